// Kiosk admits the cards whose UIDs are on a list, such as ../allowed.txt. A UID can
// be copied, so a door that guards anything of value must also authenticate the card
// with keys of its own.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/uid"
)

// ignored matches what a list may hold besides its UIDs.
var ignored = regexp.MustCompile(`#.*|[: \t\x{FEFF}]`)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: kiosk LIST")
	}
	list, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	allowed := strings.Fields(strings.ToUpper(ignored.ReplaceAllString(string(list), "")))

	ctx := context.Background()
	daemon, err := client.Connect(ctx, dbus.SystemBus)
	if err != nil {
		log.Fatal(err)
	}
	events, err := daemon.Watch(ctx) // outlives restarts of the daemon and the bus
	if err != nil {
		log.Fatal(err)
	}
	for event := range events {
		switch {
		case event.Kind == client.Interrupted:
			log.Printf("%v; reconnecting", event.Err)
		case event.Kind != client.Arrived || event.Initial: // no tap
		case event.UIDKind != uid.KindRandom && slices.Contains(allowed, event.UID.String()):
			fmt.Printf("admitted %s: %s\n", event.UID, event.Product)
		default:
			fmt.Printf("refused %s: %s\n", event.UID, event.Product)
		}
	}
}
