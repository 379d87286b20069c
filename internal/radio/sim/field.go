package sim

import (
	"slices"
	"sync"

	"github.com/nfcident/nfcident/identify"
)

// A Field is the space in front of an antenna. The zero value is empty, and it
// is safe for concurrent use.
type Field struct {
	mu      sync.Mutex
	cards   []*Card
	changed chan struct{}
	// replays holds what came of each recorded tap, by the card that stands for it.
	replays map[*Card]*identify.Evidence
}

// Set makes these the cards in the field, in one step.
func (f *Field) Set(cards ...*Card) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, card := range f.cards {
		if !slices.Contains(cards, card) {
			card.losePower()
			delete(f.replays, card)
		}
	}
	f.cards = slices.Clone(cards)
	if f.changed != nil {
		close(f.changed)
		f.changed = nil
	}
}

// Cards returns the cards in the field, and a channel that closes when they
// next change.
func (f *Field) Cards() (cards []*Card, changed <-chan struct{}) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.changed == nil {
		f.changed = make(chan struct{})
	}
	return slices.Clone(f.cards), f.changed
}

// Drop switches the carrier off, so that every card forgets its state.
func (f *Field) Drop() {
	cards, _ := f.Cards()
	for _, card := range cards {
		card.losePower()
	}
}

// Exchange sends a frame to a card, which is silent if it has left.
func (f *Field) Exchange(card *Card, frame []byte) Reply {
	if cards, _ := f.Cards(); !slices.Contains(cards, card) {
		return Reply{}
	}
	return card.answer(frame)
}

// setReplay must come before the card is set.
func (f *Field) setReplay(card *Card, replayed *identify.Evidence) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.replays == nil {
		f.replays = map[*Card]*identify.Evidence{}
	}
	f.replays[card] = replayed
}

// replayOf returns nil for an ordinary card.
func (f *Field) replayOf(card *Card) *identify.Evidence {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.replays[card]
}
