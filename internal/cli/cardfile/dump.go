package cardfile

// This file finds what identifies a card in a dump of its memory.

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// maxDumpSize is that of a Classic 4K.
const maxDumpSize = 256 * blockSize

// classicSAKs lists the sizes of a whole Classic dump, in blocks, each with
// the SAKs that such a card gives, less the ISO-DEP bits.
var classicSAKs = map[int][]byte{
	20:  {0x09},
	64:  {0x08, 0x01, 0x88},
	128: {0x08, 0x10, 0x18, 0x19},
	256: {0x18, 0x11, 0x98},
}

const (
	// classicEV1Blocks counts the two sectors in which a 1K EV1 keeps its signature.
	classicEV1Blocks = 72
	// An amiibo's dump may have the signature after the memory.
	ntag215Size, signatureSize = 135 * pageSize, 32
)

// A type2Header is what Proxmark3 puts before the pages of a Type 2 tag. It starts
// with the version and has the signature further on.
type type2Header struct{ size, signatureAt int }

var type2Headers = []type2Header{{}, {56, 12}, {48, 16}}

// readDump returns the card of a dump without labels, or nil if it is none. The
// size of its blocks is 0 if the file does not show it.
func readDump(m memory, line int) *labelledText {
	s := newLabelledText(anyTool, line)
	s.Technology = uid.TechnologyA
	header, isType2 := findType2(m)
	switch blocks := len(m.data) / blockSize; {
	case m.blockSize == blockSize && isClassic(m),
		m.blockSize == 0 && len(m.data)%blockSize == 0 && (classicSAKs[blocks] != nil || blocks == classicEV1Blocks) && isClassic(m):
		s.memory, s.memory.blockSize = m, blockSize
		s.addUIDFromMemory()
		s.UID = s.bytes("uid")
		s.finishClassic(wholeCard)
	case m.blockSize != blockSize && len(m.data)%pageSize == 0 && len(m.data) <= maxDumpSize && isType2:
		end := len(m.data)
		if header.size > 0 {
			s.Version, s.Signature = unlessZero(m.at(0, 8)), unlessZero(m.at(header.signatureAt, signatureSize))
		} else if end == ntag215Size+signatureSize {
			s.Signature, end = unlessZero(m.at(ntag215Size, signatureSize)), ntag215Size
		}
		s.memory = m.slice(header.size, end)
		s.memory.blockSize = pageSize
		s.UID = type2UID(s.memory)
		s.finishType2()
	default:
		return nil
	}
	return s
}

// firstDumpSize returns where the second of several joined dumps starts.
func firstDumpSize(m memory) int {
	const shortest = 14 * pageSize
	for size := shortest + 2*pageSize; m.blockSize == blockSize && size < min(len(m.data), maxDumpSize+1); size += blockSize {
		if blocks := size / blockSize; (classicSAKs[blocks] != nil || blocks == classicEV1Blocks) && startsClassic(m.slice(size, len(m.data))) {
			return size
		}
	}
	first, _ := findType2(m)
	for size := first.size + shortest; m.blockSize == pageSize && size+shortest <= min(len(m.data), maxDumpSize); size += pageSize {
		// The maker's code makes it unlikely that data passes for check bytes.
		next := m.slice(size, len(m.data))
		if id := next.slice(first.size, max(first.size, len(next.data))); len(id.data) > 0 && id.data[0] == m.data[first.size] && type2UID(id) != nil {
			return size
		}
	}
	return min(len(m.data), maxDumpSize)
}

func findType2(m memory) (type2Header, bool) {
	const shortest = 4 * pageSize
	for _, header := range type2Headers {
		if len(m.data) >= header.size+shortest && (header.size == 0 || m.data[0] == 0) && type2UID(m.slice(header.size, len(m.data))) != nil {
			return header, true
		}
	}
	return type2Header{}, false
}

// type2UID returns the UID in the first three pages, if both check bytes are right.
func type2UID(m memory) []byte {
	const cascadeTag = 0x88
	head := m.at(0, 9)
	if head == nil || xor(head[:4]) != cascadeTag || xor(head[4:]) != 0 {
		return nil
	}
	return slices.Concat(head[:3], head[4:8])
}

// classicBlock0 returns the UID in block 0, and the two values that most makers
// put after it. Without a right check byte or the ATQA of a 7-byte UID it finds none.
func classicBlock0(m memory) (id, sak, atqa []byte) {
	const uidSizeBits, doubleSize = 0xC0, 0x40
	block := m.at(0, blockSize)
	if unlessZero(block) == nil {
		return nil, nil, nil
	}
	short, long := reversed(block[6:8]), reversed(block[8:10])
	isLong := isValidATQA(long) && long[1]&uidSizeBits == doubleSize
	switch {
	case xor(block[:5]) == 0 && (isValidATQA(short) || !isLong):
		return block[:4], block[5:6], short
	case isLong:
		return block[:7], block[7:8], long
	case block[0] == 0x04 && isClassicSAK(block[7]&^0x80):
		return block[:7], block[7:8], nil
	default:
		return nil, nil, nil
	}
}

func isClassicSAK(sak byte) bool {
	for _, saks := range classicSAKs {
		if slices.Contains(saks, sak&^0x60) {
			return true
		}
	}
	return false
}

// hasTrailer reports a sector whose access bits are each stored with their inverse.
func hasTrailer(m memory, sector int) bool {
	const afterKeyA = 6
	b := m.at((firstBlockOf(sector+1)-1)*blockSize+afterKeyA, 3)
	return b != nil && ^b[0] == b[2]<<4|b[1]>>4 && ^b[1]&0x0F == b[2]>>4
}

// startsClassic needs two signs, since any block may pass one by chance.
func startsClassic(m memory) bool {
	id, sak, atqa := classicBlock0(m)
	return id != nil && (isClassicSAK(sak[0]&^0x80) && isValidATQA(atqa) || hasTrailer(m, 0) && len(unlessZero(id)) > 0 && !bytes.Equal(id, m.at(4, len(id))))
}

func isClassic(m memory) bool {
	isWhole := classicSAKs[len(m.data)/blockSize] != nil
	return len(m.data) >= 4*blockSize && startsClassic(m) || isWhole && hasTrailer(m, 0) && hasTrailer(m, 1) && hasTrailer(m, 2)
}

func (s *labelledText) addUIDFromMemory() {
	switch {
	case s.has("uid") || s.Technology != "" && s.Technology != uid.TechnologyA:
	case s.memory.blockSize == pageSize:
		s.addBytes("uid", type2UID(s.memory))
	case s.memory.blockSize == blockSize && (s.Technology != "" || startsClassic(s.memory)):
		id, _, _ := classicBlock0(s.memory)
		s.addBytes("uid", id)
	}
}

// finishListing names a card by a listing of its memory, if nothing else does.
func (s *labelledText) finishListing() {
	if s.SAK != nil || s.Version != nil || s.Label != "" || s.Technology != "" && s.Technology != uid.TechnologyA {
		return
	}
	switch {
	case s.memory.blockSize == blockSize && startsClassic(s.memory):
		s.Technology = uid.TechnologyA
		s.finishClassic(partOfCard)
	case s.memory.blockSize == pageSize && type2UID(s.memory) != nil:
		// A paste may stop anywhere, so its last page need not be the tag's.
		s.Technology, s.PagesSeen = uid.TechnologyA, uint32(s.memory.blocks()-1)
		s.setCC()
	}
}

func (s *labelledText) finishType2() {
	s.setPages(uint32(s.memory.blocks()))
	if s.Version == nil {
		s.setCC()
	}
}

func (s *labelledText) setCC() {
	const offset, magic = 3 * pageSize, 0xE1
	if cc := s.memory.at(offset, pageSize); cc != nil && cc[0] == magic {
		s.CC = cc
	}
}

// wholeType2Pages are the sizes of the common chips that have a version.
var wholeType2Pages = []uint32{20, 41, 45, 135, 231}

// setPages records the size of a Type 2 dump. Beside a version, any other size
// than a chip's says more of the tool than of the card. Dumps of an Ultralight C
// include four key pages that READ cannot address.
func (s *labelledText) setPages(dumped uint32) {
	const ultralightCPages, keyPages = 48, 4
	if s.Version != nil && !slices.Contains(wholeType2Pages, dumped) {
		return
	}
	if s.Pages = dumped; dumped == ultralightCPages {
		s.Pages -= keyPages
	}
}

// An extent says whether a format always has a place for every block of a card.
type extent bool

const wholeCard, partOfCard extent = true, false

// finishClassic names a Classic by the size of its dump, and by the SAK that is
// stored in block 0, where it may be wrong.
func (s *labelledText) finishClassic(dump extent) {
	id, sak, atqa := classicBlock0(s.memory)
	if sak != nil && isClassicSAK(sak[0]&^0x80) && s.SAK == nil {
		s.SAK, s.ATQA = []byte{sak[0] &^ 0x80}, atqa // NXP sets the top bit there
	}
	if id == nil && s.UID == nil {
		s.warn("Block 0 holds no UID with a right check byte, so the UID is left out.")
	}
	blocks := len(s.memory.data) / blockSize
	// Some tools pad every dump to 4K.
	const blocks1K = 64
	isPadded := blocks > blocks1K && unlessZero(s.memory.data[blocks1K*blockSize:]) == nil && s.SAK != nil && slices.Contains(classicSAKs[blocks1K], s.SAK[0])
	if blocks == classicEV1Blocks || isPadded {
		blocks = blocks1K
	}
	saks := classicSAKs[blocks]
	fits := s.SAK == nil || slices.Contains(saks, s.SAK[0]&^0x60)
	switch {
	case saks != nil && (dump == wholeCard || fits && (s.SAK != nil || blocks >= blocks1K)):
		s.Blocks = uint32(blocks)
		if !fits {
			s.warn("The file's SAK does not fit a dump of %d blocks, so it and the ATQA are left out.", blocks)
			s.SAK, s.ATQA = nil, nil
		}
	case dump == wholeCard && blocks > 0:
		s.warn("The dump has %d blocks, which is not the size of a whole card.", blocks)
	}
	if !isValidATQA(s.ATQA) {
		s.ATQA = nil
	}
	if s.Blocks == 0 && s.SAK == nil {
		s.setLabel("MIFARE Classic")
	}
}
