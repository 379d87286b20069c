package conformance

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

// waitLimit only ends a test that has already failed.
const waitLimit = 20 * time.Second

const arrival, removal = true, false

// A registry hands over the radios that are added, and runs none.
type registry chan radio.Radio

func (r registry) Add(hardware radio.Radio) { r <- hardware }
func (registry) Remove(string)              {}
func (registry) Restart(string)             {}
func (registry) Recheck(string)             {}
func (registry) SetTrouble(string)          {}

// open runs the source until the test ends, and returns its radio.
func open(t *testing.T, source radio.Source) radio.Radio {
	ctx, cancel := context.WithCancel(context.Background())
	added, ended := make(registry, 1), make(chan error, 1)
	go func() { ended <- source(ctx, added) }()
	t.Cleanup(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Errorf("the source ended with: %v", err)
		}
	})
	select {
	case hardware := <-added:
		t.Cleanup(func() {
			if err := hardware.PowerDown(); err != nil {
				t.Errorf("power down: %v", err)
			}
			hardware.Close()
		})
		return hardware
	case <-time.After(waitLimit):
		t.Fatal("the source adds no radio")
		return nil
	}
}

type rig struct {
	*testing.T
	radio    radio.Radio
	field    *sim.Field
	recorder *Recorder
	unread   []Event
	latest   Event
	// stop ends the latest watch.
	stop func()
}

// watch returns once the radio says that it works.
func (r *rig) watch() {
	r.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	present, before := r.recorder.state()
	var watching sync.WaitGroup
	watching.Go(func() {
		if err := r.radio.Watch(ctx, present, r.recorder); ctx.Err() == nil {
			r.Errorf("Watch ended by itself: %v", err)
		}
	})
	r.stop = func() {
		cancel()
		watching.Wait()
	}
	r.await("the first report", func() bool { _, now := r.recorder.state(); return now > before })
}

func (r *rig) powerDown() {
	if err := r.radio.PowerDown(); err != nil {
		r.Errorf("power down: %v", err)
	}
}

func (r *rig) card(sample string) *sim.Card {
	r.Helper()
	card, err := sim.Sample(sample)
	if err != nil {
		r.Fatal(err)
	}
	return card
}

func (r *rig) await(what string, done func() bool) {
	r.Helper()
	for deadline := time.Now().Add(waitLimit); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (r *rig) hasEvent() bool {
	r.unread = append(r.unread, r.recorder.Take()...)
	return len(r.unread) > 0
}

// expect returns the evidence of the next event, which must be of this card.
func (r *rig) expect(arrived bool, card *sim.Card) identify.Evidence {
	r.Helper()
	r.await("an event of "+card.UID.String(), r.hasEvent)
	event := r.unread[0]
	r.unread = r.unread[1:]
	lacksUID := r.recorder.Abilities.NoATQB && card.Protocol == sim.ISODEPB && len(event.Card.UID) == 0
	// An ATR may not tell Type B from Type A.
	lacksTechnology := r.recorder.Abilities.NoSAK && card.Protocol == sim.ISODEPB && event.Card.Technology == ""
	if event.Arrived != arrived || !lacksTechnology && event.Card.Technology != card.Technology || !lacksUID && !card.HasShown(event.Card.UID) {
		r.Fatalf("got %s, want %s", event, Event{Arrived: arrived, Presentation: radio.Presentation{Card: card.Evidence}})
	}
	r.latest = event
	return event.Card
}

func (r *rig) expectNothing(d time.Duration) {
	r.Helper()
	if time.Sleep(d); r.hasEvent() {
		r.Fatalf("unexpected %v", r.unread)
	}
}
