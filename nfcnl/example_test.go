package nfcnl_test

import (
	"errors"
	"fmt"
	"log"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/nfcnl"
)

// Print the UID of the first card that comes to device 0.
func Example() {
	if err := printFirstCard(); err != nil {
		log.Fatal(err)
	}
}

func printFirstCard() error {
	listener, err := nfcnl.Listen()
	if err != nil {
		return err
	}
	defer listener.Close()
	client, err := nfcnl.Dial()
	if err != nil {
		return err
	}
	defer client.Close()

	if err := client.PowerUp(0); err != nil && !errors.Is(err, unix.EALREADY) {
		return err
	}
	if err := client.StartPoll(0, 1<<nfcnl.MIFARE|1<<nfcnl.ISO14443A); err != nil {
		return err
	}
	for event := (nfcnl.Event{}); event.Kind != nfcnl.TargetsFound || event.Device.Index != 0; {
		if event, err = listener.Next(); err != nil {
			return err
		}
	}
	targets, err := client.Targets(0)
	for _, target := range targets {
		fmt.Printf("%X\n", target.NFCID1)
	}
	return err
}
