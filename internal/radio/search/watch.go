package search

import (
	"context"
	"errors"
	"time"

	"github.com/nfcident/nfcident/internal/radio"
)

// retryPause takes the place of a longer pause after a find that lacks a card.
const retryPause = 20 * time.Millisecond

// A Watcher makes a [radio.Radio]'s Watch of a searcher.
type Watcher struct {
	Searcher Searcher
	Traits
	Config

	listener radio.Listener
	present  []*presentation
}

// Watch searches over and over. A search is also the presence check: it sends no
// frame, works for every kind of card, and notices newcomers.
func (w *Watcher) Watch(ctx context.Context, present []radio.Presentation, listener radio.Listener) error {
	w.listener, w.present = listener, nil
	for _, p := range present {
		w.present = append(w.present, newPresentation(p))
	}
	var firstPoll time.Time
	initial := true // until a round shows that no card is left over from before
	for ctx.Err() == nil {
		began := time.Now()
		if err := w.Searcher.Poll(ctx, w.expected()); err != nil {
			return err
		}
		if firstPoll.IsZero() {
			firstPoll = time.Now()
		}
		listener.Working(w.Searcher.Trouble())
		targets, err := w.Searcher.Await(ctx)
		nothing := errors.Is(err, ErrNothingYet)
		if err != nil && !nothing {
			return err
		}

		w.readMissingUID(targets)
		newcomers := w.reconcile(targets, began)
		// A newcomer may have taken a missing card's place, whose removal comes first.
		if len(newcomers) > 0 && !w.missesCard() {
			if err := w.identifyAndPublish(newcomers[0], initial); err != nil {
				return err
			}
			// Probing spoils the find, so any others wait for the next search.
			newcomers = newcomers[1:]
		}
		if nothing && time.Since(firstPoll) >= w.FindTime || !nothing && len(newcomers) == 0 {
			initial = false
		}
		if !nothing && len(newcomers) == 0 {
			w.rest(ctx)
		}
	}
	return ctx.Err()
}

// rest pauses between searches, only briefly while a card is being missed.
func (w *Watcher) rest(ctx context.Context) {
	if len(w.present) == 0 || w.missesCard() {
		Pause(ctx, min(w.PresenceInterval, retryPause))
		return
	}
	rest := Rest{NoSearch: true}
	for rest.NoSearch && ctx.Err() == nil {
		w.listener.Working(w.Searcher.Trouble())
		rest = w.Searcher.Rest(ctx, w.PresenceInterval, time.Since(w.present[len(w.present)-1].Since))
	}
	for _, p := range w.present {
		p.absence = absence{lastSeen: rest.LastSeen, lost: rest.Lost}
	}
}

// identifyAndPublish publishes a new card, whatever probing comes to. It returns any
// fault of the radio that it met on the way.
func (w *Watcher) identifyAndPublish(target Target, initial bool) error {
	link := &link{watcher: w, card: target}
	defer link.close()
	card := w.listener.Probe(target.Evidence, link)
	if number := w.listener.Arrived(card, initial); link.gone {
		w.listener.Removed(number)
	} else {
		w.present = append(w.present, newPresentation(radio.Presentation{Number: number, Card: card, Since: time.Now()}))
	}
	return link.fault
}
