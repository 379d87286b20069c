// Package radio says what a back end must do to serve a kind of reader. The back
// ends are in the folders below; each runs the tests of testkit/conformance.
package radio

import (
	"context"
	"errors"
	"time"

	"github.com/nfcident/nfcident/identify"
)

// ErrBusy is what [Radio.Watch] returns while another program has the reader.
var ErrBusy = errors.New("another program is using the reader")

// ErrMissing is what [Radio.Watch] returns while a reader that the user has named is
// not plugged in. Nothing announces its return, so it is looked for every second.
var ErrMissing = errors.New("the reader is not there")

// A Source finds the radios of one back end, and keeps the registry in step with
// them until ctx ends.
type Source func(ctx context.Context, registry Registry) error

// A Registry runs radios, each under the name in its description. No method blocks.
type Registry interface {
	Add(Radio)
	// Remove is for a radio that was unplugged. It is closed, and not powered down.
	Remove(name string)
	// Restart has a radio powered down and watched again.
	Restart(name string)
	// Recheck has a radio asked again whether it is blocked.
	Recheck(name string)
	// SetTrouble says why the source can have no radios, or nothing when that has passed.
	SetTrouble(string)
}

// A Radio is a reader's hardware. One goroutine at a time uses it.
type Radio interface {
	Describe() Description
	// Blocked reports whether rfkill forbids the radio.
	Blocked() bool
	// Watch powers the radio up if it is off, and tells the listener of each arrival
	// and removal until ctx ends or the radio fails. The cards present are those that
	// an earlier Watch left; if they are still there, they do not arrive again.
	Watch(ctx context.Context, present []Presentation, listener Listener) error
	// PowerDown does nothing if the radio is off.
	PowerDown() error
	Close()
}

// A Description holds what does not change while a radio is plugged in, except that
// a card may teach it more of its Abilities and Limitations.
type Description struct {
	Name, ID, Driver string
	Protocols        []string
	// Abilities says what the radio can learn of cards, and Limitations the same in
	// sentences for people.
	Abilities   identify.Abilities
	Limitations []string
	// PowerCyclePeriod is how often an empty reader is switched off and on, since its
	// chip can lose its field and still answer. It is zero for never.
	PowerCyclePeriod time.Duration
	// Unusable says why the device can read no card at all.
	Unusable string
	// Remedy is what to do about a lasting failure, such as "replug the reader".
	Remedy string
}

// A Listener is called by [Radio.Watch], on its goroutine.
type Listener interface {
	// Working says that the radio looks for cards, and what is wrong if it does so
	// badly. It is due at the start, and then every few seconds at least.
	Working(trouble string)
	// Probe asks a new card what it is. seen holds what the radio has learnt by
	// itself, and nothing made up. Every frame passes the gate.
	Probe(seen identify.Evidence, link Link) identify.Evidence
	// Arrived publishes a card, and returns the number of its presentation. An initial
	// card is one that lay on the radio when the Watch began, as far as that can tell.
	Arrived(card identify.Evidence, initial bool) uint64
	Removed(number uint64)
}

// A Link carries frames to one card.
type Link interface {
	identify.Link
	// ATS is asked for if an ISO-DEP card was seen without. It is nil if it cannot be had.
	ATS() identify.Bytes
}

// A Presentation is a published card's stay on the radio.
type Presentation struct {
	Number uint64
	Card   identify.Evidence
	Since  time.Time
}
