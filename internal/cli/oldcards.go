package cli

import (
	"context"
	"slices"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
)

// firstLook is how long a radio that comes on gets to find the cards lying on it.
const firstLook = time.Second

// oldCards tells the arrivals of cards that were already on a reader from taps.
type oldCards struct {
	numbers []uint64
	// Until then, every arrival is that of an old card.
	lookingUntil time.Time
}

func findOldCards(ctx context.Context, daemon *client.Client) (*oldCards, error) {
	readers, err := daemon.Readers(ctx)
	if err != nil {
		return nil, err
	}
	cards, err := daemon.Cards(ctx)
	old := new(oldCards)
	for _, card := range cards {
		old.numbers = append(old.numbers, card.Number)
	}
	if slices.ContainsFunc(readers, func(r dbus.Reader) bool { return r.State == dbus.StateIdle }) {
		old.lookingUntil = time.Now().Add(firstLook)
	}
	return old, err
}

// isTap must see every event of the watch.
func (o *oldCards) isTap(event client.Event) bool {
	switch {
	case event.Kind == client.Resumed && len(o.numbers) > 0:
		// They arrive again, and a new daemon numbers them afresh.
		o.numbers, o.lookingUntil = nil, time.Now().Add(firstLook)
	case event.Kind != client.Arrived:
	case time.Now().Before(o.lookingUntil):
		o.numbers = append(o.numbers, event.Number)
	default:
		return !slices.Contains(o.numbers, event.Number)
	}
	return false
}
