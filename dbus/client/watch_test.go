package client_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/dbus/internal/object"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/testkit/privatebus"
	"github.com/nfcident/nfcident/uid"
)

func cardWith(id byte) identify.Card {
	return identify.Card{Evidence: identify.Evidence{UID: []byte{id}}}
}

// expectStory takes an event for each line, and compares what it says.
func expectStory(t *testing.T, events <-chan client.Event, story ...string) {
	t.Helper()
	for _, want := range story {
		event := <-events
		got := fmt.Sprint(event.Kind, " ", event.Reader, " ", event.UID)
		switch {
		case event.Initial:
			got += " initial"
		case event.Status != nil:
			got += string(event.Status.State) + " " + event.Status.ID
		case event.Daemon != nil:
			got += event.Daemon.Trouble
		}
		if got = strings.Join(strings.Fields(got), " "); got != want || event.Time.IsZero() {
			t.Fatalf("got %q at %v, want %q", got, event.Time, want)
		}
	}
}

func TestOnlyThoseWhoAskHearOfReaders(t *testing.T) {
	bus := privatebus.ForTest(t)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.Address)
	ctx, daemon := dial(t, bus.Address)
	published, err := server.Start(ctx, server.Config{Bus: dbus.SystemBus})
	must(t, err)
	defer published.Close()
	published.SetTrouble("no module")
	plain, err := daemon.Watch(ctx)
	must(t, err)
	all, err := daemon.WatchWithReaders(ctx)
	must(t, err)

	published.SetTrouble("")
	published.SetReader(dbus.Reader{Name: "nfc0", ID: "usb-1", State: dbus.StateStarting})
	published.SetReader(dbus.Reader{Name: "nfc0", ID: "usb-1", State: dbus.StatePolling})
	published.AddCard("nfc0", cardWith(1))
	published.RemoveReader("nfc0")
	expectStory(t, plain, "arrived nfc0 01", "removed nfc0 01")
	expectStory(t, all, "daemon no module", "daemon", "reader-added nfc0 starting usb-1", "reader-changed nfc0 polling usb-1",
		"arrived nfc0 01", "removed nfc0 01", "reader-removed nfc0 polling usb-1")
	bus.Stop()
	expectStory(t, plain, "interrupted")
}

func TestATapDuringAnOutageIsNew(t *testing.T) {
	bus := privatebus.ForTest(t)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.Address)
	ctx, daemon := dial(t, bus.Address)
	published, err := server.Start(ctx, server.Config{Bus: dbus.SystemBus})
	must(t, err)
	defer published.Close()
	published.SetReader(dbus.Reader{Name: "nfc0"})
	published.AddCard("nfc0", cardWith(1))
	events, err := daemon.Watch(ctx)
	must(t, err)
	published.AddCard("nfc0", cardWith(2))
	tappedTwice := published.AddCard("nfc0", cardWith(3))
	expectStory(t, events, "arrived nfc0 01 initial", "arrived nfc0 02", "arrived nfc0 03")

	bus.Stop()
	expectStory(t, events, "removed nfc0 01 initial", "removed nfc0 02", "removed nfc0 03", "interrupted")
	published.RemoveCard("nfc0", tappedTwice)
	published.AddCard("nfc0", cardWith(3))
	must(t, bus.Restart())
	expectStory(t, events, "resumed", "arrived nfc0 01 initial", "arrived nfc0 02 initial", "arrived nfc0 03")
}

func TestCardsOfAFirstSearch(t *testing.T) {
	bus := privatebus.ForTest(t)
	ctx, daemon := dial(t, bus.Address)
	standIn := startStandIn(ctx, t, bus.Address)
	events, err := daemon.Watch(ctx)
	must(t, err)
	for _, step := range []struct {
		what, reader           string
		id                     byte
		kind                   uid.Kind
		inFirstSearch, initial bool
	}{
		{"the first card", "nfc0", 1, uid.KindUnique, true, true},
		{"the same card after a restart", "nfc0", 1, uid.KindUnique, true, true},
		{"another card just after a restart", "nfc0", 2, uid.KindUnique, true, false},
		{"the first card beside it", "nfc0", 1, uid.KindUnique, true, true},
		{"a phone, which may be the same", "nfc0", 3, uid.KindRandom, true, true},
		{"another reader's first card", "nfc1", 4, uid.KindUnique, true, true},
		{"readers that swap names", "nfc0", 4, uid.KindUnique, true, true},
		{"a later tap of a known card", "nfc0", 2, uid.KindUnique, false, false},
		{"that card after a restart", "nfc0", 2, uid.KindUnique, true, true},
		{"a card that had left before that tap", "nfc0", 1, uid.KindUnique, true, false},
	} {
		card := cardWith(step.id)
		card.UIDKind = step.kind
		properties := object.FromCard(step.reader, card)
		properties["Initial"] = godbus.MakeVariant(step.inFirstSearch)
		must(t, standIn.Emit(dbus.ManagerPath, added, cardPath, object.Interfaces{dbus.CardInterface: properties}))
		must(t, standIn.Emit(dbus.ManagerPath, removed, cardPath, []string{dbus.CardInterface}))
		if arrival, removal := <-events, <-events; arrival.Initial != step.initial || removal.Initial != step.initial {
			t.Errorf("%s: initial is %t, then %t", step.what, arrival.Initial, removal.Initial)
		}
	}
}

func TestAnEmbeddedEventLeavesOtherFieldsInTheJSON(t *testing.T) {
	line, err := json.Marshal(struct {
		client.Event
		Door string `json:"door"`
	}{client.Event{Kind: client.Arrived}, "front"})
	if text := string(line); err != nil || !strings.HasPrefix(text, `{"event":"arrived",`) || !strings.HasSuffix(text, `"door":"front"}`) {
		t.Errorf("got %s, %v", line, err)
	}
}
