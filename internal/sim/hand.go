package sim

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/hexinput"
	"github.com/nfcident/nfcident/internal/reader"
)

const (
	// ReaderName is the name of the one reader that a Hand serves.
	ReaderName = "nfc0"
	// maxCards is as many as the kernel reports.
	maxCards = 10
	// settleLimit allows for the longest intervals that make sense.
	settleLimit = 5 * time.Second
)

// A Hand moves cards on behalf of `nfcidentctl sim`. It stands between the
// reader and its Publisher, so that a move returns only once it has been
// published, and a script needs no sleeps.
type Hand struct {
	reader.Publisher
	Field Field

	mu        sync.Mutex
	published int
	// uncounted is set from an arrival until the reader's counters include it.
	uncounted bool
	reading   bool
	news      chan struct{}
}

// NewHand returns a hand with an empty field. Set its Publisher before use.
func NewHand() *Hand { return &Hand{news: make(chan struct{}, 1), reading: true} }

// Tap lays a sample or a JSON record on the reader: beside the cards that are
// there if add is set, or else in their place.
func (h *Hand) Tap(readerName, source string, add bool) error {
	if err := checkReader(readerName); err != nil {
		return err
	}
	build := Sample
	if strings.HasPrefix(strings.TrimSpace(source), "{") {
		build = FromRecord
	}
	card, err := build(source)
	if err != nil {
		return err
	}
	if !add {
		h.set(nil)
	}
	cards, _ := h.Field.Cards()
	switch {
	case len(cards) >= maxCards:
		return fmt.Errorf("a reader holds at most %d cards", maxCards)
	case slices.ContainsFunc(cards, func(c *Card) bool { return bytes.Equal(c.UID, card.UID) }):
		return fmt.Errorf("a card with the UID %s is already on the reader", card.UID)
	}
	h.set(append(cards, card))
	return nil
}

// Remove takes away the card with this UID in hex, or all for an empty one.
func (h *Hand) Remove(readerName, hexUID string) error {
	if err := checkReader(readerName); err != nil {
		return err
	}
	if hexUID == "" {
		h.set(nil)
		return nil
	}
	id, err := hexinput.Parse(hexUID)
	if err != nil {
		return err
	}
	cards, _ := h.Field.Cards()
	i := slices.IndexFunc(cards, func(c *Card) bool { return bytes.Equal(c.UID, id) || c.HasShown(id) })
	if i < 0 {
		return fmt.Errorf("no card with the UID %X is on the reader", id)
	}
	h.set(slices.Delete(cards, i, i+1))
	return nil
}

func checkReader(name string) error {
	if name != "" && name != ReaderName {
		return fmt.Errorf("no reader is called %q: the simulated one is %s", name, ReaderName)
	}
	return nil
}

func (h *Hand) set(cards []*Card) {
	h.Field.Set(cards...)
	for limit := time.After(settleLimit); !h.settled(len(cards)); {
		select {
		case <-h.news:
		case <-limit:
			return
		}
	}
}

func (h *Hand) settled(cards int) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.published == cards && !h.uncounted || !h.reading
}

func (h *Hand) note(change func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	change()
	select {
	case h.news <- struct{}{}:
	default:
	}
}

// SetReader implements [reader.Publisher].
func (h *Hand) SetReader(status dbus.Reader) {
	h.Publisher.SetReader(status)
	h.note(func() {
		h.reading, h.uncounted = status.State == dbus.StatePolling || status.State == dbus.StateStarting, false
	})
}

// AddCard implements [reader.Publisher].
func (h *Hand) AddCard(readerName string, card identify.Card) uint64 {
	defer h.note(func() { h.published, h.uncounted = h.published+1, true })
	return h.Publisher.AddCard(readerName, card)
}

// RemoveCard implements [reader.Publisher].
func (h *Hand) RemoveCard(readerName string, number uint64) {
	h.Publisher.RemoveCard(readerName, number)
	h.note(func() { h.published-- })
}
