package client

import (
	"encoding/json"
	"time"

	"github.com/nfcident/nfcident/dbus"
)

// An EventKind says what happened. Pass over kinds that you do not know.
type EventKind string

// The kinds of event.
const (
	Arrived     EventKind = "arrived"
	Removed     EventKind = "removed"
	Interrupted EventKind = "interrupted" // cards go unseen until Resumed
	Resumed     EventKind = "resumed"
)

// The kinds of event that only [Client.WatchWithReaders] reports.
const (
	DaemonStatus  EventKind = "daemon" // first, after Resumed, and when the daemon's trouble changes
	ReaderAdded   EventKind = "reader-added"
	ReaderChanged EventKind = "reader-changed" // in its state, trouble or limitations
	ReaderRemoved EventKind = "reader-removed"
)

// An Event is one step of a watch.
type Event struct {
	Kind EventKind `json:"event"`
	// Time is when the client learnt of the event, to the millisecond.
	Time time.Time `json:"time,omitzero"`
	// Initial marks the arrival and the removal of a card that was already there:
	// when the watch began, when its reader began to search, or before the watch
	// was interrupted. Pass over such events to act once a tap.
	Initial bool `json:"initial,omitempty"`
	// Card is set for Arrived, and repeated for Removed. A reader's event sets
	// only its field Reader.
	Card
	// Status is set for a reader's event. Its counters are those at ReaderAdded.
	Status *dbus.Reader `json:"status,omitempty"`
	// Daemon is set for DaemonStatus.
	Daemon *dbus.Manager `json:"daemon,omitempty"`
	// Err is the cause of Interrupted, and of each ReaderRemoved that is due to it.
	Err error `json:"-"`
}

// OfCard reports whether the event is an arrival or a removal.
func (e Event) OfCard() bool { return e.Kind == Arrived || e.Kind == Removed }

// JSON returns the event's line of "nfcidentctl watch --json", without the newline.
// It differs from [json.Marshal] only for an event that has no card: it leaves the
// card's fields out, and gives Err as "error".
func (e Event) JSON() ([]byte, error) {
	// As MarshalJSON, this would hide the other fields of a struct that embeds an Event.
	if e.OfCard() {
		return json.Marshal(e)
	}
	var cause string
	if e.Err != nil {
		cause = e.Err.Error()
	}
	return json.Marshal(struct {
		Kind    EventKind     `json:"event"`
		Time    time.Time     `json:"time,omitzero"`
		Initial bool          `json:"initial,omitempty"`
		Reader  string        `json:"reader,omitempty"`
		Status  *dbus.Reader  `json:"status,omitempty"`
		Daemon  *dbus.Manager `json:"daemon,omitempty"`
		Cause   string        `json:"error,omitempty"`
	}{e.Kind, e.Time, e.Initial, e.Reader, e.Status, e.Daemon, cause})
}
