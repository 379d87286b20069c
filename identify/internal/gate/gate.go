// Package gate holds the frames that are safe to send to each class of card, and
// refuses every other.
package gate

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// maxFrames bounds the naming of one card, whatever the card answers.
const maxFrames = 24

// A Level is the purpose of a frame. Each has its own list.
type Level int

// The levels. The user has to ask for all but the first.
const (
	LevelIdentity Level = iota
	LevelNDEF
	LevelApplications
)

// A Class is a set of cards to which the same frames are harmless. One opcode
// means different things to different classes: 60 is GetVersion to an NTAG and
// opens an authentication on a Classic.
type Class int

// The classes.
const (
	ClassUntouched Class = iota // Classic and anything unknown
	ClassType1
	ClassType2
	ClassISODEP
	ClassTypeB // with ISO-DEP; no frame tells more of its chip
	ClassFeliCa
	ClassVicinity
)

// A Card is what the activation showed.
type Card struct {
	Technology     uid.Technology
	UID, ATQA, SAK []byte
	ATQB           []byte
	ATR            []byte // counts only where there is no SAK
	Collided       bool   // the ATQA may be a mixture of several cards'
}

// Class returns the class of c.
func (c Card) Class() Class {
	const reservedOrCascade = 0x02 | activation.SAKCascade
	switch {
	case c.Technology == uid.TechnologyF:
		return ClassFeliCa
	case c.Technology == uid.TechnologyV && len(c.UID) == 8:
		return ClassVicinity
	case c.Technology != uid.TechnologyA:
		return c.classOfTypeB()
	case activation.ATQATopaz.Matches(c.ATQA) && !c.Collided && pattern.AllZero(c.SAK):
		return ClassType1
	case len(c.SAK) == 0:
		return classByATR(c.ATR)
	case len(c.SAK) != 1:
		return ClassUntouched
	case c.SAK[0] == 0:
		return ClassType2
	case c.SAK[0]&activation.SAKISODEP != 0 && c.SAK[0]&reservedOrCascade == 0:
		return ClassISODEP
	default:
		return ClassUntouched
	}
}

// classOfTypeB also takes a smart card of which PC/SC does not say whether it is Type A or B.
func (c Card) classOfTypeB() Class {
	const atProtocolType, isoDEPBit = activation.PUPISize + 5, 0x01
	isoDEP := c.Technology == uid.TechnologyB // a reader that drops the ATQB finds no other kind
	if a, ok := activation.ParseATR(c.ATR); len(c.ATQB) > atProtocolType {
		isoDEP = isoDEP && c.ATQB[atProtocolType]&isoDEPBit != 0
	} else if len(c.ATR) > 0 {
		isoDEP = (isoDEP || c.Technology == "") && ok && !a.BadChecksum && a.ISODEP
	}
	if isoDEP {
		return ClassTypeB
	}
	return ClassUntouched
}

// type2Codes are the card codes of Ultralight, Ultralight C and EV1, my-d move and
// NFC, and of a card that the reader knows only by its SAK 00.
var type2Codes = []pattern.Pattern{"00 03", "00 3A", "00 3D", "00 27", "00 28", "FF 00"}

// classByATR is for a Type A card. The ATR also shows how far the reader has
// activated it, so one that is given as a storage card never counts as ISO-DEP.
func classByATR(atr []byte) Class {
	switch a, ok := activation.ParseATR(atr); {
	case !ok || a.BadChecksum || a.Technology != uid.TechnologyA && (a.Technology != "" || !a.ISODEP):
		return ClassUntouched
	case a.ISODEP:
		return ClassISODEP
	case pattern.AnyMatches(type2Codes, a.CardCode):
		return ClassType2
	default:
		return ClassUntouched
	}
}

// Limits are what the user allows and the reader can do. The zero value allows nothing.
type Limits struct {
	MayAsk, MayRead                  bool
	NoType2Version, NoType2Signature bool
	NDEF, Applications               bool
}

// Progress tells what probing has learnt so far.
type Progress interface {
	HasVersion() bool
	HasReadableSignature() bool
	IsDESFire() bool
	IsPlainChip() bool
}

// A Gate decides which whole frames may go to one card.
type Gate struct {
	Card
	Limits
	Progress

	sent, sentForContents int
	level                 Level // of the latest frame
	// next is the frame that continues GetVersion, if the last answer asked
	// for one. At any other time AF could continue a write.
	next []byte
	// counted is set by a READ that may have advanced a tap counter, and
	// rearmed by a drop of the field after it.
	counted, rearmed bool

	// ndefIDm is the identifier of a FeliCa's NDEF system.
	ndefIDm []byte
	selection
	smartCard
}

// Admit reports whether frame may be sent, and takes it as sent if so.
func (g *Gate) Admit(level Level, frame []byte) bool {
	switch {
	case len(frame) == 0 || !g.MayAsk:
		return false
	case level == LevelIdentity && g.sent < maxFrames && g.allowsIdentity(frame):
		g.sent++
	case g.HasFramesLeft() && (level == LevelNDEF && g.allowsNDEF(frame) || level == LevelApplications && g.allowsApplications(frame)):
		g.sentForContents++
	default:
		return false
	}
	g.level, g.next = level, nil
	g.counted = g.counted || g.Class() == ClassType2 && frame[0] == opRead
	g.apduSent(frame)
	return true
}

// Answered notes the card's answer to frame.
func (g *Gate) Answered(frame, answer []byte) {
	if g.level != LevelIdentity {
		g.contentsAnswered(frame, answer)
		return
	}
	for _, d := range dialects {
		if _, status := d.Split(answer); status == StatusMore && isOneOf(frame, d.Version, d.More) {
			g.next = d.More
		}
	}
}

// FieldDropped notes that the card has been powered up again.
func (g *Gate) FieldDropped() { g.next, g.rearmed, g.selection = nil, g.counted, selection{} }

// WouldCountAgain reports whether another READ could advance a tap counter a second time.
func (g *Gate) WouldCountAgain() bool { return g.rearmed }

func (g *Gate) mayReadPage(page byte) bool {
	return g.MayRead && page <= LastSafePage && (!g.rearmed || page > LastCountedPage)
}

func (g *Gate) allowsIdentity(frame []byte) bool {
	switch g.Class() {
	case ClassType1:
		return isOneOf(frame, FrameReadID)
	case ClassType2:
		return g.allowsType2(frame)
	case ClassISODEP:
		return g.allowsISODEP(frame)
	case ClassFeliCa:
		return isOneOf(frame, FramePolling) || len(g.UID) == 8 && isOneOf(frame, FrameSystemCodes(g.UID))
	case ClassVicinity:
		return g.allowsVicinity(frame)
	case ClassTypeB, ClassUntouched:
	}
	return false
}

func (g *Gate) allowsType2(frame []byte) bool {
	if len(frame) == 2 && frame[0] == opRead {
		return !g.HasVersion() && g.mayReadPage(frame[1])
	}
	return isOneOf(frame, FrameSignature) && !g.NoType2Signature || isOneOf(frame, FrameVersion) && !g.NoType2Version
}

func (g *Gate) allowsISODEP(frame []byte) bool {
	if isOneOf(frame, frameWrappedVersion, g.next) {
		return true
	}
	signed := g.HasVersion() && g.HasReadableSignature()
	if isOneOf(frame, frameWrappedSignature) {
		return signed
	}
	return g.MayGoNative() && (isOneOf(frame, FrameVersion) || signed && isOneOf(frame, FrameSignature))
}

// MayGoNative is false for a card that also offers Classic: had the reader left
// it in layer 3, a bare 60 would reach its Crypto1 side. An ATR that shows
// ISO-DEP rules that out.
func (c Card) MayGoNative() bool { return len(c.SAK) == 0 || c.SAK[0]&activation.SAKClassic == 0 }

func (g *Gate) allowsVicinity(frame []byte) bool {
	id := g.UID
	switch block := frame[len(frame)-1]; {
	case isOneOf(frame, FrameSystemInfo(id)):
		return true
	case id[1] == activation.MakerNXP:
		return isOneOf(frame, FrameICODESignature(id))
	case id[1] != activation.MakerST:
		return false
	case isOneOf(frame, FrameReadBlock(id, block)):
		return g.MayRead && ST25TVMarkerBlock <= block && block <= ST25TVLastBlock
	default:
		return isOneOf(frame, FrameLongSystemInfo(id), FrameExtendedSystemInfo(id))
	}
}

func isOneOf(frame []byte, safe ...[]byte) bool {
	return slices.ContainsFunc(safe, func(s []byte) bool { return bytes.Equal(frame, s) })
}
