package cli

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/dbus/client"
)

func TestACardsTextReachesTheProgramUnchanged(t *testing.T) {
	t.Setenv("NFCIDENT_URI", "inherited")
	for _, uri := range []string{"", "https://example.org/é?a=$(id);`id` 'b' \"c\" *"} {
		var printed strings.Builder
		event := client.Event{Kind: client.Arrived}
		event.URI = uri
		// The program leaves its input unread, and that is more than a pipe holds.
		event.Text = strings.Repeat("x", 100_000)
		err := eventProgram{args: []string{"printenv", "NFCIDENT_URI"}, stdout: &printed}.run(t.Context(), event)
		if err != nil || printed.String() != uri+"\n" {
			t.Errorf("got %q, %v, want %q", &printed, err, uri)
		}
	}
}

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
