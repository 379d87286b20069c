package sim

import (
	"slices"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/uid"
)

// A Model is a kind of reader. The zero value learns of cards what an NCI controller does.
type Model struct {
	// Description gives the protocols, abilities and limitations of the real reader.
	radio.Description
	// NamePrefix comes before the reader's number.
	NamePrefix string
	// FindsOne is set if it reports one card, however many there are.
	FindsOne bool
	// MostTypeA, if set, is how many Type A cards it finds, beside one of each other technology.
	MostTypeA int
}

// finds returns the cards that the reader reports, and a channel that closes when they may
// have changed. A replay has the limits of the reader that it was recorded on.
func (m Model) finds(field *Field) (found []*Card, changed <-chan struct{}) {
	cards, changed := field.Cards()
	const sakNFCDEP = 0x40
	counts := map[uid.Technology]int{}
	for _, card := range cards {
		most := 1
		if card.Technology == uid.TechnologyA {
			most = m.MostTypeA
		}
		switch a := m.Abilities; {
		case field.replayOf(card) != nil:
			found = append(found, card)
		case a.Technologies != nil && !slices.Contains(a.Technologies, card.Technology):
		case a.SAK40IsPeer && len(card.SAK) == 1 && card.SAK[0]&(sakNFCDEP|sakISODEP) == sakNFCDEP:
		case m.FindsOne && len(found) > 0, m.MostTypeA > 0 && counts[card.Technology] == most:
		default:
			counts[card.Technology]++
			found = append(found, card)
		}
	}
	return found, changed
}

// activate wakes one of the cards found, and returns what the reader reports of it.
func (m Model) activate(card *Card, found []*Card) identify.Evidence {
	if m.Abilities.NoSAK {
		return m.activateUnderPCSC(card)
	}
	seen := identify.Evidence{Technology: card.Technology, UID: card.Activate(), SAK: card.SAK, ATQB: card.ATQB, PMm: card.PMm, DSFID: card.DSFID}
	seen.ATQA, seen.Collided = CollidedATQA(card, found)
	if len(found) == 1 {
		seen.ATS = m.ats(card)
	}
	if m.Abilities.NoATQB && card.Protocol == ISODEPB {
		seen.UID, seen.ATQB = nil, nil
	}
	return seen
}

func (m Model) activateUnderPCSC(card *Card) identify.Evidence {
	seen := identify.Evidence{Technology: card.Technology, UID: card.Activate(), ATR: ATROf(card), ATS: m.ats(card)}
	// An ATR may fit both Type A and Type B. Then only a longer UID or an ATS settles it.
	if atr, _ := identify.ParseATR(seen.ATR); atr.ISODEP && m.Abilities.NoATS && len(seen.UID) == 4 {
		seen.Technology = atr.Technology
	}
	return seen
}

func (m Model) ats(card *Card) identify.Bytes {
	if m.Abilities.NoATS || card.Protocol != ISODEPA {
		return nil
	}
	return card.ATS
}

// passes reports whether the reader can send the frame to the card.
func (m Model) passes(card *Card, frame []byte) bool {
	const read = 0x30
	return !m.Abilities.NoRawFrames || card.speaksISODEP() || card.Protocol == Type2 && len(frame) == 2 && frame[0] == read
}

func (c *Card) speaksISODEP() bool { return c.Protocol == ISODEPA || c.Protocol == ISODEPB }
