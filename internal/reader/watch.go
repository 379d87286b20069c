package reader

import (
	"context"
	"errors"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
)

// rightOfWay is how long an arrival gets the machine to itself.
const rightOfWay = 10 * time.Millisecond

// watch searches for cards over and over. A search is also the presence check:
// it sends no frame, works for every kind of card, and notices newcomers.
//
// It returns nil when a health check is due or the standing orders end.
func (r *Reader) watch(ctx, standing context.Context) error {
	started := time.Now()
	for standing.Err() == nil {
		if err := r.search(); err != nil {
			return err
		}
		if r.setbacks > 0 && time.Since(started) >= provenAfter {
			r.setbacks = 0
		}
		if r.status.State != dbus.StatePolling && (r.status.State != dbus.StateFailed || r.setbacks == 0) {
			r.setState(dbus.StatePolling, "")
		}

		timeout, healthCheck := r.patience()
		began := time.Now()
		sightings, err := r.await(standing, timeout)
		nothing := errors.Is(err, ErrNothingYet)
		switch {
		case nothing && healthCheck && !r.radio.Searching():
			return nil
		case err != nil && !nothing:
			return err
		}

		if len(sightings) > 0 {
			r.setbacks = 0
		}

		newcomers := r.rollCall(sightings, min(time.Since(began), timeout))
		if len(newcomers) > 0 && (!r.description.FindsOne || len(r.present) == 0) {
			if err := r.admit(ctx, standing, newcomers[0]); err != nil {
				return err
			}
			// Probing spoils the find, so any others wait for the next search.
			newcomers = newcomers[1:]
		}
		if !nothing && len(newcomers) == 0 {
			r.rest(standing)
		}
	}
	return nil
}

// search keeps a search going.
func (r *Reader) search() error {
	if len(r.present) > 0 {
		return r.searchFor(&r.present[0].absence)
	}
	return r.radio.Poll()
}

// patience says how long to wait for a find, and whether finding nothing in
// that time calls for a health check.
func (r *Reader) patience() (timeout time.Duration, healthCheck bool) {
	switch {
	case len(r.present) > 0:
		return r.nextSlice(r.present[0].missingFor), false
	case r.setbacks > 0:
		return provenAfter, false
	}
	return r.config.HealthInterval, true
}

// rest pauses between searches, more briefly while a card is being missed.
func (r *Reader) rest(standing context.Context) {
	pause := r.config.PresenceInterval
	for _, p := range r.present {
		if p.missed {
			pause = min(pause, r.nextSlice(p.missingFor))
		}
	}
	for _, p := range r.present {
		if p.missed {
			p.missingFor += pause
		}
	}
	r.pause(standing, pause)
}

// admit identifies a new card and publishes it, whatever probing comes to. It
// returns any fault of the reader that it met on the way.
func (r *Reader) admit(ctx, standing context.Context, sighting Sighting) error {
	link := &link{reader: r, card: sighting}
	defer link.close()
	card := identify.Identify(link.probe(ctx))
	if standing.Err() != nil && r.radio.Blocked() {
		return nil
	}

	if r.status.State != dbus.StatePolling {
		r.setState(dbus.StatePolling, "")
	}
	number := r.config.Publisher.AddCard(r.status.Name, card)
	// With one CPU, all that is left to do here would delay the signal.
	time.Sleep(rightOfWay)
	r.logArrival(number, card)
	if p := (&presentation{number: number, seen: link.card.Evidence}); link.gone {
		r.withdraw(p)
	} else {
		r.present = append(r.present, p)
	}

	r.status.Arrivals++
	if !card.Complete {
		r.status.Incomplete++
	}
	r.config.Publisher.SetReader(r.status)
	return link.fault
}

func (r *Reader) logArrival(number uint64, card identify.Card) {
	if r.config.LogUIDs {
		r.log.Info("card arrived", "card", number, "product", card.Product, "complete", card.Complete, "uid", card.UID)
	} else {
		r.log.Debug("card arrived", "card", number, "product", card.Product, "complete", card.Complete)
	}
}
