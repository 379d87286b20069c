package pcsc

import (
	"testing"

	"github.com/nfcident/nfcident/internal/testkit/reporttest"
)

func TestRecordingsReplay(t *testing.T) {
	onEach(t, []model{acr122u, acr1552u}, func(r *rig) {
		reporttest.Record(r, r.start().client, r.swapTo, "ntag215", "ultralight-c", "desfire-ev3-4k", "type-b", "felica-lite-s", "classic-1k")
	})
}
