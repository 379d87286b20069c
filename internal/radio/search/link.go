package search

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
)

var errCardGone = errors.New("the card has gone")

// A link is the [radio.Link] to a target. It connects on first use, so a card that
// needs no frame is never activated.
type link struct {
	watcher    *Watcher
	card       Target
	connection Connection
	// once limits the link to one frame, and no waking. A resting card is not read again.
	once, used bool
	// What re-activation found out:
	gone  bool  // the card stayed away for the whole grace period
	fault error // the radio failed
}

// ATS activates the card: one of several has sent no ATS until then.
func (l *link) ATS() identify.Bytes {
	if l.connect() == nil {
		l.card.ATS = l.connection.ATS()
	}
	return l.card.ATS
}

func (l *link) connect() (err error) {
	if l.connection == nil {
		l.connection, err = l.watcher.Searcher.Connect(l.card)
	}
	return err
}

func (l *link) close() {
	if l.connection != nil {
		l.connection.Close()
		l.connection = nil
	}
}

func (l *link) Exchange(ctx context.Context, frame []byte) (answer []byte, err error) {
	if l.once && l.used {
		return nil, identify.ErrCannotSend
	}
	l.used = true
	if err = ctx.Err(); err == nil {
		err = l.connect()
	}
	if err == nil {
		answer, err = l.connection.Exchange(frame)
	}
	return answer, err
}

func (l *link) Reactivate(ctx context.Context) error {
	l.close()
	card := newPresentation(radio.Presentation{Card: l.card.Evidence})
	for !l.gone && !l.once {
		began := time.Now()
		if l.fault = l.watcher.Searcher.Poll(ctx, []identify.Evidence{card.Card}); l.fault != nil {
			return l.fault
		}
		targets, err := l.watcher.Searcher.Await(ctx)
		if err != nil && !errors.Is(err, ErrNothingYet) {
			l.fault = err
			return err
		}
		if fitting := card.fitting(targets); len(fitting) == 1 {
			l.card.Handle = fitting[0].Handle
			return nil
		} else if len(fitting) > 1 {
			break // with a random UID, it could be either
		}
		// A neighbour that was already there has not taken its place.
		l.gone = l.watcher.hasGone(card, slices.DeleteFunc(targets, l.watcher.isPresent), began)
	}
	return errCardGone
}

// fitting returns the targets that are, or else could be, this card.
func (p *presentation) fitting(targets []Target) []Target {
	if i := slices.IndexFunc(targets, p.isSame); i >= 0 {
		return targets[i : i+1]
	}
	return slices.DeleteFunc(slices.Clone(targets), func(s Target) bool { return !p.couldBe(s) })
}
