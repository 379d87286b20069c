package sim

import "slices"

// storageNames holds the standard and the card's name for an ATR. A Classic goes by its SAK.
var (
	storageNames = map[Protocol][]byte{
		Type1: {0x03, 0xF0, 0x04}, Type2: {0x03, 0x00, 0x03}, FeliCa: {0x11, 0x00, 0x3B}, ISO15693: {0x0B, 0x00, 0x00},
	}
	classicNames = map[byte]byte{0x08: 0x01, 0x18: 0x02, 0x09: 0x26}
)

// ATROf returns the ATR that a PC/SC reader makes up for a card.
func ATROf(card *Card) []byte {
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
		historical = slices.Concat([]byte{0x80, 0x4F, 0x0C, 0xA0, 0x00, 0x00, 0x03, 0x06}, name, make([]byte, 4))
	}
	historical = historical[:min(len(historical), 15)]
	atr := slices.Concat([]byte{0x3B, 0x80 + byte(len(historical)), 0x80, 0x01}, historical, []byte{0})
	for _, b := range atr[1 : len(atr)-1] {
		atr[len(atr)-1] ^= b
	}
	return atr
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
