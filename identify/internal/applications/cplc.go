package applications

import (
	"cmp"
	"encoding/binary"
	"fmt"
)

// The CPLC is GlobalPlatform's record of a smart card's production. It opens with the
// chip's maker and type, and the operating system with its date and level. The rest
// holds a serial number and the dates of this very card.
const (
	CPLCSize       = 42
	PublicCPLCSize = 10
)

var (
	chipMakers = map[uint16]string{
		0x3060: "Renesas", 0x4070: "NXP Semiconductors", 0x4090: "Infineon Technologies", 0x4180: "Atmel",
		0x4250: "Samsung Electronics", 0x4750: "STMicroelectronics", 0x4790: "NXP Semiconductors",
	}
	operatingSystems = map[uint16]string{0x4791: "JCOP"}
)

// ChipMaker names the maker in a CPLC, or gives its code in hex if that is not known.
func ChipMaker(cplc []byte) (name string, known bool) { return nameAt(cplc, 0, chipMakers) }

// OperatingSystem is [ChipMaker] for the card's operating system.
func OperatingSystem(cplc []byte) (name string, known bool) { return nameAt(cplc, 4, operatingSystems) }

func nameAt(cplc []byte, offset int, names map[uint16]string) (name string, known bool) {
	if len(cplc) < PublicCPLCSize {
		return "", false
	}
	code := binary.BigEndian.Uint16(cplc[offset:])
	if code == 0 || code == 0xFFFF {
		return "", false // left blank
	}
	return cmp.Or(names[code], fmt.Sprintf("%04X", code)), names[code] != ""
}
