package activation

import "slices"

// Transmission holds the ISO-DEP parameters that an ATS and an ATQB share.
type Transmission struct {
	FrameSize            uint32 // bytes
	FrameWait, GuardTime uint32 // microseconds
	Rates                byte   // as in TA
	CID, NAD             bool
}

// An ATS is a decoded answer to select.
type ATS struct {
	Transmission

	Whole      []byte // with TL, without CRC
	Historical []byte
}

// ParseATS decodes an ATS, with or without its CRC, or reports that it is not
// well formed.
func ParseATS(b []byte) (ATS, bool) {
	if len(b) == 0 || b[0] == 0 || len(b) != int(b[0]) && len(b) != int(b[0])+2 {
		return ATS{}, false
	}
	a := ATS{Whole: b[:b[0]]}
	// Each byte that is left out has a default.
	t0, interfaceBytes := byte(0x02), [...]byte{0x00, 0x40, 0x02}
	rest := a.Whole[1:]
	if len(rest) > 0 {
		t0, rest = rest[0], rest[1:]
	}
	for i := range interfaceBytes {
		if t0&(0x10<<i) == 0 {
			continue
		}
		if len(rest) == 0 {
			return ATS{}, false
		}
		interfaceBytes[i], rest = rest[0], rest[1:]
	}
	ta, tb, tc := interfaceBytes[0], interfaceBytes[1], interfaceBytes[2]
	a.Transmission = Transmission{
		FrameSize: frameSizes[t0&0x0F],
		FrameWait: microseconds(tb >> 4),
		Rates:     ta,
		CID:       tc&0x02 != 0,
		NAD:       tc&0x01 != 0,
	}
	if guard := tb & 0x0F; guard > 0 {
		a.GuardTime = microseconds(guard)
	}
	a.Historical = rest
	return a, true
}

// ParseBareATS decodes an ATS that lacks its length byte, as some tools print
// it. The first byte must announce interface bytes, as no usual length does.
func ParseBareATS(b []byte) (ATS, bool) {
	if len(b) > 0xFE || !hasInterfaceBytes(b) {
		return ATS{}, false
	}
	return ParseATS(slices.Concat([]byte{byte(len(b) + 1)}, b))
}

// hasInterfaceBytes reports whether b starts with a format byte that announces TB or TC.
func hasInterfaceBytes(b []byte) bool { return len(b) > 0 && 0x20 <= b[0] && b[0] < 0x80 }

// An ATQB is a decoded answer to a Type B request.
type ATQB struct {
	Transmission

	Info   []byte // application data and protocol information
	ISODEP bool
}

// The parts of an ATQB.
const (
	atqbOpening  = 0x50
	PUPISize     = 4
	ATQBInfoSize = 7
)

// ParseATQB decodes an ATQB, with or without its opening byte.
func ParseATQB(b []byte) (ATQB, bool) {
	const size = PUPISize + ATQBInfoSize
	// At twelve bytes, one that is extended and has a PUPI that starts with 50
	// looks the same as a plain one with its opening byte. The latter is commoner.
	if len(b) > size && b[0] == atqbOpening {
		b = b[1:]
	}
	if len(b) != size && len(b) != size+1 {
		return ATQB{}, false
	}
	p1, p2, p3 := b[size-3], b[size-2], b[size-1]
	return ATQB{
		Transmission: Transmission{
			FrameSize: frameSizes[p2>>4],
			FrameWait: microseconds(p3 >> 4),
			Rates:     p1,
			CID:       p3&0x01 != 0,
			NAD:       p3&0x02 != 0,
		},
		Info:   b[PUPISize:size],
		ISODEP: p2&0x01 != 0,
	}, true
}

// frameSizes is zero for the reserved codes.
var frameSizes = [16]uint32{16, 24, 32, 40, 48, 64, 96, 128, 256, 512, 1024, 2048, 4096}

// microseconds returns the length of 4096 << exponent cycles of the 13.56 MHz
// carrier. The exponent 15 is reserved.
func microseconds(exponent byte) uint32 {
	if exponent >= 15 {
		return 0
	}
	return uint32(uint64(4096) << exponent * 100 / 1356)
}
