package cardfile

import (
	"encoding/hex"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	productionDate = regexp.MustCompile(`^week (\d\d)\D+20(\d\d)$`)
	// rawPart matches "NTAG (0x04)", "0x01/0x01", "0x18 (4096 bytes)" and "04, NXP".
	rawPart       = regexp.MustCompile(`\(0x([0-9a-f]{2})\)$|^(?:0x)?([0-9a-f]{2})(?:/0x([0-9a-f]{2}))?(?:$|,| ?\()`)
	versionNumber = regexp.MustCompile(`^([0-9a-f]{1,3})\.([0-9a-f]{1,2})\b`)
)

// decimalMajors are the major versions of NXP's chips in decimal. Proxmark3 has
// printed both decimal and hex, and no chip has one of these as hex.
var decimalMajors = []string{"16", "17", "18", "34", "48", "51", "66", "160"}

// versionOfFrames joins as many frames of GetVersion as a tool has shown in full.
func (s *labelledText) versionOfFrames() []byte {
	const type2Protocol = 0x03
	hardware := firstOf(s.sized("hardware raw"), s.versionFrame("hardware "))
	software := firstOf(s.sized("software raw"), s.versionFrame("software "))
	switch {
	case hardware == nil && s.has("hardware storage") && !s.has("version") && !s.has("label"):
		s.leaveOut("hardware storage", "the file has only part of the version")
		return nil
	case hardware == nil:
		return nil
	case len(s.SAK) == 1 && s.SAK[0] == 0, s.SAK == nil && hardware[6] == type2Protocol:
		return append([]byte{0x00}, hardware...) // a Type 2 answer has a header
	}
	var date []byte
	if match := productionDate.FindStringSubmatch(fold(s.text("date"))); match != nil && len(s.UID) == 7 {
		date, _ = hex.DecodeString(match[1] + match[2]) // the card stores BCD
	}
	return firstOf(joinAll(hardware, software, s.UID, s.entries["batch"].data, date), slices.Concat(hardware, software))
}

// versionFrame returns a frame, from its parts if need be, or nil if one is missing.
func (s *labelledText) versionFrame(frame field) []byte {
	const size, nxp, isoDEPProtocol = 7, 0x04, 0x05
	if raw := s.entries[frame+"raw"].data; len(raw) == size {
		return raw
	}
	if !s.has(frame + "protocol") {
		return nil
	}
	part := func(name field) []byte {
		match := rawPart.FindStringSubmatch(fold(s.text(frame + name)))
		data, _ := hex.DecodeString(strings.Join(match[min(1, len(match)):], ""))
		return data
	}
	vendor, protocol := part("vendor"), part("protocol")
	if len(vendor) == 0 && hasPrefixFold(s.text(frame+"vendor"), "nxp") {
		vendor = []byte{nxp}
	}
	if len(protocol) == 0 && strings.HasSuffix(s.text(frame+"protocol"), "14443-4") {
		protocol = []byte{isoDEPProtocol}
	}
	data := joinAll(vendor,
		firstOf(part("type and subtype"), joinAll(part("type"), part("subtype"))),
		firstOf(joinAll(part("major"), part("minor")), versionNumberBytes(s.text(frame+"number"))),
		firstOf(part("storage"), storageCode(s.text(frame+"storage"))),
		protocol)
	if len(data) != size {
		return nil
	}
	return data
}

func versionNumberBytes(value string) []byte {
	match := versionNumber.FindStringSubmatch(fold(value))
	if match == nil {
		return nil
	}
	base := 16
	if slices.Contains(decimalMajors, match[1]) {
		base = 10
	}
	major, majorErr := strconv.ParseUint(match[1], base, 8)
	minor, minorErr := strconv.ParseUint(match[2], base, 8)
	if majorErr != nil || minorErr != nil {
		return nil
	}
	return []byte{byte(major), byte(minor)}
}

// storageCode returns GetVersion's byte for a size such as "8192 bytes". Only
// a power of two has a code of its own.
func storageCode(size string) []byte {
	n, err := strconv.ParseUint(strings.TrimSuffix(fold(size), " bytes"), 10, 32)
	if err != nil || bits.OnesCount64(n) != 1 {
		return nil
	}
	return []byte{byte(2 * bits.TrailingZeros64(n))}
}
