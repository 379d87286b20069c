package pcsc

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/uid"
)

const (
	// recheckDelay gives pcscd, which may look every 400 ms, time to miss a card.
	recheckDelay = 500 * time.Millisecond
	// maxFailures is how often a card may fail to give its UID.
	maxFailures = 3
	// settleTime is how long a reader may take to lose and find a card that was
	// activated anew behind its back. Without it, each find would be a new tap.
	settleTime = time.Second

	troubleSAM = "this reader always shows a card, with the ATR 3B 00, as an ACR122U with a SAM slot does: pcscd cannot see its taps, so use the kernel's driver"
)

var (
	errSlotFailed = errors.New("pcscd cannot reach the reader")
	errATROnly    = errors.New("connecting is not allowed")
)

// A slotRadio is the [radio.Radio] of a contactless slot.
type slotRadio struct {
	config             Config
	name, id, slotName string
	model              model
	changed            chan struct{}

	// The rest belongs to the goroutine that uses the radio.
	client *client
	card   *presentation
	// initial is set until the card that the Watch found in the slot is published, or gone.
	initial bool
	// revealedByTap is set, until the first Watch, if only a tap showed the slot to be contactless.
	revealedByTap bool
	// recheckAt is when to ask for the UID, though the slot has not changed.
	recheckAt time.Time
	failures  int // to get a UID, in a row
	wokenAt   time.Time
	// What the latest cards showed of the reader:
	refusesRaw, forbidden bool
	// provedContactless is set once the slot has shown a tag, or given a UID.
	provedContactless bool
	// leftInSession is set if the reader did not get the end of a transparent session,
	// during which it looks for no cards.
	leftInSession bool
}

// A presentation is the card in the slot. Its Number is zero if it is not published.
type presentation struct {
	radio.Presentation
	events uint16
	// settledAt is the earliest time for its removal; removeAt is set while it is missing.
	settledAt, removeAt time.Time
}

func (r *slotRadio) Blocked() bool { return false }

// PowerDown leaves the field on: it belongs to pcscd.
func (r *slotRadio) PowerDown() error {
	r.Close()
	return nil
}

func (r *slotRadio) Close() {
	if r.client != nil {
		r.client.close()
		r.client = nil
	}
}

func (r *slotRadio) Watch(ctx context.Context, present []radio.Presentation, listener radio.Listener) error {
	if len(present) == 0 {
		r.card = nil
	}
	r.initial, r.revealedByTap = !r.revealedByTap, false
	for ctx.Err() == nil {
		s, err := r.look()
		if err != nil {
			return err
		}
		if !s.working && r.card == nil {
			return errSlotFailed
		}
		r.initial = r.initial && s.hasCard && r.card == nil
		listener.Working(r.trouble(s))
		r.wakeMuteCard(s)
		var due <-chan time.Time
		if next := r.follow(s, listener); !next.IsZero() {
			due = time.After(time.Until(next))
		}
		select {
		case <-ctx.Done():
		case <-r.changed:
		case <-due:
		}
	}
	return ctx.Err()
}

// look reads the slot afresh, since the monitor's view may be older than a probe's.
func (r *slotRadio) look() (s slot, err error) {
	if r.client == nil || r.client.err != nil {
		if r.client, err = r.config.dial(); err != nil {
			return slot{}, err
		}
	}
	return r.client.slot(r.slotName)
}

// wakeMuteCard is for a card that was too far off when pcscd powered it up. pcscd
// tries again only for a program that connects.
func (r *slotRadio) wakeMuteCard(s slot) {
	if !s.hasCard || len(s.atr) > 0 || s.users != 0 || r.config.ATROnly || !isNamedContactless(s.name) || time.Since(r.wokenAt) < recheckDelay {
		return
	}
	r.wokenAt = time.Now()
	if h, err := r.client.hold(s.name); err == nil {
		h.release()
		notify(r.changed) // pcscd may signal no event
	}
}

func (r *slotRadio) trouble(s slot) string {
	switch {
	case r.forbidden:
		return troublePolkit
	case r.model.directTransmit && bytes.Equal(s.atr, []byte{0x3B, 0x00}):
		return troubleSAM
	}
	return ""
}

// follow brings the listener in step with the slot, and returns when to look again
// without an event, or zero.
func (r *slotRadio) follow(s slot, listener radio.Listener) time.Time {
	_, contactless := identify.ParseATR(s.atr)
	switch stays := r.stays(s); {
	case stays && r.recheckAt.IsZero():
		return time.Time{}
	case (stays || contactless && r.failures > 0) && time.Now().Before(r.recheckAt):
		return r.recheckAt
	case contactless:
		r.recheckAt = time.Time{}
		r.examine(s, listener)
		return time.Now() // the slot or the trouble may have changed meanwhile
	}
	r.recheckAt, r.failures = time.Time{}, 0
	if r.card == nil {
		return time.Time{}
	}
	if r.card.removeAt.IsZero() {
		r.card.removeAt = time.Now().Add(max(r.config.RemovalGrace, time.Until(r.card.settledAt)))
	}
	if time.Now().Before(r.card.removeAt) {
		return r.card.removeAt
	}
	r.withdraw(listener)
	return time.Time{}
}

// stays reports whether pcscd has seen the known card all along.
func (r *slotRadio) stays(s slot) bool {
	return r.card != nil && r.card.removeAt.IsZero() && s.stillHolds(r.card.events)
}

// examine finds out whether the card in the slot is the known one, and publishes it if not.
func (r *slotRadio) examine(s slot, listener radio.Listener) {
	l, err := r.connect(s)
	r.forbidden = errors.Is(err, errForbidden)
	mayNotAsk := r.forbidden || errors.Is(err, errATROnly) || errors.Is(err, errInUse)
	atr, _ := identify.ParseATR(s.atr)
	r.provedContactless = r.provedContactless || err == nil || !atr.ISODEP
	// In a slot of unknown kind, a card without a UID may be a contact card.
	unnamed := !isNamedContactless(r.slotName)
	hasNoUID := unnamed && errors.Is(err, errNoUID)
	mayBeContact := hasNoUID || unnamed && !r.provedContactless
	if r.failures++; err != nil && !mayNotAsk && !hasNoUID && r.failures < maxFailures {
		r.recheckAt = time.Now().Add(recheckDelay)
		return
	}
	r.failures = 0

	switch {
	case err == nil && r.card != nil && (isSame(r.card.Card, l.card) || r.mayHaveNewPUPI(l.card)),
		r.mayHaveReturned(s) && (err != nil || len(r.card.Card.UID) == 0):
		if err == nil {
			l.close()
		}
		r.card.events, r.card.removeAt = s.events, time.Time{}
	case err == nil:
		r.withdraw(listener)
		r.probeAndPublish(l, listener)
	case r.stays(s):
	default:
		r.withdraw(listener)
		r.card = &presentation{events: s.events}
		if !mayBeContact {
			r.card.Card = evidenceOf(s.atr)
			r.card.Card.CutShort = !r.config.ATROnly
			r.card.Number = listener.Arrived(r.card.Card, r.initial)
		}
	}
}

// mayHaveReturned reports whether a card like the missing one has come within its grace.
// Where either UID is unknown, that is all there is to go by.
func (r *slotRadio) mayHaveReturned(s slot) bool {
	return r.card != nil && time.Now().Before(r.card.removeAt) && bytes.Equal(r.card.Card.ATR, s.atr)
}

// mayHaveNewPUPI reports a Type B card that could be the known one after our own reset.
// Nothing marks its identifier as random, and a new arrival would bring another reset.
func (r *slotRadio) mayHaveNewPUPI(card identify.Evidence) bool {
	return time.Now().Before(r.card.settledAt.Add(r.config.RemovalGrace)) && bytes.Equal(r.card.Card.ATR, card.ATR) &&
		(card.Technology == uid.TechnologyB || card.Technology == "")
}

func (r *slotRadio) probeAndPublish(l *link, listener radio.Listener) {
	card := listener.Probe(l.card, l)
	l.close() // before the arrival, at which other programs may connect
	r.card = &presentation{Presentation: radio.Presentation{Card: card}, events: l.events}
	if l.reactivated {
		r.card.settledAt = time.Now().Add(settleTime)
	}
	if r.leftInSession = l.leftInSession; card.CutShort || r.leftInSession {
		// The reader may have swapped it for another without telling pcscd.
		r.recheckAt = time.Now().Add(recheckDelay)
	} else if l.route != routeUntried {
		r.refusesRaw = l.route == routeNone
	}
	r.card.Number = listener.Arrived(card, r.initial)
}

func (r *slotRadio) withdraw(listener radio.Listener) {
	if r.card != nil && r.card.Number != 0 {
		listener.Removed(r.card.Number)
	}
	r.card = nil
}

// isSame allows for a UID that is drawn anew at each activation.
func isSame(a, b identify.Evidence) bool {
	return slices.Equal(a.ATR, b.ATR) && len(a.UID) > 0 && (slices.Equal(a.UID, b.UID) || isRandom(a) && isRandom(b))
}
