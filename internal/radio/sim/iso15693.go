package sim

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
)

const makerST, makerNXP = 0x02, 0x04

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
