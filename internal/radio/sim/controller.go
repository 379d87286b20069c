package sim

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/hexinput"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/search"
)

const (
	// ReaderName is the name of the one reader that a Controller serves.
	ReaderName = "nfc0"
	// maxCards is as many as the kernel reports.
	maxCards = 10
	// settleLimit allows for the longest intervals that make sense.
	settleLimit = 5 * time.Second
)

// A Controller moves cards on behalf of `nfcidentctl sim`. It hears what its radio
// publishes, so that a move returns only once it has been, and a script needs no sleeps.
type Controller struct {
	Field Field

	mu        sync.Mutex
	published int
	off       bool
	news      chan struct{}
}

// NewController returns a controller with an empty field.
func NewController() *Controller { return &Controller{news: make(chan struct{}, 1)} }

// Source returns the source of the one simulated radio.
func (c *Controller) Source(config search.Config) radio.Source {
	return func(ctx context.Context, registry radio.Registry) error {
		registry.Add(controlledRadio{NewRadio(&c.Field, config), c})
		<-ctx.Done()
		return nil
	}
}

// Tap lays a sample or a JSON record on the reader: beside the cards that are
// there if add is set, or else in their place.
func (c *Controller) Tap(readerName, source string, add bool) error {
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
		c.set(nil)
	}
	cards, _ := c.Field.Cards()
	switch {
	case len(cards) >= maxCards:
		return fmt.Errorf("a reader holds at most %d cards", maxCards)
	case slices.ContainsFunc(cards, func(other *Card) bool { return bytes.Equal(other.UID, card.UID) }):
		return fmt.Errorf("a card with the UID %s is already on the reader", card.UID)
	}
	c.set(append(cards, card))
	return nil
}

// Remove takes away the card with this UID in hex, or all for an empty one.
func (c *Controller) Remove(readerName, hexUID string) error {
	if err := checkReader(readerName); err != nil {
		return err
	}
	if hexUID == "" {
		c.set(nil)
		return nil
	}
	id, err := hexinput.Parse(hexUID)
	if err != nil {
		return err
	}
	cards, _ := c.Field.Cards()
	i := slices.IndexFunc(cards, func(card *Card) bool { return bytes.Equal(card.UID, id) || card.HasShown(id) })
	if i < 0 {
		return fmt.Errorf("no card with the UID %X is on the reader", id)
	}
	c.set(slices.Delete(cards, i, i+1))
	return nil
}

func checkReader(name string) error {
	if name != "" && name != ReaderName {
		return fmt.Errorf("no reader is called %q: the simulated one is %s", name, ReaderName)
	}
	return nil
}

func (c *Controller) set(cards []*Card) {
	c.Field.Set(cards...)
	for limit := time.After(settleLimit); !c.settled(len(cards)); {
		select {
		case <-c.news:
		case <-limit:
			return
		}
	}
}

func (c *Controller) settled(cards int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.published == cards || c.off
}

func (c *Controller) note(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
	select {
	case c.news <- struct{}{}:
	default:
	}
}

type controlledRadio struct {
	*Radio
	controller *Controller
}

func (r controlledRadio) Watch(ctx context.Context, present []radio.Presentation, listener radio.Listener) error {
	r.controller.note(func() { r.controller.published, r.controller.off = len(present), false })
	return r.Radio.Watch(ctx, present, countingListener{listener, r.controller})
}

func (r controlledRadio) PowerDown() error {
	r.controller.note(func() { r.controller.off = true })
	return r.Radio.PowerDown()
}

type countingListener struct {
	radio.Listener
	controller *Controller
}

func (l countingListener) Arrived(card identify.Evidence, initial bool) uint64 {
	defer l.controller.note(func() { l.controller.published++ })
	return l.Listener.Arrived(card, initial)
}

func (l countingListener) Removed(number uint64) {
	l.Listener.Removed(number)
	l.controller.note(func() { l.controller.published-- })
}
