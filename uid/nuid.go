package uid

import (
	"encoding/binary"
	"fmt"
)

// NUID derives the 4-byte non-unique ID that AN10927 gives a 7-byte UID, for
// systems that store only four bytes. Other lengths give [ErrNotApplicable].
func (u UID) NUID() (UID, error) {
	if err := (sizes{doubleSize}).check("the NUID", u); err != nil {
		return nil, err
	}
	return u.nuid(), nil
}

func (u UID) nuid() UID {
	nuid := binary.BigEndian.AppendUint16(nil, crcA(u[:3]))
	nuid = binary.BigEndian.AppendUint16(nuid, crcA(u))
	nuid[0] = nuid[0]&0xE0 | 0x0F
	return nuid
}

// crcA is the CRC of ISO 14443 Type A.
func crcA(data []byte) uint16 {
	crc := uint16(0x6363)
	for _, b := range data {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ crc&1*0x8408
		}
	}
	return crc
}

// SystemID tells apart up to 16 cards that share a 4-byte NUID. The issuer
// numbers them in the low nibble of a sector trailer's general purpose byte,
// gpb, which replaces the low nibble of the NUID's first byte. A random or
// longer UID gives [ErrNotApplicable].
func (u UID) SystemID(gpb byte) ([4]byte, error) {
	if err := (sizes{singleSize}).check("the system ID", u); err != nil {
		return [4]byte{}, err
	}
	if u[0] == randomMark {
		return [4]byte{}, fmt.Errorf("the system ID is %w: this UID is random", ErrNotApplicable)
	}
	return [4]byte{u[0]&0xF0 | gpb&0x0F, u[1], u[2], u[3]}, nil
}
