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

// DescribeCPLC names the chip's maker and its operating system, or gives their codes in hex.
func DescribeCPLC(cplc []byte) (chipMaker, operatingSystem string) {
	if len(cplc) < PublicCPLCSize {
		return "", ""
	}
	return nameOf(chipMakers, cplc), nameOf(operatingSystems, cplc[4:])
}

// ChipMaker is empty unless the CPLC's code is a known one.
func ChipMaker(cplc []byte) string {
	if len(cplc) < PublicCPLCSize {
		return ""
	}
	return chipMakers[binary.BigEndian.Uint16(cplc)]
}

func nameOf(names map[uint16]string, field []byte) string {
	code := binary.BigEndian.Uint16(field)
	if code == 0 || code == 0xFFFF {
		return "" // left blank
	}
	return cmp.Or(names[code], fmt.Sprintf("%04X", code))
}
