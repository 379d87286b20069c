package serial

import (
	"testing"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/testkit/reporttest"
)

func TestRecordingsReplay(t *testing.T) {
	t.Parallel()
	r := running(t, emulator.Instant, emulator.Quirks{})
	reporttest.Record(t, r.client, func(card *sim.Card) client.Card {
		defer r.lift(card)
		return r.lay(card)
	}, "ntag215", "ultralight-c", "felica-lite-s", "type-b")
}
