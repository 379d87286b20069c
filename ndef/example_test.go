package ndef_test

import (
	"bytes"
	"fmt"

	"github.com/nfcident/nfcident/ndef"
)

func ExampleParse() {
	message := ndef.Parse([]byte("\xD1\x01\x11U\x04example.com/menu"))
	fmt.Println(message.Status, message.Records[0].URI)
	// Output: read https://example.com/menu
}

func ExampleReadType2() {
	dump := make([]byte, 64)
	copy(dump[12:], "\xE1\x10\x06\x00") // the capability container
	copy(dump[16:], "\x03\x1D\xD1\x01\x19T\x02enWIFI:S:home;P:sesame;;\xFE")

	for _, record := range ndef.ReadType2(bytes.NewReader(dump), len(dump)).Records {
		fmt.Println(record.Kind, record.Text, record.Withheld)
	}
	// Output: text WIFI:S:home; true
}
