package conformance

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
)

// An Event is an arrival or a removal.
type Event struct {
	Arrived, Initial bool
	radio.Presentation
}

// String gives "+UID" for an arrival and "-UID" for a removal.
func (e Event) String() string {
	if e.Arrived {
		return "+" + e.Card.UID.String()
	}
	return "-" + e.Card.UID.String()
}

// A Recorder is a [radio.Listener] that probes as the daemon does, and keeps what
// it hears. It is safe for concurrent use.
type Recorder struct {
	Abilities identify.Abilities
	Read      identify.Contents

	mu       sync.Mutex
	events   []Event
	present  []radio.Presentation
	arrivals uint64
	reports  int
}

// Working implements [radio.Listener].
func (r *Recorder) Working(string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reports++
}

// Probe implements [radio.Listener].
func (r *Recorder) Probe(seen identify.Evidence, link radio.Link) identify.Evidence {
	return radio.Probe(context.Background(), r.Abilities, identify.PolicyFull, r.Read, seen, link)
}

// Arrived implements [radio.Listener].
func (r *Recorder) Arrived(card identify.Evidence, initial bool) uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.arrivals++
	presentation := radio.Presentation{Number: r.arrivals, Card: card, Since: time.Now()}
	r.present, r.events = append(r.present, presentation), append(r.events, Event{true, initial, presentation})
	return r.arrivals
}

// Removed implements [radio.Listener]. A removal of no present card is kept as one
// with no evidence.
func (r *Recorder) Removed(number uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	removal := Event{}
	if i := slices.IndexFunc(r.present, func(p radio.Presentation) bool { return p.Number == number }); i >= 0 {
		removal.Presentation = r.present[i]
		r.present = slices.Delete(r.present, i, i+1)
	}
	r.events = append(r.events, removal)
}

// Take returns the events since the last call.
func (r *Recorder) Take() []Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	events := r.events
	r.events = nil
	return events
}

func (r *Recorder) state() (present []radio.Presentation, reports int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.present), r.reports
}
