package sim

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/internal/base/hexinput"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/search"
)

const (
	// ReaderName is the name of the first reader of the zero [Model].
	ReaderName = "nfc0"
	// maxCards is as many as the kernel reports.
	maxCards = 10
)

// A Controller moves cards and readers on behalf of `nfcidentctl sim`. It hears what its
// radios publish, so that a move returns only once it has been, and a script needs no sleeps.
type Controller struct {
	// Field is the first reader's.
	Field Field

	stations []*station
}

// NewController returns a controller with an empty reader of each model, or else with
// one of the zero [Model].
func NewController(models ...Model) *Controller {
	if len(models) == 0 {
		models = []Model{{}}
	}
	c, counts := &Controller{}, map[string]int{}
	for i, model := range models {
		field, prefix := &Field{}, cmp.Or(model.NamePrefix, "nfc")
		if i == 0 {
			field = &c.Field
		}
		c.stations = append(c.stations, newStation(fmt.Sprint(prefix, counts[prefix]), model, field))
		counts[prefix]++
	}
	return c
}

// Source returns the source of the simulated radios.
func (c *Controller) Source(config search.Config) radio.Source {
	return func(ctx context.Context, registry radio.Registry) error {
		for _, s := range c.stations {
			s.start(registry, config)
		}
		<-ctx.Done()
		return nil
	}
}

// Tap lays a sample, a JSON record or a recorded tap on a reader: beside the cards that
// are there if add is set, or else in their place.
func (c *Controller) Tap(reader, source string, add bool) error {
	s, err := c.station(reader)
	if err != nil {
		return err
	}
	card, replayed, err := parseSource(source)
	if err != nil {
		return err
	}
	if !add {
		s.set(nil)
	}
	cards, _ := s.field.Cards()
	switch {
	case len(cards) >= maxCards:
		return fmt.Errorf("a reader holds at most %d cards", maxCards)
	case slices.ContainsFunc(cards, func(other *Card) bool { return bytes.Equal(other.UID, card.UID) }):
		return fmt.Errorf("a card with the UID %s is already on the reader", card.UID)
	}
	s.field.setReplay(card, replayed)
	s.set(append(cards, card))
	return nil
}

// Remove takes away the card with this UID in hex, or all for an empty one.
func (c *Controller) Remove(reader, hexUID string) error {
	s, err := c.station(reader)
	if err != nil {
		return err
	}
	if hexUID == "" {
		s.set(nil)
		return nil
	}
	id, err := hexinput.Parse(hexUID)
	if err != nil {
		return err
	}
	cards, _ := s.field.Cards()
	i := slices.IndexFunc(cards, func(card *Card) bool { return bytes.Equal(card.UID, id) || card.HasShown(id) })
	if i < 0 {
		return fmt.Errorf("no card with the UID %X is on the reader", id)
	}
	s.set(slices.Delete(cards, i, i+1))
	return nil
}

// SetPlugged plugs a reader in or pulls its plug. Its cards stay where they are.
func (c *Controller) SetPlugged(reader string, plugged bool) error {
	s, err := c.station(reader)
	if err == nil {
		s.setPlugged(plugged)
	}
	return err
}

// station takes a reader's name or ID, or nothing for the first.
func (c *Controller) station(reader string) (*station, error) {
	var names []string
	for _, s := range c.stations {
		if reader == "" || reader == s.name || reader == idPrefix+s.name {
			return s, nil
		}
		names = append(names, s.name)
	}
	return nil, fmt.Errorf("no reader is called %.80q: the simulator has %s", reader, strings.Join(names, ", "))
}
