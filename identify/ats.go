package identify

import (
	"bytes"
	"slices"
)

// transmission holds the ISO-DEP parameters that an ATS and an ATQB share.
type transmission struct {
	frameSizeIndex byte
	rates          byte
	waitExponent   byte
	guardExponent  byte
	cid, nad       bool
}

// An ats is a decoded answer to select.
type ats struct {
	transmission

	whole      []byte // with TL, without CRC
	historical []byte
}

// parseATS decodes an ATS, with or without its CRC, or reports that it is not
// well formed.
func parseATS(b []byte) (ats, bool) {
	if len(b) == 0 || b[0] == 0 || len(b) != int(b[0]) && len(b) != int(b[0])+2 {
		return ats{}, false
	}
	a := ats{whole: b[:b[0]]}
	// Each byte that is left out has a default.
	t0, interfaceBytes := byte(0x02), [...]byte{0x00, 0x40, 0x02}
	rest := a.whole[1:]
	if len(rest) > 0 {
		t0, rest = rest[0], rest[1:]
	}
	for i := range interfaceBytes {
		if t0&(0x10<<i) == 0 {
			continue
		}
		if len(rest) == 0 {
			return ats{}, false
		}
		interfaceBytes[i], rest = rest[0], rest[1:]
	}
	ta, tb, tc := interfaceBytes[0], interfaceBytes[1], interfaceBytes[2]
	a.transmission = transmission{
		frameSizeIndex: t0 & 0x0F,
		rates:          ta,
		waitExponent:   tb >> 4,
		guardExponent:  tb & 0x0F,
		cid:            tc&0x02 != 0,
		nad:            tc&0x01 != 0,
	}
	a.historical = rest
	return a, true
}

// parseBareATS decodes an ATS that lacks its length byte, as some tools print
// it. The first byte must announce interface bytes, as no usual length does.
func parseBareATS(b []byte) (ats, bool) {
	if len(b) == 0 || len(b) > 0xFE || b[0]&0x80 != 0 || b[0] < 0x20 {
		return ats{}, false
	}
	return parseATS(slices.Concat([]byte{byte(len(b) + 1)}, b))
}

// An atqb is a decoded answer to a Type B request.
type atqb struct {
	transmission

	info   []byte // application data and protocol information
	isoDEP bool
}

const (
	atqbOpening  = 0x50
	pupiSize     = 4
	atqbInfoSize = 7
)

// parseATQB decodes an ATQB, with or without its opening byte.
func parseATQB(b []byte) (atqb, bool) {
	const size = pupiSize + atqbInfoSize
	// At twelve bytes, one that is extended and has a PUPI that starts with 50
	// looks the same as a plain one with its opening byte. The latter is commoner.
	if len(b) > size && b[0] == atqbOpening {
		b = b[1:]
	}
	if len(b) != size && len(b) != size+1 {
		return atqb{}, false
	}
	p1, p2, p3 := b[size-3], b[size-2], b[size-1]
	return atqb{
		transmission: transmission{
			frameSizeIndex: p2 >> 4,
			rates:          p1,
			waitExponent:   p3 >> 4,
			cid:            p3&0x01 != 0,
			nad:            p3&0x02 != 0,
		},
		info:   b[pupiSize:size],
		isoDEP: p2&0x01 != 0,
	}, true
}

var frameSizes = [...]uint32{16, 24, 32, 40, 48, 64, 96, 128, 256, 512, 1024, 2048, 4096}

func (t transmission) addTo(c *Card) {
	if int(t.frameSizeIndex) < len(frameSizes) {
		c.FrameSize = frameSizes[t.frameSizeIndex]
	}
	c.FrameWait = microseconds(t.waitExponent)
	if t.guardExponent > 0 {
		c.GuardTime = microseconds(t.guardExponent)
	}
	c.RatesToCard, c.RatesFromCard = bitRates(t.rates), bitRates(t.rates>>4)
	c.SameRate = t.rates&0x80 != 0
	c.SupportsCID, c.SupportsNAD = t.cid, t.nad
}

// microseconds returns the length of 4096 << exponent cycles of the 13.56 MHz
// carrier. The exponent 15 is reserved.
func microseconds(exponent byte) uint32 {
	if exponent >= 15 {
		return 0
	}
	return uint32(uint64(4096) << exponent * 100 / 1356)
}

func bitRates(bits byte) []string {
	rates := []string{"106"}
	for i, rate := range [...]string{"212", "424", "848"} {
		if bits&(1<<i) != 0 {
			rates = append(rates, rate)
		}
	}
	return rates
}

// longestText returns the longest run of printable ASCII in b, if it is long
// enough to be meant as text.
func longestText(b []byte) string {
	const shortest = 4
	var longest []byte
	for run := range bytes.FieldsFuncSeq(b, func(r rune) bool { return r < ' ' || r > '~' }) {
		if len(run) >= shortest && len(run) > len(longest) {
			longest = run
		}
	}
	return string(longest)
}
