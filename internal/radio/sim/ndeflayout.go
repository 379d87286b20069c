package sim

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
)

// StoreNDEF formats the card as the NFC Forum's tag of its type, with this message.
func (c *Card) StoreNDEF(message []byte) error { return c.storeNDEF(message, false) }

func (c *Card) storeNDEF(message []byte, protected bool) error {
	var access byte // 0 lets anyone read
	if protected {
		access = 0x88
	}
	var room int
	switch c.Protocol {
	case Type1:
		room = c.storeType1(message, access)
	case Type2:
		cc := slices.Clone(sizedOr(c.CC, []byte{0xE1, 0x10, c.type2AreaSize(), 0}))
		cc[3] |= access
		room = c.storeArea(cc, nil, int(cc[2])*8, message)
	case ISO15693:
		size := int(min(c.Blocks, 0x10000) * min(c.BlockSize, 32))
		cc := []byte{0xE1, 0x40 | access&0x0C, byte(size / 8), 0}
		if size/8 > 0xFF {
			cc = binary.BigEndian.AppendUint16([]byte{0xE2, cc[1], 0, 0, 0, 0}, uint16(min(size/8-1, 0xFFFF)))
		}
		room = c.storeArea(cc, nil, size-len(cc), message)
	case FeliCa:
		room = c.storeType3(message, protected)
	case ISODEPA, ISODEPB:
		room = c.storeType4(message, access)
	case Classic:
		return nil // nobody can read it without a key
	}
	if len(message) > room {
		return fmt.Errorf("an NDEF message of %d bytes does not fit this card, which has room for %d", len(message), max(0, room))
	}
	return nil
}

// storeArea lays out a data area of this size, and returns the room for a message.
func (c *Card) storeArea(cc, controlTLVs []byte, size int, message []byte) (room int) {
	const messageTLV, longLength, terminator = 0x03, 0xFF, 0xFE
	head := append(slices.Clone(controlTLVs), messageTLV, byte(len(message)))
	if len(message) >= longLength {
		head = binary.BigEndian.AppendUint16(append(head[:len(head)-1], longLength), uint16(len(message)))
	}
	area := slices.Concat(head, message, []byte{terminator})
	c.Stored.Memory = slices.Concat(cc, area[:min(len(area), max(0, size))])
	return size - len(head)
}

func (c *Card) storeType1(message []byte, access byte) (room int) {
	const dataStart, reservedStart, reservedSize = 12, 104, 24
	cc := []byte{0xE1, 0x10, byte(c.type1Size()/8 - 1), access}
	if c.type1Size() == type1StaticSize {
		return c.storeArea(cc, nil, reservedStart-dataStart, message)
	}
	// The TLVs with which a Topaz 512 marks its lock bytes and two reserved ones.
	room = c.storeArea(cc, []byte{0x01, 0x03, 0xF2, 0x30, 0x33, 0x02, 0x03, 0xF0, 0x02, 0x03}, c.type1Size()-dataStart-reservedSize, message)
	if at := reservedStart - dataStart + len(cc); len(c.Stored.Memory) > at {
		c.Stored.Memory = slices.Insert(c.Stored.Memory, at, bytes.Repeat([]byte{0x55}, reservedSize)...)
	}
	return room
}

// type2AreaSize is the factory's, in units of eight bytes.
func (c *Card) type2AreaSize() byte {
	const unknownOverhead = 4
	pages := c.layout().pages
	known := map[uint32]byte{14: 0x05, 20: 0x06, 41: 0x10, 42: 0x12, 44: 0x12, 45: 0x12, 46: 0x12, 48: 0x12, 60: 0x12, 64: 0x14, 76: 0x1A, 135: 0x3E}
	if size, ok := known[pages]; ok {
		return size
	}
	return byte(min(max(pages, unknownOverhead)-unknownOverhead, 2*0x6D) / 2)
}

func (c *Card) storeType3(message []byte, protected bool) (room int) {
	const blockSize, firstLite = 16, 0xE0
	blocks := 255
	if c.PMm[1] >= firstLite {
		blocks = 13
	} else if _, listed := c.systemMatching(ndefSystem); !listed {
		c.SystemCodes = slices.Concat(c.systems(), ndefSystem)
	}
	size := len(message)
	attributes := []byte{0x10, 1, 1, 0, byte(blocks), 0, 0, 0, 0, 0, 1, 0, byte(size >> 8), byte(size)}
	var sum uint16
	for _, b := range attributes {
		sum += uint16(b)
	}
	c.Stored.Memory = append(binary.BigEndian.AppendUint16(attributes, sum), message...)
	if protected {
		c.Stored.Memory, c.Stored.ProtectedFrom = slices.Concat(attributes[:13], []byte{1}, binary.BigEndian.AppendUint16(nil, sum+1)), 1
	}
	return blocks * blockSize
}

func (c *Card) storeType4(message []byte, access byte) (room int) {
	const fileSize, lengthSize = 0x7FFF, 2
	cc := []byte{0x00, 0x0F, 0x20, 0x00, longestRead, 0x00, 0x34, 0x04, 0x06, fileNDEF >> 8, fileNDEF & 0xFF, fileSize >> 8, fileSize & 0xFF, access, 0xFF}
	file := append(binary.BigEndian.AppendUint16(nil, uint16(len(message))), message...)
	c.Stored.Applets = slices.Insert(c.Stored.Applets, 0, Applet{AID: aidNDEF, Files: map[uint16][]byte{fileCC: cc, fileNDEF: file}})
	return fileSize - lengthSize
}
