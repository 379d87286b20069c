package raw_test

import (
	"fmt"
	"log"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/raw"
)

// Ask a Type 2 tag for its version. Package nfcnl finds the two indexes.
func ExampleDial() {
	const device, target = 0, 1
	conn, err := raw.Dial(device, target, unix.NFC_PROTO_MIFARE)
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()
	version, err := conn.Exchange([]byte{0x60}, time.Now().Add(time.Second))
	fmt.Printf("%X %v\n", version, err)
}

func ExampleSniff() {
	sniffer, err := raw.Sniff()
	if err != nil {
		log.Fatal(err)
	}
	defer sniffer.Close()
	err = sniffer.Watch(func() bool {
		captures, err := sniffer.Drain()
		for _, capture := range captures {
			fmt.Printf("nfc%d % X\n", capture.Device, capture.Packet)
		}
		return err == nil
	})
	fmt.Println(err)
}
