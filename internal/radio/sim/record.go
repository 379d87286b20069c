package sim

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/uid"
)

const (
	sakISODEP = 0x20
	// sakNotType2 holds the bits by which a SAK claims a MIFARE protocol.
	sakNotType2      = 0x1B
	type2VersionSize = 8
)

// protocolOf returns 0 if the record does not say.
func protocolOf(e identify.Evidence) Protocol {
	switch {
	case e.Technology == uid.TechnologyB, len(e.ATQB) > 0:
		return ISODEPB
	case e.Technology == uid.TechnologyF, len(e.PMm) > 0:
		return FeliCa
	case e.Technology == uid.TechnologyV, len(e.UID) == 8 && e.UID[0] == 0xE0:
		return ISO15693
	case len(e.HeaderROM) > 0, bytes.Equal(e.ATQA, []byte{0x0C, 0x00}):
		return Type1
	case len(e.SAK) > 0 && e.SAK[0]&sakISODEP != 0:
		return ISODEPA
	case len(e.SAK) > 0 && e.SAK[0]&sakNotType2 != 0:
		return Classic
	case len(e.SAK) > 0, len(e.Version) == type2VersionSize, e.Pages > 0:
		return Type2
	case len(e.Version) > 0, len(e.ATS) > 0:
		return ISODEPA
	}
	return 0
}

// commonest holds the activation of an ordinary card of each protocol.
var commonest = map[Protocol]struct {
	technology uid.Technology
	uidStart   []byte
	uidSizes   []int
	atqa, sak  []byte
}{
	Type1:    {uid.TechnologyA, []byte{0x01}, []int{4}, []byte{0x0C, 0x00}, nil},
	Type2:    {uid.TechnologyA, []byte{0x04}, []int{7, 4, 10}, []byte{0x00, 0x44}, []byte{0x00}},
	Classic:  {uid.TechnologyA, []byte{0xC2}, []int{4, 7, 10}, []byte{0x00, 0x04}, []byte{0x08}},
	ISODEPA:  {uid.TechnologyA, []byte{0x04}, []int{7, 4, 10}, []byte{0x03, 0x44}, []byte{0x20}},
	ISODEPB:  {uid.TechnologyB, nil, []int{4}, nil, nil},
	FeliCa:   {uid.TechnologyF, []byte{0x01, 0x2E}, []int{8}, nil, nil},
	ISO15693: {uid.TechnologyV, []byte{0xE0, 0xFF}, []int{8}, nil, nil},
}

func (c *Card) completeActivation() error {
	usual := commonest[c.Protocol]
	c.Technology = usual.technology
	if c.Protocol == ISODEPB && len(c.ATQB) >= 4 {
		c.UID = uid.UID(c.ATQB[:4])
	}
	if c.Protocol == Type1 && len(c.UID) > 4 {
		c.UID = c.UID[:4] // all that activation shows
	}
	if len(c.UID) == 0 {
		c.UID = slices.Concat(usual.uidStart, randomBytes(usual.uidSizes[0]-len(usual.uidStart)))
		c.UID[3] &^= 0x80 // never the cascade tag
	}
	if !slices.Contains(usual.uidSizes, len(c.UID)) {
		return fmt.Errorf("no card of technology %s has a UID of %d bytes", c.Technology, len(c.UID))
	}

	c.ATQA, c.SAK = sizedOr(c.ATQA, usual.atqa), sizedOr(c.SAK, usual.sak)
	switch c.Protocol {
	case ISODEPA:
		if len(c.ATS) == 0 {
			c.ATS = []byte{0x05, 0x78, 0x80, 0x70, 0x02}
		}
		c.Version = wholeVersion(c.Version)
	case ISODEPB:
		c.Version = wholeVersion(c.Version)
		const atqbSize = 11
		if len(c.ATQB) < atqbSize {
			c.ATQB = slices.Concat([]byte(c.UID), []byte{0, 0, 0, 0, 0x00, 0x81, 0x71})
		}
	case FeliCa:
		c.PMm = sizedOr(c.PMm, make([]byte, 8))
	case ISO15693:
		c.DSFID, c.BlockSize = sizedOr(c.DSFID, []byte{0}), cmp.Or(c.BlockSize, 4)
	}
	return nil
}

// wholeVersion pads a record that holds only the first frames of GetVersion.
func wholeVersion(recorded []byte) []byte {
	const wholeSize = 4 * versionFrameSize
	if len(recorded) == versionFrameSize {
		recorded = slices.Concat(recorded, recorded) // the software frame is much the same
	}
	if len(recorded) == 0 || len(recorded) > 2*versionFrameSize {
		return recorded
	}
	return slices.Concat(recorded, make([]byte, wholeSize-len(recorded)))
}

// sizedOr returns the recorded bytes if they are as long as the usual ones.
func sizedOr(recorded, usual []byte) []byte {
	if len(recorded) == len(usual) {
		return recorded
	}
	return usual
}

// WithUID returns the record of the same card under another UID. Its signature stays,
// and so no longer fits.
func WithUID(record identify.Evidence, id uid.UID) (identify.Evidence, error) {
	card, err := NewCard(record)
	if err != nil {
		return record, err
	}
	record, old := card.Evidence, card.UID
	record.UID = id
	if sizes := commonest[card.Protocol].uidSizes; !slices.Contains(sizes, len(id)) {
		return record, fmt.Errorf("this kind of card has no UID of %d bytes; its usual one has %d", len(id), sizes[0])
	}
	if card.Protocol == ISODEPB {
		record.ATQB = slices.Concat([]byte(id), record.ATQB[len(id):])
	}
	if len(id) == len(old) {
		record.Version = bytes.Replace(record.Version, old, id, 1)
	} else if len(record.ATQA) == 2 {
		const sizeBits, sizeShift = 0xC0, 6
		record.ATQA = []byte{record.ATQA[0], record.ATQA[1]&^sizeBits | byte(len(id)/3-1)<<sizeShift}
	}
	return record, nil
}
