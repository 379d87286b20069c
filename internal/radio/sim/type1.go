package sim

import (
	"bytes"
	"slices"
)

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
