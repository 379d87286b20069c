package integration

import (
	"testing"

	"github.com/nfcident/nfcident/internal/testkit/reporttest"
)

func TestRecordingsReplay(t *testing.T) {
	onEach(t, instant(simulator, nci1, pn533), func(r *rig) {
		r.start()
		reporttest.Record(r, r.client, r.swapTo, "ntag215", "desfire-ev3-4k")
	})
}
