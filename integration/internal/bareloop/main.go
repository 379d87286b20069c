// Bareloop is the baseline of the benchmark: the least that a program can do to
// see a card through the kernel. It polls device 0 for the same protocols as
// the daemon, sends each card the frames given in hex as its arguments, emits
// an empty signal, and polls again when a line comes on its standard input.
package main

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/godbus/dbus/v5"
	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/nfcnl"
	"github.com/nfcident/nfcident/raw"
)

func main() {
	var frames [][]byte
	for _, argument := range os.Args[1:] {
		frames = append(frames, must(hex.DecodeString(argument)))
	}
	bus, listener, client := must(dbus.ConnectSystemBus()), must(nfcnl.Listen()), must(nfcnl.Dial())
	device := must(client.Devices())[0]
	if err := client.PowerUp(device.Index); !errors.Is(err, unix.EALREADY) {
		check(err)
	}
	for input := bufio.NewScanner(os.Stdin); input.Scan(); {
		check(client.StartPoll(device.Index, device.Protocols.Without(nfcnl.NFCDEP)))
		fmt.Println("polling")
		for must(listener.Next()).Kind != nfcnl.TargetsFound {
			continue
		}
		target := must(client.Targets(device.Index))[0]
		protocol := nfcnl.MIFARE
		if target.Protocols.Has(nfcnl.ISO14443A) {
			protocol = nfcnl.ISO14443A
		}
		conn := must(raw.Dial(device.Index, target.Index, uint32(protocol)))
		for _, frame := range frames {
			must(conn.Exchange(frame, time.Now().Add(time.Second)))
		}
		check(bus.Emit("/", "org.nfcident1.Baseline.Arrived"))
		time.Sleep(10 * time.Millisecond) // like the daemon, to let the signal through
		check(client.Deactivate(device.Index, target.Index))
		conn.Close()
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
