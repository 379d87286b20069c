package activation

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// A PC/SC part 3 ATR is 3B 8n 80 01, n historical bytes and a checksum.
const atrOpening pattern.Pattern = "3B 8x 80 01"

const (
	atrOpeningSize    = 4
	maxHistoricalSize = 15
)

// storagePrefix opens the historical bytes of a card without ISO-DEP. A standard
// byte and a two-byte card code follow.
var storagePrefix = []byte{0x80, 0x4F, 0x0C, 0xA0, 0x00, 0x00, 0x03, 0x06}

// standards gives each technology's range of standard bytes, and the one that
// is written.
var standards = []struct {
	technology           uid.Technology
	first, last, written byte
}{
	{uid.TechnologyA, 0x01, 0x03, 0x03},
	{uid.TechnologyB, 0x05, 0x07, 0x07},
	{uid.TechnologyV, 0x09, 0x0C, 0x0B},
	{uid.TechnologyF, 0x11, 0x11, 0x11},
}

// An ATR is what a PC/SC reader says of a card.
type ATR struct {
	Technology  uid.Technology
	BadChecksum bool

	// A storage card.
	CardCode []byte
	SAK      []byte

	// An ISO-DEP card.
	ISODEP     bool
	ATS        []byte // where the reader passes on all of it
	Historical []byte
	ATQBInfo   []byte
}

// ParseATR decodes an ATR, or reports that it is not a contactless card's.
func ParseATR(b []byte) (ATR, bool) {
	if !atrOpening.Matches(b) || len(b) != atrOpeningSize+int(b[1]&0x0F)+1 {
		return ATR{}, false
	}
	a := ATR{BadChecksum: xor(b[1:]) != 0}
	historical := b[atrOpeningSize : len(b)-1]
	if rest, ok := bytes.CutPrefix(historical, storagePrefix); ok && len(rest) >= 3 {
		a.addStorage(rest[0], rest[1:3])
		return a, true
	}

	a.ISODEP = true
	ats, isATS := ParseATS(historical)
	switch whole, isATQB := ParseATQB(historical); {
	case isATS && len(ats.Whole) == len(historical) && hasInterfaceBytes(historical[1:]):
		a.Technology, a.ATS, a.Historical = uid.TechnologyA, ats.Whole, ats.Historical
	case isATQB && len(historical) == 1+PUPISize+ATQBInfoSize && historical[0] == atqbOpening:
		a.Technology, a.ATQBInfo = uid.TechnologyB, whole.Info
	case len(historical) == ATQBInfoSize+1 && historical[ATQBInfoSize]&0x0F == 0:
		// Type B, or Type A with eight historical bytes.
		a.Historical, a.ATQBInfo = historical, historical[:ATQBInfoSize]
	default:
		a.Technology, a.Historical = uid.TechnologyA, historical
	}
	return a, true
}

func (a *ATR) addStorage(standard byte, code []byte) {
	a.CardCode = code
	for _, s := range standards {
		if s.first <= standard && standard <= s.last {
			a.Technology = s.technology
		}
	}
	// Readers have invented codes of their own, all under Type A.
	switch {
	case code[0] == 0xFF:
		a.SAK = code[1:]
	case pattern.AnyMatches([]pattern.Pattern{"00 3B", "F0 11", "F0 12"}, code):
		a.Technology = uid.TechnologyF
	}
}

func xor(b []byte) (sum byte) {
	for _, c := range b {
		sum ^= c
	}
	return sum
}

// NewATR returns the ATR that holds these historical bytes.
func NewATR(historical []byte) []byte {
	historical = historical[:min(len(historical), maxHistoricalSize)]
	b := slices.Concat([]byte{0x3B, 0x80 | byte(len(historical)), 0x80, 0x01}, historical)
	return append(b, xor(b[1:]))
}

// NewStorageATR returns the ATR of a card without ISO-DEP. An unknown technology
// is written as "not given".
func NewStorageATR(t uid.Technology, cardCode []byte) []byte {
	var standard byte
	for _, s := range standards {
		if s.technology == t {
			standard = s.written
		}
	}
	return NewATR(slices.Concat(storagePrefix, []byte{standard}, cardCode, make([]byte, 4)))
}
