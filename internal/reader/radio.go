// Package reader keeps one NFC reader working, and turns what it finds into one
// arrival and one removal for each presentation of a card.
package reader

import (
	"context"
	"errors"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
)

// What a [Radio] reports that is not a failure.
var (
	ErrNothingYet = errors.New("no card has answered yet")
	ErrBusy       = errors.New("another program is using the reader")
)

// A Radio is a reader's hardware. One goroutine at a time uses it.
type Radio interface {
	// Describe returns the facts that do not change while it is plugged in.
	Describe() Description
	// Blocked reports whether rfkill forbids the radio.
	Blocked() bool
	PowerUp() error
	// PowerDown also ends polling.
	PowerDown() error
	// Poll starts a search unless one is running. A search ends at its first find.
	Poll() error
	// Refresh makes the next Poll look at once, if the running search would not.
	Refresh()
	// Await returns the search's find, or ErrNothingYet after the timeout, when
	// the search goes on. A find is empty if what answered is no card.
	Await(ctx context.Context, timeout time.Duration) ([]Sighting, error)
	// Searching reports whether the search is known to be going on. Most radios
	// cannot tell.
	Searching() bool
	// Swept reports whether the latest search has ended or has tried every
	// technology, so that a card it has not found is not there.
	Swept() bool
	// Connect activates a card of the latest find.
	Connect(Sighting) (Session, error)
	Close()
}

// A Description holds what is fixed about a radio.
type Description struct {
	Name, ID, Driver string
	Protocols        []string
	Limitations      []string
	// NoType2Version is set if the firmware does not pass a Type 2 GetVersion on.
	NoType2Version bool
	// FindsOne is set if a search reports one card, however many there are.
	FindsOne bool
}

// A Sighting is a card that answered a search.
type Sighting struct {
	identify.Evidence
	// Handle tells the radio which card of the find this is.
	Handle int
	// Unopposed is set if the field did not drop before this find, so that the
	// card selected before it may have sat the search out.
	Unopposed bool
}

// A Session is an activated card.
type Session interface {
	// ATS returns the card's answer to its activation, if the radio saw one.
	ATS() identify.Bytes
	// Exchange is that of [identify.Link].
	Exchange(frame []byte) ([]byte, error)
	Close()
}

// A Publisher tells the world. Its methods must not block.
type Publisher interface {
	SetReader(dbus.Reader)
	RemoveReader(name string)
	AddCard(reader string, card identify.Card) (number uint64)
	RemoveCard(reader string, number uint64)
}
