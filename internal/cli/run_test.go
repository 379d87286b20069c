package cli

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/dbus/client"
)

func TestEachEventIsHandledInOrderOrReported(t *testing.T) {
	const total, kept = maxWaitingEvents + 10, maxWaitingEvents + 1
	synctest.Test(t, func(t *testing.T) {
		var all, handled, dropped []uint64
		inTurn(func(yield func(client.Event) bool) {
			for number := range uint64(total) {
				all = append(all, number)
				yield(client.Event{Card: client.Card{Number: number}})
				time.Sleep(time.Millisecond)
			}
		}, func(event client.Event) error {
			time.Sleep(time.Hour)
			handled = append(handled, event.Number)
			return nil
		}, func(event client.Event, _ error) { dropped = append(dropped, event.Number) })
		if diff := cmp.Diff([][]uint64{all[:kept], all[kept:]}, [][]uint64{handled, dropped}); diff != "" {
			t.Error(diff)
		}
	})
}
