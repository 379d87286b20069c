package nci_test

import (
	"encoding/hex"
	"fmt"
	"log"

	"github.com/nfcident/nfcident/nci"
)

func Example() {
	captured, _ := hex.DecodeString("61051D01020400FF010C44030704A1B2C3D4E581012000000006057577810280")
	packet, err := nci.Parse(captured)
	if err != nil {
		log.Fatal(err)
	}
	card, err := nci.ParseActivation(packet.Payload)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: UID %X, ATS %X\n", packet.Name(), card.UID, card.ATS)
	// Output: RF_INTF_ACTIVATED_NTF: UID 04A1B2C3D4E581, ATS 067577810280
}
