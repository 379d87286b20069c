package serial

import (
	"strings"
	"testing"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/integration/internal/emulator"
)

func TestLendToLibnfc(t *testing.T) {
	t.Parallel()
	r := running(t, emulator.Instant, emulator.Quirks{})
	nfcList := r.nfcList()
	card := r.card("desfire-ev3-4k")
	r.lay(card)
	for range 2 {
		loan, err := r.client.Borrow(t.Context(), "")
		must(t, err)
		// On a busy machine libnfc may run into its short timeouts, but never into our lock.
		r.eventually("nfc-list shows the card", func() bool {
			listing := nfcList("1")
			if strings.Contains(listing, "claimed") || strings.Contains(listing, "Invalid serial port") {
				t.Fatalf("the port was not free:\n%s", listing)
			}
			return strings.Contains(strings.ToUpper(strings.ReplaceAll(listing, " ", "")), card.UID.String())
		})
		r.expect(client.Removed, card)
		r.awaitState(dbus.StateLent)

		loan.GiveBack()
		if event := r.next(); event.Kind != client.Arrived || !event.Initial || event.ProductID != "desfire-ev3-4k" {
			t.Fatalf("after the loan: %+v", event)
		}
	}
	r.lift(card)
	r.expectWorking()
}
