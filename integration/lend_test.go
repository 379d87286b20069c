package integration

import (
	"strings"
	"testing"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
)

func TestLendToANetlinkClient(t *testing.T) {
	onEach(t, drivers, func(r *rig) {
		r.start()
		card := r.card("ntag215")
		// The bare loop fails at the kernel's first refusal. It finds the card, and asks for its signature.
		const borrower = "echo | bareloop 3C00"
		for _, resting := range []bool{false, true} {
			frames := len(card.Received())
			lend := r.spawn("nfcidentctl", "lend", "--", "sh", "-c", borrower)
			if resting {
				r.expect(client.Removed, card)
			} else {
				r.eventually("the borrower polls", func() bool { return strings.Contains(lend.output(), "polling") })
				r.awaitStates(dbus.StateLent)
				r.field.Set(card)
			}
			if err := lend.Wait(); err != nil || len(card.Received()) == frames {
				r.Fatalf("%v: %s", err, lend.output())
			}
			if event := <-r.events; event.Kind != client.Arrived || !event.Initial || !event.Complete {
				r.Fatalf("after the loan: %+v", event)
			}
		}
		r.lift(card)
		r.expectWorking()
		if reader := r.awaitStates(dbus.StatePolling)[0]; reader.Failures > 0 {
			r.Errorf("%+v", reader)
		}
	})
}
