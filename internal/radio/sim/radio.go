package sim

import (
	"context"
	"errors"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/search"
)

// A Radio is a [radio.Radio] with no kernel behind it. It learns of cards what an
// NCI controller does.
type Radio struct {
	search.Watcher

	field    *Field
	searcher *searcher
}

// NewRadio returns a radio for the cards in the field.
func NewRadio(field *Field, config search.Config) *Radio {
	s := &searcher{field: field}
	return &Radio{search.Watcher{Searcher: s, Config: config}, field, s}
}

// Watch implements [radio.Radio].
func (r *Radio) Watch(ctx context.Context, present []radio.Presentation, listener radio.Listener) error {
	cards, _ := r.field.Cards()
	r.searcher.startsEmpty = len(cards) == 0 && len(present) == 0
	return r.Watcher.Watch(ctx, present, listener)
}

// Describe implements [radio.Radio].
func (r *Radio) Describe() radio.Description {
	return radio.Description{
		Name: ReaderName, ID: "simulated-" + ReaderName, Driver: "simulator",
		Protocols: []string{"iso14443a", "mifare", "iso14443b", "felica", "jewel", "iso15693"},
	}
}

// Blocked implements [radio.Radio].
func (r *Radio) Blocked() bool { return false }

// PowerDown implements [radio.Radio].
func (r *Radio) PowerDown() error {
	r.field.Drop()
	return nil
}

// Close implements [radio.Radio].
func (r *Radio) Close() {}

type searcher struct {
	field *Field
	found []*Card
	round time.Duration
	// startsEmpty makes the first round one in vain, so that the promptest tap counts as one.
	startsEmpty bool
}

func (s *searcher) Trouble() string { return "" }

func (s *searcher) Poll(_ context.Context, expected []identify.Evidence) error {
	s.field.Drop()
	if s.round = time.Second; len(expected) > 0 {
		s.round = 20 * time.Millisecond
	}
	return nil
}

func (s *searcher) Await(ctx context.Context) ([]search.Target, error) {
	if s.startsEmpty {
		s.startsEmpty = false
		return nil, search.ErrNothingYet
	}
	expired := time.After(s.round)
	for {
		var changed <-chan struct{}
		if s.found, changed = s.field.Cards(); len(s.found) > 0 {
			return s.targets(), nil
		}
		select {
		case <-changed:
		case <-expired:
			return nil, search.ErrNothingYet
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (s *searcher) Rest(ctx context.Context, pause, _ time.Duration) search.Rest {
	return search.Pause(ctx, pause)
}

func (s *searcher) targets() []search.Target {
	targets := make([]search.Target, len(s.found))
	for i, card := range s.found {
		atqa, collided := CollidedATQA(card, s.found)
		targets[i] = search.Target{Handle: i, Evidence: identify.Evidence{
			Technology: card.Technology, UID: card.Activate(), ATQA: atqa, SAK: card.SAK, Collided: collided,
			ATQB: card.ATQB, PMm: card.PMm, DSFID: card.DSFID,
		}}
		if card.Protocol == ISODEPA && len(s.found) == 1 {
			targets[i].ATS = card.ATS
		}
	}
	return targets
}

// CollidedATQA is what a reader hears of a card's ATQA when all the cards in
// the field answer at once.
func CollidedATQA(card *Card, all []*Card) (atqa []byte, collided bool) {
	if len(card.ATQA) == 0 {
		return nil, false
	}
	atqa = make([]byte, 2)
	for _, other := range all {
		for i, b := range other.ATQA {
			atqa[i] |= b
			collided = collided || other != card
		}
	}
	return atqa, collided
}

func (s *searcher) Connect(target search.Target) (search.Connection, error) {
	return &connection{field: s.field, card: s.found[target.Handle]}, nil
}

type connection struct {
	field *Field
	card  *Card
	spent bool
}

func (c *connection) ATS() identify.Bytes { return c.card.ATS }

func (c *connection) Close() {}

func (c *connection) Exchange(frame []byte) ([]byte, error) {
	if c.spent {
		return nil, errors.New("an earlier exchange failed")
	}
	reply := c.field.Exchange(c.card, frame)
	if c.spent = reply.Data == nil; c.spent {
		return nil, identify.ErrNoAnswer
	}
	return reply.Data, nil
}
