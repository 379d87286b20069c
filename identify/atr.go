package identify

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// A PC/SC part 3 ATR is 3B 8n 80 01, n historical bytes and a checksum.
const atrOpening pattern = "3B 8x 80 01"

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

// An atr is what a PC/SC reader says of a card.
type atr struct {
	technology  uid.Technology
	badChecksum bool

	// A storage card.
	cardCode []byte
	sak      []byte

	// An ISO-DEP card.
	isoDEP     bool
	historical []byte
	atqbInfo   []byte
}

// parseATR decodes an ATR, or reports that it is not a contactless card's.
func parseATR(b []byte) (atr, bool) {
	if !atrOpening.matches(b) || len(b) != atrOpeningSize+int(b[1]&0x0F)+1 {
		return atr{}, false
	}
	a := atr{badChecksum: xor(b[1:]) != 0}
	historical := b[atrOpeningSize : len(b)-1]
	if rest, ok := bytes.CutPrefix(historical, storagePrefix); ok && len(rest) >= 3 {
		a.addStorage(rest[0], rest[1:3])
		return a, true
	}

	a.isoDEP = true
	switch whole, isATQB := parseATQB(historical); {
	case isATQB && len(historical) == 1+pupiSize+atqbInfoSize && historical[0] == atqbOpening:
		a.technology, a.atqbInfo = uid.TechnologyB, whole.info
	case len(historical) == atqbInfoSize+1 && historical[atqbInfoSize]&0x0F == 0:
		// Type B, or Type A with eight historical bytes.
		a.historical, a.atqbInfo = historical, historical[:atqbInfoSize]
	default:
		a.technology, a.historical = uid.TechnologyA, historical
	}
	return a, true
}

func (a *atr) addStorage(standard byte, code []byte) {
	a.cardCode = code
	for _, s := range standards {
		if s.first <= standard && standard <= s.last {
			a.technology = s.technology
		}
	}
	// Readers have invented codes of their own, all under Type A.
	switch {
	case code[0] == 0xFF:
		a.sak = code[1:]
	case slices.ContainsFunc([]pattern{"00 3B", "F0 11", "F0 12"}, func(p pattern) bool { return p.matches(code) }):
		a.technology = uid.TechnologyF
	}
}

func xor(b []byte) (sum byte) {
	for _, c := range b {
		sum ^= c
	}
	return sum
}

func newATR(historical []byte) Bytes {
	historical = historical[:min(len(historical), maxHistoricalSize)]
	b := slices.Concat([]byte{0x3B, 0x80 | byte(len(historical)), 0x80, 0x01}, historical)
	return append(b, xor(b[1:]))
}

// atrFor returns the ATR that a PC/SC reader would give, or nil if the evidence
// for it is missing.
func atrFor(f *facts, p *product) Bytes {
	switch {
	case f.isoDEP && f.atqbInfo != nil:
		// The last byte comes from the answer to ATTRIB, which no driver reports.
		return newATR(slices.Concat(f.atqbInfo, []byte{0}))
	case f.isoDEP && f.ats != nil:
		return newATR(f.historical)
	case f.isoDEP:
		return nil
	}
	code, known := cardCodeFor(f, p)
	for _, s := range standards {
		if known && s.technology == f.Technology {
			return newATR(slices.Concat(storagePrefix, []byte{s.written}, code, make([]byte, 4)))
		}
	}
	return nil
}

// familyCodes are the card codes of products that have none of their own.
var familyCodes = map[Family]pattern{
	"ultralight": "00 03", "ntag": "00 03", "type-2": "00 03",
	"felica": "00 3B", "icode": "00 14", "tag-it": "00 12", "topaz": "00 30",
}

// sakCodes are the card codes that go by the SAK: that of a Plus, and any other.
var sakCodes = []struct{ sak, plus, other pattern }{
	{sakMini, "00 26", "00 26"},
	{sakClassic1K, plus2K.level1Code, "00 01"},
	{sakClassic4K, plus4K.level1Code, "00 02"},
	{sakPlus2KLevel2, plus2K.level2Code, plus2K.level2Code},
	{sakPlus4KLevel2, plus4K.level2Code, plus4K.level2Code},
}

func cardCodeFor(f *facts, p *product) (code Bytes, known bool) {
	for _, row := range sakCodes {
		if row.sak.matches(f.sak) && p.family == "plus" {
			return row.plus.example(), true
		}
		if row.sak.matches(f.sak) {
			return row.other.example(), true
		}
	}
	if slices.Contains(p.keys, keyUltralightEV1) {
		p = productByID(keyUltralightEV1.product)
	}
	if i := slices.IndexFunc(p.marks, func(m mark) bool { return m.cardCode != "" && m.fit == named }); i >= 0 {
		return p.marks[i].cardCode.example(), true
	}
	if code, ok := familyCodes[p.family]; ok && p.tagType != "4A" && p.id != "ntag5" {
		return code.example(), true
	}
	// Where the technology alone shows that it is a storage card, its name is "not given".
	return Bytes{0, 0}, p.tagType == "5" || p.tagType == "2" || f.sak != nil
}
