package identify_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nfcident/nfcident/identify"
)

func ExampleIdentify() {
	evidence, err := identify.ParseRecord([]byte(`{
		"uid":       "04E10CDA993C80",
		"version":   "0004040201000F03",
		"signature": "8B76052EE42F5567BEB53238B3E3F9950707C0DCC956B5C5EFCFDB709B2D82B3"
	}`))
	if err != nil {
		log.Fatal(err)
	}
	card := identify.Identify(evidence)
	fmt.Println(card.Product, card.Confidence, card.Originality, card.Memory)
	// Output: NTAG213 exact valid 144
}

// recording is a link to a card that knows only some frames.
type recording map[string]identify.Bytes

func (r recording) Exchange(_ context.Context, frame []byte) ([]byte, error) {
	fmt.Printf("sent %X\n", frame)
	if answer, ok := r[string(frame)]; ok {
		return answer, nil
	}
	return nil, identify.ErrNoAnswer
}

func (recording) Reactivate(context.Context) error { return nil }

func ExampleProbe() {
	link := recording{"\x60": {0x00, 0x04, 0x04, 0x05, 0x02, 0x01, 0x15, 0x03}}
	activation := identify.Evidence{
		UID: []byte{0x04, 0x11, 0x22, 0x33, 0x44, 0x55, 0x80},
		SAK: identify.Bytes{0x00},
	}
	card := identify.Identify(identify.Probe(context.Background(), link, activation, identify.Options{}))
	fmt.Println(card.Product)
	fmt.Println(card.Reasons[0])
	// Output:
	// sent 60
	// NTAG I2C 2K
	// The chip names itself NTAG I2C 2K, by the version 04040502011503.
}
