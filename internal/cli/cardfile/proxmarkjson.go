package cardfile

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"

	"github.com/nfcident/nfcident/uid"
)

type proxmarkDump struct {
	FileType string
	Card     map[string]json.RawMessage
	Blocks   map[string]string
}

// proxmarkFileTypes is keyed by FileType without its version.
var proxmarkFileTypes = map[string]func(*labelledText, proxmarkDump){
	"mfcard":  proxmarkClassic,
	"mfc":     proxmarkClassic,
	"mfu":     proxmarkUltralight,
	"mfdes":   proxmarkKeyFile,
	"mfpkeys": proxmarkKeyFile,
	"fudan":   proxmarkFudan,
	"topaz":   proxmarkTopaz,
	"15693":   proxmarkISO15693,
}

func decodeProxmarkJSON(object *block) (Record, *Error) {
	var dump proxmarkDump
	if err := json.Unmarshal(object.text, &dump); err != nil {
		return Record{}, jsonError(object, err)
	}
	s := newLabelledText(anyTool, object.first)
	family, _, _ := strings.Cut(fold(dump.FileType), " ")
	read := proxmarkFileTypes[family]
	if family == "" {
		return Record{}, errorAt(s.line, "this Proxmark3 file has no FileType")
	}
	if read == nil || len(dump.Card) == 0 && (family == "15693" || len(dump.Blocks) == 0) {
		return Record{}, errorAt(lineOfMember(object, "FileType"), "a Proxmark3 file of type %.40q holds nothing to identify a card by", dump.FileType)
	}
	const mostMembers = 100 // each costs a search for its line
	if len(dump.Card) > mostMembers {
		return Record{}, errorAt(s.line, "Card has more than the limit of %d members", mostMembers)
	}
	for name, raw := range dump.Card {
		value := string(raw)
		_ = json.Unmarshal(raw, &value) // anything but a string stays as it is written
		if value == "null" {
			continue
		}
		s.add(field(fold(name)), newEntry(name, value, lineOfMember(object, name)))
	}
	for i := range len(dump.Blocks) {
		// The first block gives the size, and one that is missing or odd is a gap.
		digits := strings.ReplaceAll(dump.Blocks[strconv.Itoa(i)], " ", "")
		if i > 0 && len(digits) != 2*s.memory.blockSize {
			digits = unread(s.memory.blockSize)
		}
		s.memory.putBlock(i, digits)
	}
	s.Technology, s.UID = uid.TechnologyA, s.bytes("uid")
	read(s, dump)
	return s.record()
}

// lineOfMember falls back on the object's first line.
func lineOfMember(object *block, name string) int {
	return object.lineAt(int64(bytes.Index(object.text, []byte(`"`+name+`"`))))
}

func proxmarkClassic(s *labelledText, dump proxmarkDump) {
	s.ATQA, s.SAK = s.atqa(lowFirst), s.bytes("sak", 1)
	s.Signature = unlessZero(s.bytes("signature", 32))
	id, _, _ := classicBlock0(s.memory)
	s.UID = firstOf(s.UID, unlessZero(id))
	// Proxmark3 often copies the SAK from block 0, where NXP sets its top bit.
	if block0 := s.memory.at(0, blockSize); s.SAK != nil && block0 != nil && (s.SAK[0] == block0[5] || s.SAK[0] == block0[7]) {
		s.SAK[0] &^= 0x80
	}
	if s.memory.blockSize != blockSize {
		s.memory = memory{}
		for i := range len(dump.Blocks) {
			s.memory.putBlock(i, unread(blockSize))
		}
	}
	s.finishClassic(wholeCard)
}

func proxmarkUltralight(s *labelledText, dump proxmarkDump) {
	s.UID = firstOf(s.UID, type2UID(s.memory))
	s.Version = unlessZero(s.bytes("version", 8))
	s.Signature = unlessZero(s.bytes("signature", 32, 48))
	s.setPages(uint32(len(dump.Blocks)))
}

func proxmarkKeyFile(s *labelledText, _ proxmarkDump) {
	s.expect("UID")
	s.ATQA, s.SAK, s.ATS = s.atqa(highFirst), s.bytes("sak", 1), s.ats()

	// These files have room for seven bytes, whatever the size of the UID.
	const uidSizeBits = 0xC0
	if len(s.UID) == 7 && unlessZero(s.UID[4:]) == nil && isValidATQA(s.ATQA) && s.ATQA[1]&uidSizeBits == 0 {
		s.UID = s.UID[:4]
	}
}

func proxmarkFudan(s *labelledText, _ proxmarkDump) {
	s.expect("UID")
	s.ATQA, s.SAK = s.atqa(lowFirst), s.bytes("sak", 1)
}

func proxmarkTopaz(s *labelledText, _ proxmarkDump) {
	s.expect("H0R1")
	s.HeaderROM = s.bytes("h0r1", 2)
}

func proxmarkISO15693(s *labelledText, _ proxmarkDump) {
	const pagesWhenUnknown = 0x80
	s.expect("UID")
	s.Technology, s.UID = uid.TechnologyV, markFirst(reversed(s.UID), iso15693Mark)
	s.DSFID, s.AFI, s.ICReference = s.bytes("dsfid", 1), s.bytes("afi", 1), s.bytes("ic", 1)
	if pages := littleEndian(s.bytes("pagescount", 1, 2)); pages != pagesWhenUnknown {
		s.Blocks, s.BlockSize = pages, littleEndian(s.bytes("bytesperpage", 1))
	}
}
