package gate

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/applications"
)

// A file is one that READ BINARY may read.
type file int

const (
	fileNone file = iota
	fileDirectory
	fileCC
	fileNDEF
)

// A selection is what the frames of one activation have selected on a smart card.
type selection struct {
	// application is the SELECT by name that last succeeded, and inApplication says
	// that no other has been tried since.
	application   []byte
	inApplication bool
	file          file
	cc            []byte // as far as it has been read
	extendsCC     bool   // the next answer goes on from there
	// followUp is the one frame that the last answer asked for, and followsSelect the
	// SELECT whose outcome it will give.
	followUp, followsSelect []byte
}

// smartCard is what lasts through a drop of the field.
type smartCard struct {
	// A YubiKey makes a one-time password of each read of its NDEF file.
	mayBeYubiKey, isNoYubiKey bool
	// An NTAG 424 counts a tap for each run of reads of its NDEF file, so it gets one run.
	ndefFileTried bool
}

// FollowUp returns the frame that the last answer asked for, or nil.
func (g *Gate) FollowUp() []byte { return g.followUp }

func (g *Gate) isIn(aids ...[]byte) bool { return g.inApplication && selects(g.application, aids...) }

func selects(frame []byte, aids ...[]byte) bool {
	return slices.ContainsFunc(aids, func(aid []byte) bool { return bytes.Equal(frame, FrameSelect(aid)) })
}

// MayOpenNDEF reports whether the card has shown that it is no YubiKey.
func (g *Gate) MayOpenNDEF() bool { return !g.mayBeYubiKey && (g.isNoYubiKey || g.IsPlainChip()) }

// AtRoot reports whether no application has been selected in this activation.
func (g *Gate) AtRoot() bool { return g.application == nil }

// MayAskForCPLC reports whether the card manager or a bank card's PPSE is selected. To
// another application, the same frame could mean something else.
func (g *Gate) MayAskForCPLC() bool { return g.isIn(AIDPayment) || g.isIn(AIDsCardManager...) }

func (g *Gate) allowsType4(frame []byte) bool {
	switch {
	case isOneOf(frame, g.followUp), selects(frame, AIDYubiKeyOTP):
		return true
	case selects(frame, AIDNDEF, AIDOldNDEF):
		return g.MayOpenNDEF()
	case isReadBinary(frame):
		return g.file == fileCC || g.file == fileNDEF
	default:
		return g.fileSelectedBy(frame) == fileCC || g.fileSelectedBy(frame) == fileNDEF && !g.ndefFileTried
	}
}

func (g *Gate) allowsApplicationAPDU(frame []byte) bool {
	switch {
	case isOneOf(frame, g.followUp), selects(frame, AIDPayment), selects(frame, AIDsCardManager...):
		return true
	case isOneOf(frame, Wrapped.List), isOneOf(frame, Native.List) && g.MayGoNative():
		return g.IsDESFire() && g.AtRoot()
	case isOneOf(frame, FrameSelectDirectory):
		return g.AtRoot()
	case isReadBinary(frame):
		return g.file == fileDirectory
	case isOneOf(frame, FrameGetCPLC):
		return g.MayAskForCPLC()
	default:
		return slices.ContainsFunc(applications.All, func(a *applications.Application) bool { return selects(frame, a.AIDs()...) })
	}
}

func (g *Gate) fileSelectedBy(frame []byte) file {
	if isOneOf(frame, FrameSelectDirectory) {
		return fileDirectory
	}
	for _, aid := range [][]byte{AIDNDEF, AIDOldNDEF} {
		switch id, open := g.ndefFile(); {
		case !g.isIn(aid):
		case isOneOf(frame, FrameSelectFile(aid, FileCC)):
			return fileCC
		case open && isOneOf(frame, FrameSelectFile(aid, id)):
			return fileNDEF
		}
	}
	return fileNone
}

// ndefFile returns the file that the CC names, if anyone may read it.
func (g *Gate) ndefFile() (id uint16, open bool) {
	const atTag, atID, masterFile = 7, 9, 0x3F00
	if len(g.cc) <= atTag {
		return 0, false
	}
	atAccess, known := map[byte]int{0x04: 13, 0x06: 15}[g.cc[atTag]]
	if !known || len(g.cc) <= atAccess {
		return 0, false
	}
	id = binary.BigEndian.Uint16(g.cc[atID:])
	return id, g.cc[atAccess] == 0 && id != masterFile
}

func isSelect(frame []byte) bool { return bytes.HasPrefix(frame, []byte{0x00, 0xA4}) }

func isSelectByName(frame []byte) bool { return bytes.HasPrefix(frame, []byte{0x00, 0xA4, 0x04}) }

// apduSent takes the worst for granted until the card has answered.
func (g *Gate) apduSent(frame []byte) {
	followsUp := isOneOf(frame, g.followUp)
	if !followsUp {
		g.followsSelect, g.extendsCC = nil, false
	}
	g.followUp = nil
	if isReadBinary(frame) {
		g.extendsCC = g.file == fileCC && int(binary.BigEndian.Uint16(frame[2:])) == len(g.cc)
	} else if isSelect(frame) || g.file == fileNDEF && !followsUp {
		g.file = fileNone
	}
	g.ndefFileTried = g.ndefFileTried || g.fileSelectedBy(frame) == fileNDEF
	if isSelectByName(frame) {
		g.inApplication, g.cc = false, nil
	}
}

func (g *Gate) apduAnswered(frame, answer []byte) {
	for _, d := range dialects {
		if isOneOf(frame, d.List, d.More) {
			if _, status := d.Split(answer); status == StatusMore {
				g.followUp = d.More
			}
			return
		}
	}
	data, status := SplitAPDU(answer)
	if isSelect(frame) && g.followsSelect == nil {
		g.followsSelect = frame
	}
	switch {
	case status>>8 == statusMoreData && g.file != fileNDEF:
		g.followUp = frameGetResponse(byte(status))
	case status>>8 == statusWrongLength && hasLe(frame):
		g.followUp = append(slices.Clone(frame[:len(frame)-1]), byte(status))
		return
	}
	if g.extendsCC {
		g.cc = append(g.cc, data...)
	}
	if sent := g.followsSelect; sent != nil {
		g.followsSelect = nil
		g.selectAnswered(sent, status == StatusOK || status>>8 == statusMoreData, status)
	}
}

// hasLe reports whether an APDU ends in the length of the answer that it expects.
func hasLe(apdu []byte) bool {
	const headerSize = 5
	return len(apdu) == headerSize || len(apdu) > headerSize && len(apdu) == headerSize+int(apdu[4])+1
}

func (g *Gate) selectAnswered(frame []byte, found bool, status Status) {
	switch {
	case selects(frame, applications.YubiKey.AIDs()...):
		answers := status.ShowsApplication()
		g.mayBeYubiKey = g.mayBeYubiKey || answers
		g.isNoYubiKey = g.isNoYubiKey || !answers && selects(frame, AIDYubiKeyOTP)
	case selects(frame, AIDPayment, aidPassport):
		g.isNoYubiKey = g.isNoYubiKey || found
	}
	switch {
	case !found:
	case isSelectByName(frame):
		g.application, g.inApplication = frame, true
	default:
		g.file = g.fileSelectedBy(frame)
	}
}
