package sim

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// storageNames holds the standard and the card's name for an ATR. A Classic goes by its SAK.
var (
	storageNames = map[Protocol][]byte{
		Type1: {0x03, 0xF0, 0x04}, Type2: {0x03, 0x00, 0x03}, FeliCa: {0x11, 0x00, 0x3B}, ISO15693: {0x0B, 0x00, 0x00},
	}
	storageMark  = []byte{0x80, 0x4F, 0x0C, 0xA0, 0x00, 0x00, 0x03, 0x06}
	classicNames = map[byte]byte{0x08: 0x01, 0x18: 0x02, 0x09: 0x26}
)

// ATROf returns the ATR that a PC/SC reader makes up for a card.
func ATROf(card *Card) []byte {
	if card.savedATR != nil {
		return card.savedATR
	}
	var historical []byte
	switch name := storageNames[card.Protocol]; card.Protocol {
	case ISODEPA:
		historical = HistoricalBytes(card.ATS)
	case ISODEPB:
		historical = slices.Concat(card.ATQB[4:11], []byte{0})
	case Classic:
		if name = []byte{0x03, 0x00, classicNames[card.SAK[0]]}; name[2] == 0 {
			name = []byte{0x03, 0xFF, card.SAK[0]}
		}
		fallthrough
	default:
		historical = slices.Concat(storageMark, name, make([]byte, 4))
	}
	historical = historical[:min(len(historical), 15)]
	atr := slices.Concat([]byte{0x3B, 0x80 + byte(len(historical)), 0x80, 0x01}, historical, []byte{0})
	for _, b := range atr[1 : len(atr)-1] {
		atr[len(atr)-1] ^= b
	}
	return atr
}

// activateAsATRSays fills in the activation of a card that was saved from a PC/SC reader.
func (c *Card) activateAsATRSays() {
	const opening, atqbInfoSize, bySAK = 4, 7, 0xFF
	if len(c.UID) == 0 || len(c.ATR) <= opening || len(c.SAK)+len(c.ATQA)+len(c.ATQB) > 0 {
		return
	}
	historical := c.ATR[opening : len(c.ATR)-1]
	name, isStorage := bytes.CutPrefix(historical, storageMark)
	switch c.savedATR = c.ATR; {
	case c.Technology == uid.TechnologyF, c.Technology == uid.TechnologyV, isStorage && len(name) < 3:
	case !isStorage && c.Technology != uid.TechnologyA && len(historical) > atqbInfoSize:
		c.ATQB = slices.Concat([]byte(c.UID), historical[:atqbInfoSize])
	case !isStorage:
		if c.SAK = []byte{sakISODEP}; len(c.ATS) == 0 {
			c.ATS = slices.Concat([]byte{byte(5 + len(historical)), 0x78, 0x80, 0x70, 0x02}, historical)
		}
	case bytes.HasPrefix(name, storageNames[Type1]):
		c.ATQA = commonest[Type1].atqa
	case name[1] == bySAK:
		c.SAK = name[2:3]
	default:
		c.SAK = commonest[Type2].sak
		for sak, code := range classicNames {
			if name[1] == 0 && name[2] == code {
				c.SAK = []byte{sak}
			}
		}
	}
}

// HistoricalBytes returns the end of an ATS.
func HistoricalBytes(ats []byte) []byte {
	start := 2
	for bit := byte(0x10); len(ats) > 1 && bit <= 0x40; bit <<= 1 {
		if ats[1]&bit != 0 {
			start++
		}
	}
	return ats[min(start, len(ats)):]
}
