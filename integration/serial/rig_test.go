package serial

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/internal/daemon"
	"github.com/nfcident/nfcident/internal/radio/pn532"
	"github.com/nfcident/nfcident/internal/radio/search"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/internal/testkit/harm"
	"github.com/nfcident/nfcident/internal/testkit/privatebus"
)

// waitLimit only ends a test that has already failed.
const waitLimit = 40 * time.Second

var (
	defaults = daemon.Defaults().Kernel.Config
	// brisk is for tests of many cards on an instant board.
	brisk = search.Config{PresenceInterval: 5 * time.Millisecond, RemovalGrace: 10 * time.Millisecond}
)

// readings are the two ways to read what the chip's manual leaves open.
var readings = map[string]emulator.Quirks{"usual": {}, "contrary": {SelectsNone: true, NoCID: true, NAKAsData: true}}

// TestMain runs many tests at once whatever the number of processors, as they mostly wait.
func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", "12"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// A rig is a port, and the daemon's readers on a private bus. The daemon's other sources
// are left out, since they would reach this machine's own readers.
type rig struct {
	testing.TB
	path   string
	field  *sim.Field
	board  *emulator.Board
	client *client.Client
	events <-chan client.Event
	// stop ends the readers.
	stop func()
}

func newRig(t testing.TB) *rig {
	return &rig{TB: t, path: filepath.Join(t.TempDir(), "tty"), field: &sim.Field{}}
}

// running returns a rig whose board is being polled with the default settings.
func running(t testing.TB, timing emulator.Timing, quirks emulator.Quirks) *rig {
	r := newRig(t)
	r.plug(timing, quirks)
	r.start(defaults)
	r.awaitState(dbus.StatePolling)
	return r
}

// each runs a test for each case, all in parallel.
func each[Case any](t *testing.T, cases map[string]Case, test func(*testing.T, Case)) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, c)
		})
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) plug(timing emulator.Timing, quirks emulator.Quirks) {
	port, err := emulator.NewPort(r.path)
	must(r, err)
	board := emulator.PlugSerial(r.field, port, timing, quirks)
	r.board = board
	r.Cleanup(func() { must(r, board.Unplug()) })
}

// environment guards the variable from which a server takes its bus's address.
var environment sync.Mutex

func serve(ctx context.Context, address string, config server.Config) (*server.Server, error) {
	environment.Lock()
	defer environment.Unlock()
	if err := os.Setenv("DBUS_SESSION_BUS_ADDRESS", address); err != nil {
		return nil, err
	}
	return server.Start(ctx, config)
}

type registry struct{ *reader.Set }

func (registry) SetTrouble(string) {}

// start serves the rig's port as the first reader, and any others after it.
func (r *rig) start(config search.Config, others ...pn532.Port) {
	bus := privatebus.ForTest(r)
	var readers *reader.Set
	publisher, err := serve(r.Context(), bus.Address, server.Config{
		Bus:  dbus.SessionBus,
		Lend: func(ctx context.Context, name string) func() (string, string, error) { return readers.Lend(ctx, name) },
	})
	must(r, err)
	r.Cleanup(publisher.Close)
	r.client, err = client.Dial(r.Context(), bus.Address)
	must(r, err)
	r.Cleanup(r.client.Close)
	r.events, err = r.client.Watch(r.Context())
	must(r, err)

	settings := daemon.Defaults().Reader
	settings.Publisher, settings.Logger = publisher, slog.New(slog.DiscardHandler)
	settings.Recorder = publisher
	ctx, cancel := context.WithCancel(r.Context())
	readers = reader.NewSet(ctx, settings, reader.Mode{})
	ended := make(chan error, 1)
	go func() {
		ended <- pn532.Source(append([]pn532.Port{pn532.Port(r.path)}, others...), config)(ctx, registry{readers})
	}()
	r.stop = sync.OnceFunc(func() {
		cancel()
		must(r, <-ended)
		readers.Wait()
	})
	r.Cleanup(r.stop)
}

func (r *rig) eventually(what string, done func() bool) {
	r.Helper()
	for deadline := time.Now().Add(waitLimit); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("gave up waiting until %s", what)
		}
	}
}

// awaitState waits until the first reader is in the state, with these words in its trouble.
func (r *rig) awaitState(state dbus.State, trouble ...string) (status dbus.Reader) {
	r.Helper()
	defer func() {
		if r.Failed() {
			r.Logf("the reader: %+v", status)
		}
	}()
	r.eventually(fmt.Sprint("the reader is ", state, trouble), func() bool {
		if readers, err := r.client.Readers(r.Context()); err == nil && len(readers) > 0 {
			status = readers[0]
		}
		return status.State == state && !slices.ContainsFunc(trouble, func(words string) bool { return !strings.Contains(status.Trouble, words) })
	})
	return status
}

func (r *rig) next() client.Event {
	r.Helper()
	select {
	case event := <-r.events:
		return event
	case <-time.After(waitLimit):
		r.Fatal("no event")
		return client.Event{}
	}
}

func (r *rig) expect(kind client.EventKind, card *sim.Card) client.Card {
	r.Helper()
	event := r.next()
	if event.Kind != kind || !card.HasShown(event.UID) {
		r.Fatalf("%s of %s %s (%v), want %s of %s", event.Kind, event.Product, event.UID, event.Err, kind, card.UID)
	}
	return event.Card
}

func (r *rig) expectNamed(got client.Card, sample string) {
	r.Helper()
	if string(got.ProductID) != sample || !got.Complete {
		r.Errorf("want a complete %s, got %+v", sample, got.Card)
	}
}

func (r *rig) expectQuiet(d time.Duration) {
	r.Helper()
	select {
	case event := <-r.events:
		r.Fatalf("unexpected %s of %s %s", event.Kind, event.Product, event.UID)
	case <-time.After(d):
	}
}

func (r *rig) lay(card *sim.Card) client.Card {
	r.Helper()
	r.field.Set(card)
	return r.expect(client.Arrived, card)
}

func (r *rig) lift(card *sim.Card) {
	r.Helper()
	r.field.Set()
	r.expect(client.Removed, card)
}

// expectWorking taps a card that takes several frames to name.
func (r *rig) expectWorking() {
	r.Helper()
	card := r.card("ntag215")
	r.expectNamed(r.lay(card), "ntag215")
	r.lift(card)
}

// guard fails the test if anything unsafe reaches the card.
func (r *rig) guard(card *sim.Card, err error) *sim.Card {
	r.Helper()
	must(r, err)
	r.Cleanup(func() {
		if len(harm.Done(card)) > 0 || card.CountedTaps() > 1 {
			r.Errorf("the card %s received %X, and counted %d taps", card.UID, card.Received(), card.CountedTaps())
		}
	})
	return card
}

func (r *rig) card(sample string) *sim.Card {
	r.Helper()
	return r.guard(sim.Sample(sample))
}
