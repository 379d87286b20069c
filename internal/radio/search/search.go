// Package search follows cards on a radio that can only search for them, as most
// chips can, and does not say when they leave. It searches again and again, and
// decides from that when a card has arrived and when it has gone.
//
// A search runs until it finds something. A round is the part of it in which each
// technology is tried once.
package search

import (
	"context"
	"errors"
	"time"

	"github.com/nfcident/nfcident/identify"
)

// The rules for a resting smart card or phone, which every searcher keeps.
const (
	// BetweenCuts is the least time from one cut of its field to the next. A phone
	// takes each for a failed transaction.
	BetweenCuts = 500 * time.Millisecond
	// LongestHold is how long it may be held with the field on, which hides other cards.
	LongestHold = 2 * time.Second
	// PhoneWakeTime is how long a phone may ignore polls after the field was cut.
	PhoneWakeTime = 160 * time.Millisecond
)

// ErrNothingYet ends a round in vain. It is no failure.
var ErrNothingYet = errors.New("no card has answered in this round")

// Config holds the user's settings.
type Config struct {
	// PresenceInterval is the least pause between two checks of a resting card.
	PresenceInterval time.Duration
	// RemovalGrace is the least time that a card is searched for before it counts as removed.
	RemovalGrace time.Duration
}

// Traits holds what is peculiar to a searcher.
type Traits struct {
	// FindsOne is set if a search reports one card, however many there are.
	FindsOne bool
	// CutsField is set if a search switches the field off, after which a smart card
	// or a phone may take its time to wake.
	CutsField bool
	// FindTime is how long the searches may take to find a card that lies still.
	FindTime time.Duration
}

// A Searcher is a radio that is powered up.
type Searcher interface {
	// Poll begins a round. The cards expected are those that were there a moment ago.
	Poll(ctx context.Context, expected []identify.Evidence) error
	// Await returns the find, or ErrNothingYet at the end of a round in which each
	// expected card had its chance. With none expected, a round lasts a second at
	// most. A find is empty if what answered is no card.
	Await(ctx context.Context) ([]Target, error)
	// Connect activates a card of the latest find.
	Connect(Target) (Connection, error)
	// Rest waits for at least the pause after a find, whose newest card has rested
	// for this long. It may check on the cards meanwhile, for a few seconds at most.
	Rest(ctx context.Context, pause, rested time.Duration) Rest
	// Trouble says what is wrong with a radio that goes on searching all the same.
	Trouble() string
}

// A Target is a card that answered a search.
type Target struct {
	identify.Evidence
	// Handle tells the searcher which card of the find this is.
	Handle int
}

// A Connection is an activated card.
type Connection interface {
	// ATS returns the card's answer to its activation, if the radio saw one.
	ATS() identify.Bytes
	// Exchange is that of [identify.Link].
	Exchange(frame []byte) ([]byte, error)
	Close()
}

// A Rest is what became of the cards between two searches.
type Rest struct {
	LastSeen time.Time
	// Lost is set if the card has stopped answering since, with the field on.
	Lost bool
	// NoSearch is set if the card is still there, and its field should not be cut.
	NoSearch bool
}

// Pause is the [Searcher.Rest] of a radio that checks nothing meanwhile.
func Pause(ctx context.Context, pause time.Duration) Rest {
	rest := Rest{LastSeen: time.Now()}
	select {
	case <-ctx.Done():
	case <-time.After(pause):
	}
	return rest
}
