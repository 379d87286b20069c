package sim

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/search"
)

const idPrefix = "simulated-"

// A Radio is a [radio.Radio] with no kernel behind it.
type Radio struct {
	search.Watcher

	name     string
	searcher *searcher
}

// NewRadio returns a radio of the zero [Model] for the cards in the field.
func NewRadio(field *Field, config search.Config) *Radio {
	return newRadio(ReaderName, Model{}, field, config)
}

func newRadio(name string, model Model, field *Field, config search.Config) *Radio {
	s := &searcher{model: model, field: field}
	return &Radio{search.Watcher{Searcher: s, Config: config}, name, s}
}

// Describe implements [radio.Radio].
func (r *Radio) Describe() radio.Description {
	model := r.searcher.model
	if model.Protocols == nil {
		model.Protocols = []string{"iso14443a", "mifare", "iso14443b", "felica", "jewel", "iso15693"}
	}
	return radio.Description{
		Name: r.name, ID: idPrefix + r.name, Driver: "simulator",
		Protocols: model.Protocols, Abilities: model.Abilities, Limitations: model.Limitations,
	}
}

// Blocked implements [radio.Radio].
func (r *Radio) Blocked() bool { return false }

// Watch implements [radio.Radio].
func (r *Radio) Watch(ctx context.Context, present []radio.Presentation, listener radio.Listener) error {
	cards, _ := r.searcher.model.finds(r.searcher.field)
	r.searcher.startsEmpty = len(cards) == 0 && len(present) == 0
	return r.Watcher.Watch(ctx, present, listener)
}

// PowerDown implements [radio.Radio].
func (r *Radio) PowerDown() error {
	r.searcher.field.Drop()
	return nil
}

// Close implements [radio.Radio].
func (r *Radio) Close() {}

type searcher struct {
	model Model
	field *Field
	// found holds the card of each of the targets.
	found   []*Card
	targets []search.Target
	round   time.Duration
	// startsEmpty makes the first round one in vain, so that the promptest tap counts as one.
	startsEmpty bool
}

func (s *searcher) Trouble() string { return "" }

func (s *searcher) Poll(_ context.Context, expected []identify.Evidence) error {
	if !s.model.Abilities.NoSAK { // a PC/SC reader leaves its field on
		s.field.Drop()
	}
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
		if s.found, changed = s.model.finds(s.field); len(s.found) > 0 {
			s.targets = make([]search.Target, len(s.found))
			for i, card := range s.found {
				s.targets[i] = search.Target{Handle: i, Evidence: s.activate(card)}
			}
			return s.targets, nil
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

func (s *searcher) activate(card *Card) identify.Evidence {
	if replayed := s.field.replayOf(card); replayed != nil {
		return *replayed
	}
	return s.model.activate(card, s.found)
}

// cardOf takes a target of the latest find.
func (s *searcher) cardOf(seen identify.Evidence) *Card {
	i := slices.IndexFunc(s.targets, func(t search.Target) bool { return bytes.Equal(t.UID, seen.UID) })
	return s.found[max(i, 0)]
}

func (s *searcher) Rest(ctx context.Context, pause, _ time.Duration) search.Rest {
	return search.Pause(ctx, pause)
}

// CollidedATQA is what a reader hears of a card's ATQA when all the cards in
// the field answer at once.
func CollidedATQA(card *Card, all []*Card) (atqa []byte, collided bool) {
	if len(card.ATQA) == 0 {
		return nil, false
	}
	atqa = make([]byte, 2)
	for _, other := range all {
		for i, b := range other.ATQA[:min(len(other.ATQA), len(atqa))] {
			atqa[i] |= b
			collided = collided || other != card
		}
	}
	return atqa, collided
}

func (s *searcher) Connect(target search.Target) (search.Connection, error) {
	return &connection{model: s.model, field: s.field, card: s.found[target.Handle]}, nil
}

type connection struct {
	model Model
	field *Field
	card  *Card
	spent bool
}

func (c *connection) ATS() identify.Bytes { return c.model.ats(c.card) }

func (c *connection) Close() {}

func (c *connection) Exchange(frame []byte) ([]byte, error) {
	if c.spent {
		return nil, errors.New("an earlier exchange failed")
	} else if !c.model.passes(c.card, frame) {
		return nil, identify.ErrCannotSend
	}
	reply := c.field.Exchange(c.card, frame)
	switch {
	case reply.Data != nil:
		return reply.Data, nil
	case c.model.Abilities.NoRawFrames && c.card.Protocol == Type2:
		c.card.Activate() // such a reader does not say whether it or the tag has refused
		return nil, identify.ErrCannotSend
	}
	c.spent = true
	return nil, identify.ErrNoAnswer
}
