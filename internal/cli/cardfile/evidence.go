package cardfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nfcident/nfcident/internal/base/hexinput"
	"github.com/nfcident/nfcident/uid"
)

// isoDEPLabel stands where a tool shows ISO-DEP, but not the bytes that announce it.
const isoDEPLabel = "ISO-DEP card"

// gatherEvidence turns the entries into evidence.
func (s *labelledText) gatherEvidence() {
	s.Technology = cmp.Or(s.Technology, technologyNamed(fold(s.text("device type")+" "+s.text("tag type")+" "+s.text("technologies"))))
	if s.tool == anyTool && s.has("device type") {
		s.tool = flipper
	}
	s.gatherUID()
	s.gatherTypeA()
	s.gatherTypeB()
	s.gatherFeliCa()
	s.gatherISO15693()
	s.gatherSignature()
	s.ATR = firstOf(s.atr(), s.ATR)
	s.gatherLabel()
	switch s.tool {
	case flipper:
		s.finishFlipper()
	case libnfc:
		s.finishLibnfc()
	case classicTool:
		s.finishClassic(partOfCard)
	default:
		s.finishListing()
	}
}

// The first bytes of 8-byte UIDs, and the last of a Topaz's. Tools write these
// from either end.
const (
	iso15693Mark = 0xE0
	st25tbMark   = 0xD0
	topazMark    = 0x25
)

func (s *labelledText) gatherUID() {
	if s.tool == anyTool && len(s.entries) == 1 && s.entries["uid"].form == formBytes && !s.entries["uid"].remarked {
		// Nothing shows that a number by itself is hex.
		_, doubts, _ := hexinput.ParseUID(s.text("uid"))
		s.warnings = append(s.warnings, doubts...)
	}
	s.UID = firstOf(s.bytes("uid"), s.sized("idm"), s.sized("pupi"))
	if s.Technology == "" || s.Technology == uid.TechnologyV {
		s.UID = markFirst(s.UID, iso15693Mark)
	}
	if s.Technology == "" && len(s.UID) == 8 && s.UID[6] == 0x02 || s.Technology == uid.TechnologyB {
		s.UID = markFirst(s.UID, st25tbMark)
	}
	if t := s.UID.Technology(); s.Technology == "" && (t == uid.TechnologyV || t == uid.TechnologyB) {
		s.Technology = t
	}
}

// markFirst turns a UID round if only its last byte is mark.
func markFirst(id []byte, mark byte) []byte {
	if len(id) == 8 && id[0] != mark && id[7] == mark {
		return reversed(id)
	}
	return id
}

func reversed(data []byte) []byte {
	data = slices.Clone(data)
	slices.Reverse(data)
	return data
}

func (s *labelledText) gatherTypeA() {
	order := s.tool.atqaOrder
	if s.has("file version") {
		order = flipperATQAOrders[s.text("file version")]
	}
	s.ATQA, s.SAK = s.atqa(order), s.sized("sak")
	if sak, ok := piccTypes[fold(s.text("picc type"))]; ok && s.SAK == nil {
		s.SAK, s.Technology = []byte{sak}, uid.TechnologyA
		s.warn("The text has no SAK; %02X is the one that its PICC type stands for.", sak)
	}
	switch {
	case s.tool.bareATS:
		s.ATS = s.atsOf("ats", s.bytes("ats"))
	case s.has("t0") && !s.has("ats") && s.Technology == uid.TechnologyA:
		s.ATS = s.atsOf("historical", slices.Concat(s.sized("t0"), s.sized("ta"), s.sized("tb"), s.sized("tc"), s.sized("historical")))
	default:
		s.ATS = s.ats()
	}
	if s.Version = firstOf(unlessZero(s.sized("version")), s.versionOfFrames()); s.Version != nil {
		s.Technology = cmp.Or(s.Technology, uid.TechnologyA)
	}
	s.HeaderROM = firstOf(s.sized("header rom"), joinAll(s.sized("hr0"), s.sized("hr1")))
	if rid := s.sized("rid"); rid != nil {
		s.HeaderROM, s.UID = rid[:2], firstOf(s.UID, rid[2:])
	}
	if s.HeaderROM != nil && len(s.UID) == 7 && s.UID[0] == topazMark && s.UID[6] != topazMark {
		s.UID = reversed(s.UID)
	}
}

// piccTypes gives the SAK for which the MFRC522 library prints each name.
var piccTypes = map[string]byte{
	"mifare mini, 320 bytes": 0x09, "mifare 1kb": 0x08, "mifare 4kb": 0x18, "mifare tnp3xxx": 0x01,
	"mifare ultralight or ultralight c": 0x00, "mifare desfire": 0x20,
	"picc compliant with iso/iec 14443-4": 0x20, "picc compliant with iso/iec 18092 (nfc)": 0x40,
}

// byteOrder is the order in which a tool writes the two bytes of an ATQA.
type byteOrder int

const (
	eitherOrder byteOrder = iota
	highFirst             // 00 44
	lowFirst              // 44 00
)

// atqaNumber matches an ATQA that is written as a number without its leading
// zeros, and the number that Chameleon adds in brackets.
var atqaNumber = regexp.MustCompile(`^0x([0-9a-f]{1,3})$|\(0x([0-9a-f]{4})\)$`)

// atqa returns the ATQA high byte first. Converters and hand edits get the
// order wrong, so one that is valid only the other way round is turned.
func (s *labelledText) atqa(order byteOrder) []byte {
	if match := atqaNumber.FindStringSubmatch(fold(s.text("atqa"))); match != nil && order != lowFirst {
		n, _ := strconv.ParseUint(match[1]+match[2], 16, 16)
		e := s.entries["atqa"]
		e.data, e.form, order = binary.BigEndian.AppendUint16(nil, uint16(n)), formBytes, eitherOrder
		s.entries["atqa"] = e
	}
	atqa := s.sized("atqa")
	if order == lowFirst {
		atqa = reversed(atqa)
	}
	turned := reversed(atqa)
	if isValidATQA(atqa) || !isValidATQA(turned) {
		return atqa
	}
	if order != eitherOrder {
		s.warn("The file has the ATQA in the wrong byte order for its format; it is read as %X.", turned)
	}
	return turned
}

func isValidATQA(atqa []byte) bool {
	const topaz = 0x0C00
	if len(atqa) != 2 {
		return false
	}
	value := binary.BigEndian.Uint16(atqa)
	return value == topaz || value&0xF000 == 0 && bits.OnesCount16(value&0x001F) == 1
}

// ats returns an ATS that is written with its length byte, less any CRC.
func (s *labelledText) ats() []byte {
	const isoDEP, usualT0 = 0x20, 0x70
	if s.text("ats") == "-" { // MIFARE Classic Tool's word for none
		return nil
	}
	switch ats := unlessZero(s.bytes("ats")); {
	case ats == nil:
		return nil
	case ats[0] > 0 && int(ats[0]) <= len(ats):
		return ats[:ats[0]]
	case s.tool == anyTool && ats[0]&0xF0 == usualT0 && (s.SAK == nil || s.SAK[0]&isoDEP != 0):
		return s.atsOf("ats", ats)
	default:
		s.leaveOut("ats", "the ATS has %d bytes, but its first byte announces %d", len(ats), ats[0])
		return nil
	}
}

// atsOf puts the length byte before an ATS that is written without it.
func (s *labelledText) atsOf(f field, body []byte) []byte {
	const longest = 254
	switch {
	case len(body) >= longest:
		s.leaveOut(f, "the ATS is longer than %d bytes", longest)
	case len(body) > 0:
		return append([]byte{byte(len(body) + 1)}, body...)
	}
	return nil
}

func (s *labelledText) gatherTypeB() {
	const opening, pupiSize, infoSize = 0x50, 4, 7
	info := firstOf(s.sized("atqb"), joinAll(s.sized("application data"), s.sized("protocol info")))
	if len(info) > pupiSize+infoSize && info[0] == opening {
		info = info[1:]
	}
	if len(info) >= pupiSize+infoSize {
		s.UID, info = info[:pupiSize], info[pupiSize:pupiSize+infoSize]
	}
	switch {
	case info == nil && s.entries["application data"].form != s.entries["protocol info"].form && s.oddity == nil:
		s.leaveOut("atqb", "the file has only part of the ATQB")
	case info == nil:
	case len(s.UID) == pupiSize:
		s.ATQB = joinAll(s.UID, info)
	default:
		s.ATR = atrOf(append(info, 0)) // holds an ATQB without its PUPI
	}
}

func (s *labelledText) gatherFeliCa() {
	s.PMm = s.sized("pmm")
	if code := s.bytes("system codes"); len(code)%2 == 1 {
		s.leaveOut("system codes", "a system code is cut short")
	} else if unlessZero(code) != nil && !bytes.Equal(code, []byte{0xFF, 0xFF}) {
		s.SystemCodes = code // FFFF is the wildcard that was asked for
	}
	if answer := s.sized("polling"); answer != nil {
		s.UID, s.PMm, s.SystemCodes = answer[1:9], answer[9:17], firstOf(answer[17:], s.SystemCodes)
	}
}

func (s *labelledText) gatherISO15693() {
	if s.Technology == uid.TechnologyV {
		s.DSFID, s.AFI, s.ICReference = s.sized("dsfid"), s.sized("afi"), s.sized("ic reference")
		s.Blocks, s.BlockSize = s.decimal("block count"), littleEndian(s.sized("block size"))
		s.gatherSystemInfo(s.bytes("system info"))
	}
}

// gatherSystemInfo reads the answer to ISO 15693's Get System Info, which has
// only the fields that its second byte announces.
func (s *labelledText) gatherSystemInfo(answer []byte) {
	const headLength = 10 // status, announcement, UID
	if answer == nil {
		return
	}
	if len(answer) < headLength || len(answer) < headLength+bits.OnesCount8(answer[1]&0x0F)+int(answer[1]>>2&1) {
		s.leaveOut("system info", "the system information is cut short")
		return
	}
	rest := answer[headLength:]
	next := func(flag byte, size int) (data []byte) {
		if answer[1]&flag != 0 {
			data, rest = rest[:size], rest[size:]
		}
		return data
	}
	s.DSFID, s.AFI = next(0x01, 1), next(0x02, 1)
	if memory := next(0x04, 2); memory != nil {
		s.Blocks, s.BlockSize = uint32(memory[0])+1, uint32(memory[1]&0x1F)+1
	}
	s.ICReference = next(0x08, 1)
	if !s.has("uid") {
		s.UID = reversed(answer[2:headLength])
	}
}

func littleEndian(data []byte) (n uint32) {
	for _, b := range slices.Backward(data) {
		n = n<<8 | uint32(b)
	}
	return n
}

func (s *labelledText) gatherSignature() {
	// Zeros are the card's answer only under the labels of a live reading.
	if s.Signature = s.bytes("signature"); s.entries["signature"].vague {
		s.Signature = unlessZero(s.Signature)
	}
	if s.Signature != nil && !slices.Contains([]int{32, 48, 56}, len(s.Signature)) {
		s.Signature = nil
		s.leaveOut("signature", "the file has only part of the signature")
	}
}

// gatherLabel takes a tool's type only where that has probed for it, which is on
// a Type 1 or 2 tag. Elsewhere it guesses from the SAK, as nfcident can by itself.
func (s *labelledText) gatherLabel() {
	if s.SAK == nil && s.ATQB == nil && strings.Contains(fold(s.text("technologies")), "isodep") {
		s.setLabel(isoDEPLabel)
	}
	if s.SAK == nil && s.ATQB == nil || s.text("label") != isoDEPLabel {
		s.setLabel(s.text("label"))
	}
	label := strings.Trim(cmp.Or(s.text("type"), s.text("tag type")), `'"`)
	if s.Version == nil {
		label = cmp.Or(label, s.text("product type"))
	}
	if magic := fold(s.text("magic")); strings.HasPrefix(magic, "gen") || strings.Contains(magic, "yes") || strings.Contains(fold(label), "magic") {
		s.warn("The tool found a \"magic\" card: a clone whose UID, and often its version, can be rewritten.")
	}
	if maker := strings.LastIndex(label, " - "); maker >= 0 {
		label = label[maker+len(" - "):]
	}
	lower := lowerASCII(label)
	isGuess := strings.Contains(label, "|") || strings.Contains(lower, "(ultralight") || unlessZero(s.SAK) != nil
	if !isGuess && productWords.MatchString(lower) && len(s.UID) != 8 && cmp.Or(s.Technology, uid.TechnologyA) == uid.TechnologyA {
		s.setLabel(label)
		s.Technology = uid.TechnologyA
	}
}
