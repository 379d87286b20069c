package sim

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
)

const makerST, makerNXP = 0x02, 0x04

// The sizes of a Type 1 tag's memory: what RALL gives, and what RSEG does.
const type1StaticSize, type1SegmentSize = 120, 128

func (c *Card) headerROM() []byte { return sizedOr(c.HeaderROM, []byte{0x11, 0x48}) }

// type1Size is that of a Topaz 96 or 512.
func (c *Card) type1Size() int {
	if c.headerROM()[0]&0x0F == 1 {
		return type1StaticSize
	}
	return 4 * type1SegmentSize
}

func (c *Card) answerType1(frame []byte) Reply {
	const readID, readAll, readSegment, uidBlockSize = 0x78, 0x00, 0x10, 8
	memory := slices.Concat([]byte(c.UID), make([]byte, uidBlockSize-len(c.UID)), c.Stored.bytesAt(0, c.type1Size()-uidBlockSize))
	switch command, addressed := bytes.CutSuffix(frame, c.UID); {
	case bytes.Equal(frame, []byte{readID, 0, 0, 0, 0, 0, 0}):
		return Reply{Data: slices.Concat(c.headerROM(), []byte(c.UID))}
	case addressed && bytes.Equal(command, []byte{readAll, 0, 0}):
		return Reply{Data: slices.Concat(c.headerROM(), memory[:type1StaticSize])}
	case addressed && len(command) == 10 && command[0] == readSegment:
		if start := int(command[1]>>4) * type1SegmentSize; start+type1SegmentSize <= len(memory) {
			return Reply{Data: slices.Concat(command[1:2], memory[start:][:type1SegmentSize])}
		}
	}
	return Reply{}
}

func (c *Card) answerFeliCa(frame []byte) Reply {
	const polling, read, requestSystemCode = 0x00, 0x06, 0x0C
	if len(frame) < 2 || int(frame[0]) != len(frame) {
		return Reply{}
	}
	var answer []byte
	switch command, rest := frame[1], frame[2:]; {
	case command == polling && len(rest) == 4:
		system, ok := c.systemMatching(rest[:2])
		if !ok {
			return Reply{}
		}
		answer = slices.Concat([]byte{polling + 1}, c.idmOf(system), []byte(c.PMm))
		if rest[2] == 1 {
			answer = append(answer, system...)
		}
	case command == read && len(c.Stored.Memory) > 0 && bytes.HasPrefix(rest, c.idmOf(ndefSystem)):
		answer = slices.Concat([]byte{read + 1}, c.idmOf(ndefSystem), c.readNDEFService(rest[len(c.UID):]))
	// FeliCa Lite, Plug and Link, whose IC types start at E0, lack this command.
	case command == requestSystemCode && bytes.Equal(rest, c.UID) && c.PMm[1] < 0xE0:
		answer = slices.Concat([]byte{command + 1}, rest, []byte{byte(len(c.systems()) / 2)}, c.systems())
	default:
		return Reply{}
	}
	return Reply{Data: append([]byte{byte(len(answer) + 1)}, answer...)}
}

var ndefSystem = []byte{0x12, 0xFC}

// idmOf returns the IDm under which a system answers. Its top four bits number the system.
func (c *Card) idmOf(system []byte) []byte {
	idm := slices.Clone(c.UID)
	for i, listed := range slices.Collect(slices.Chunk(c.systems(), 2)) {
		if i > 0 && bytes.Equal(listed, system) {
			idm[0] = idm[0]&0x0F | byte(i)<<4
		}
	}
	return idm
}

// readNDEFService takes a list of one service and a list of one block, and gives two
// status flags and that block.
func (c *Card) readNDEFService(lists []byte) []byte {
	const blockSize = 16
	block, ok := bytes.CutPrefix(lists, []byte{1, 0x0B, 0x00, 1, 0x80})
	switch {
	case !ok || len(block) != 1:
		return []byte{0xFF, 0xA6}
	case c.Stored.refuses(uint32(block[0])):
		return []byte{0x01, 0xB1}
	}
	return append([]byte{0, 0, 1}, c.Stored.bytesAt(int(block[0])*blockSize, blockSize)...)
}

// PollingAnswer is a FeliCa's answer to Polling, without the length byte.
func (c *Card) PollingAnswer() []byte {
	return slices.Concat([]byte{0x01}, []byte(c.UID), []byte(c.PMm))
}

func (c *Card) systems() []byte {
	if len(c.SystemCodes) < 2 {
		return []byte{0xFF, 0xFF}
	}
	return c.SystemCodes[:len(c.SystemCodes)&^1]
}

// systemMatching takes FF as a wildcard for either byte.
func (c *Card) systemMatching(wanted []byte) (system []byte, ok bool) {
	// A FeliCa Lite lists no systems, and can be set to answer for NDEF too.
	if len(c.Stored.Memory) > 0 && bytes.Equal(wanted, ndefSystem) {
		return ndefSystem, true
	}
	for system := range slices.Chunk(c.systems(), 2) {
		if (wanted[0] == 0xFF || wanted[0] == system[0]) && (wanted[1] == 0xFF || wanted[1] == system[1]) {
			return system, true
		}
	}
	return nil, false
}

// WireUID is an ISO 15693 UID as it travels, with E0 last.
func (c *Card) WireUID() []byte {
	wire := slices.Clone(c.UID)
	slices.Reverse(wire)
	return wire
}

func (c *Card) answerISO15693(frame []byte) Reply {
	const mostShortBlocks = 256
	command, arguments, addressed := bytes.Cut(frame, c.WireUID())
	maker := c.UID[1]
	switch is := func(b ...byte) bool { return bytes.Equal(command, b) }; {
	case !addressed, c.Blocks == 0 && len(c.Signature) == 0:
		return Reply{}
	case is(0x22, 0x2B) && c.Blocks > 0 && c.Blocks <= mostShortBlocks:
		return c.systemInfo([]byte{byte(c.Blocks - 1), byte(c.BlockSize - 1)})
	case is(0x22, 0x2B) && c.Blocks > mostShortBlocks && !c.needsProtocolExtension():
		return c.systemInfo(nil)
	case is(0x2A, 0x2B) && c.needsProtocolExtension(), is(0x22, 0x3B, 0x0F) && maker == makerST && !c.needsProtocolExtension():
		return c.systemInfo(append(binary.LittleEndian.AppendUint16(nil, uint16(c.Blocks-1)), byte(c.BlockSize-1)))
	case is(0x22, 0x20) && len(arguments) == 1 && !c.needsProtocolExtension():
		return c.readBlock(uint32(arguments[0]))
	case is(0x2A, 0x20) && len(arguments) == 2 && c.needsProtocolExtension(),
		is(0x22, 0x30) && len(arguments) == 2 && c.Blocks > mostShortBlocks && !c.needsProtocolExtension():
		return c.readBlock(uint32(binary.LittleEndian.Uint16(arguments)))
	case is(0x22, 0xAB, makerNXP) && maker == makerNXP && len(c.Signature) > 0:
		return Reply{Data: []byte{0, 0, 0, 0, 0x7F, 0x35, 0, 0}}
	case is(0x22, 0xBD, makerNXP) && maker == makerNXP && len(c.Signature) > 0:
		return Reply{Data: append([]byte{0}, c.Signature...)}
	}
	return Reply{Data: []byte{0x01, 0x01}} // not supported
}

func (c *Card) readBlock(number uint32) Reply {
	const flagError, notAvailable, readProtected = 0x01, 0x10, 0x15
	switch {
	case number >= c.Blocks:
		return Reply{Data: []byte{flagError, notAvailable}}
	case c.Stored.refuses(number):
		return Reply{Data: []byte{flagError, readProtected}}
	}
	return Reply{Data: append([]byte{0}, c.block(int(number))...)}
}

// block holds what is stored, except that an ST25TV keeps a mark and its signature, as hex
// digits, in the last ones.
func (c *Card) block(number int) []byte {
	const markBlock, largest = 0x3F, 32
	size := int(min(c.BlockSize, largest))
	block := c.Stored.bytesAt(number*size, size)
	text := fmt.Appendf(nil, "K04S%X", []byte(c.Signature))
	if offset := (number - markBlock) * size; c.UID[1] == makerST && len(c.Signature) > 0 && offset >= 0 && offset < len(text) {
		copy(block, text[offset:])
	}
	return block
}

// needsProtocolExtension is true of ST's large M24LR and LRiS chips.
func (c *Card) needsProtocolExtension() bool {
	return c.Blocks > 256 && len(c.ICReference) == 1 && slices.Contains([]byte{0x2C, 0x44, 0x4E, 0x5E}, c.ICReference[0])
}

// systemInfo leaves out the fields that the card does not have.
func (c *Card) systemInfo(memorySize []byte) Reply {
	answer := append([]byte{0, 0}, c.WireUID()...)
	for i, field := range [][]byte{c.DSFID, c.AFI, memorySize, c.ICReference} {
		if len(field) > 0 {
			answer[1] |= 1 << i
			answer = append(answer, field...)
		}
	}
	return Reply{Data: answer}
}
