package gate

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
)

// maxContentFrames bounds the reading of one card's contents. It allows for a full NTAG216.
const maxContentFrames = 160

// The sizes of what a frame addresses.
const (
	Type1UIDSize  = 4
	Type1Segments = 16
	idmSize       = 8
	// lastMarkPage holds the last of the bytes that mark an amiibo.
	lastMarkPage = 4
)

// FrameReadAll is a Type 1 tag's RALL, which gives its first 120 bytes.
func FrameReadAll(id []byte) []byte { return append([]byte{0x00, 0x00, 0x00}, id...) }

// FrameReadSegment is a Type 1 tag's RSEG, which gives 128 bytes.
func FrameReadSegment(id []byte, segment byte) []byte {
	return slices.Concat([]byte{0x10, segment << 4}, make([]byte, 8), id)
}

// FramePollingNDEF is FeliCa's Polling for the system that holds NDEF.
var FramePollingNDEF = []byte{0x06, 0x00, 0x12, 0xFC, 0x00, 0x00}

// FrameReadNDEFBlock is FeliCa's Read Without Encryption, for one block of the NDEF service.
func FrameReadNDEFBlock(idm []byte, block byte) []byte {
	return slices.Concat([]byte{0x10, 0x06}, idm, []byte{0x01, 0x0B, 0x00, 0x01, 0x80, block})
}

// FrameExtendedReadBlock is ISO 15693's Extended Read Single Block.
func FrameExtendedReadBlock(id []byte, n uint16) []byte {
	return append(addressed(id, 0x22, 0x30), byte(n), byte(n>>8))
}

// FrameLongReadBlock is Read Single Block with the protocol extension flag.
func FrameLongReadBlock(id []byte, n uint16) []byte {
	return append(addressed(id, 0x2A, 0x20), byte(n), byte(n>>8))
}

// HasFramesLeft reports whether the budget for contents allows another frame.
func (g *Gate) HasFramesLeft() bool { return g.sentForContents < maxContentFrames }

func (g *Gate) allowsNDEF(frame []byte) bool {
	if !g.NDEF || !g.MayRead {
		return false
	}
	id, last := g.UID, frame[len(frame)-1]
	switch g.Class() {
	case ClassType1:
		return len(id) == Type1UIDSize && len(frame) > 1 && isOneOf(frame, FrameReadAll(id), FrameReadSegment(id, frame[1]>>4))
	case ClassType2:
		return isOneOf(frame, FrameRead(last)) && g.mayReadPage(last)
	case ClassISODEP, ClassTypeB:
		return g.allowsType4(frame)
	case ClassFeliCa:
		return isOneOf(frame, FramePollingNDEF) || g.ndefIDm != nil && isOneOf(frame, FrameReadNDEFBlock(g.ndefIDm, last))
	case ClassVicinity:
		block := uint16(last)<<8 | uint16(frame[max(0, len(frame)-2)])
		return isOneOf(frame, FrameReadBlock(id, last), FrameExtendedReadBlock(id, block)) ||
			id[1] == activation.MakerST && isOneOf(frame, FrameLongReadBlock(id, block))
	case ClassUntouched:
	}
	return false
}

func (g *Gate) allowsApplications(frame []byte) bool {
	switch class, last := g.Class(), frame[len(frame)-1]; {
	case !g.Applications:
		return false
	case class == ClassType2:
		return isOneOf(frame, FrameRead(last)) && last <= lastMarkPage && g.mayReadPage(last)
	default:
		return (class == ClassISODEP || class == ClassTypeB) && g.allowsApplicationAPDU(frame)
	}
}

func (g *Gate) contentsAnswered(frame, answer []byte) {
	const idmOffset = 2
	if class := g.Class(); class == ClassISODEP || class == ClassTypeB {
		g.apduAnswered(frame, answer)
	} else if bytes.Equal(frame, FramePollingNDEF) && len(answer) >= idmOffset+idmSize {
		g.ndefIDm = slices.Clone(answer[idmOffset:][:idmSize])
	}
}
