package cardfile

// This file holds what the tables in labels.go cannot say of a tool.

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/nfcident/nfcident/uid"
)

var (
	flipperATQAOrders    = map[string]byteOrder{"2": lowFirst, "3": highFirst, "4": highFirst}
	flipperClassicBlocks = map[string]int{"mini": 20, "1k": 64, "2k": 128, "4k": 256}
	// flipperST25TBNames has the types that name one chip. Each of the others, such
	// as "4K", covers several, which the UID tells apart.
	flipperST25TBNames = map[string]string{"x512": "SRIX512", "x4k": "SRIX4K"}
)

func (s *labelledText) finishFlipper() {
	if _, fileType, ok := strings.Cut(s.text("file type"), ":"); ok {
		if fold(fileType) != "flipper nfc device" {
			s.fail("file type", "%.40q is not a Flipper NFC device file", squeeze(fileType))
		}
		if flipperATQAOrders[s.text("file version")] == eitherOrder {
			s.warn("The Flipper file is not of version 2, 3 or 4, so some of it may be misread.")
		}
		s.expect("UID")
		if s.Technology == uid.TechnologyA || s.Technology == "" && len(s.UID) != 8 {
			s.expect("ATQA", "SAK")
		}
	}
	if s.setLabel(s.flipperLabel()); s.Label != "" && s.Technology == "" && len(s.UID) != 8 {
		s.Technology = uid.TechnologyA
	}
	total, read := s.decimal("pages total"), s.decimal("pages read")
	if read < total && s.has("pages read") {
		s.memory.forgetFrom(int(read) * pageSize) // the rest is filler
	} else if s.Version == nil && !strings.Contains(fold(s.Label), "i2c") {
		// Flipper takes the total from any version, and counts the registers of an NTAG I2C.
		s.setPages(total)
	}
	// A file that is cut short must not pass for a smaller card.
	if blocks := s.memory.blocks(); blocks == flipperClassicBlocks[fold(s.text("classic size"))] && blocks > 0 {
		s.Blocks = uint32(blocks)
	}
}

// flipperLabel returns the product that the file names, if it names one.
func (s *labelledText) flipperLabel() string {
	device := s.text("device type")
	switch folded := fold(device); {
	case s.has("type 2 name"):
		return s.text("type 2 name")
	case s.has("classic size"):
		return "Mifare Classic " + s.text("classic size")
	case s.has("st25tb size"):
		return flipperST25TBNames[fold(s.text("st25tb size"))]
	case hasPrefixFold(s.text("plus name"), "mifare plus"):
		return s.text("plus name") + " " + strings.TrimSuffix(s.text("plus size"), "Unknown")
	case folded != "ntag/ultralight" && (strings.HasPrefix(folded, "ntag") || strings.HasPrefix(folded, "mifare")):
		return device
	default:
		return ""
	}
}

var (
	libnfcUnreadTargets = regexp.MustCompile(`4b'|iclass|barcode|d\.e\.p`)
	// Over PC/SC, libnfc puts these bytes before the historical bytes of the ATR.
	libnfcMadeUpATS = []byte{0x75, 0x77, 0x81, 0x02}
	pcscStorageCard = []byte{0x80, 0x4F, 0x0C, 0xA0, 0x00, 0x00, 0x03, 0x06}
)

func (s *labelledText) finishLibnfc() {
	const mostHistorical, madeUpSAK = 15, 0x20
	target := fold(s.text("target"))
	if libnfcUnreadTargets.MatchString(target) {
		s.fail("target", "this card is of a kind that nfcident does not identify (B', iCLASS, barcode, peer to peer)")
	}
	if strings.Contains(target, "14443a") {
		s.expect("SAK")
	}
	overPCSC := s.ATQA != nil && unlessZero(s.ATQA) == nil
	historical, isMadeUp := bytes.CutPrefix(s.ATS[min(1, len(s.ATS)):], libnfcMadeUpATS)
	switch {
	case isMadeUp && len(historical) <= mostHistorical && (overPCSC || bytes.HasPrefix(historical, pcscStorageCard)):
		s.ATQA, s.ATS, s.ATR = nil, nil, atrOf(historical)
		if bytes.Equal(s.SAK, []byte{madeUpSAK}) {
			s.SAK, s.Technology, s.UID = nil, "", markFirst(s.UID, iso15693Mark)
		}
		s.warn("libnfc used a PC/SC reader, and made up the ATS from the reader's ATR. That ATR is read instead.")
	case overPCSC:
		s.ATQA = nil
		s.warn("An ATQA of 0000 means that libnfc used a PC/SC reader, for which it may make up the SAK and ATS.")
	}
}
