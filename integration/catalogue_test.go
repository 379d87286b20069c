package integration

import (
	"slices"
	"testing"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/testkit/corpus"
)

func TestCorpus(t *testing.T) {
	rows := corpus.Rows(t, "cards.jsonl")
	onEach(t, instant(drivers...), func(r *rig) {
		r.start()
		played, right := 0, 0
		for _, row := range rows {
			if row.SAK == "" {
				continue // nothing to activate
			}
			played++
			card := r.guard(sim.FromRecord(string(row.Line)))
			// The PN533 driver drops a card whose ATQA has no anticollision bit.
			if r.model.findsOne && card.ATQA[1]&0x1F == 0 {
				r.Logf("%s: dropped by the driver", row.ID)
				continue
			}
			got := r.swapTo(card)
			switch {
			case row.Accepts(got.Product):
				right++
			case got.Confidence == identify.Exact:
				r.Errorf("%s: wrong and exact: %s", row.ID, got.Product)
			case r.model.findsOne && slices.ContainsFunc(got.Candidates, row.Accepts):
				right++
			default:
				r.Logf("%s: missed: %s", row.ID, got.Product)
			}
			if row.Genuine != nil && *row.Genuine != (got.Originality == identify.OriginalityValid) || card.CountedTaps() > 1 {
				r.Errorf("%s: originality %s, %d counted taps", row.ID, got.Originality, card.CountedTaps())
			}
		}
		r.Logf("%d of %d named right", right, played)
		if percent := map[bool]int{false: 95, true: 85}[r.model.findsOne]; played == 0 || right*100 < percent*played {
			r.Errorf("fewer than %d%%", percent)
		}
	})
}

// TestProductsTableIsTrue holds the catalogue's claims against cards that were
// written from the data sheets.
func TestProductsTableIsTrue(t *testing.T) {
	onEach(t, instant(simulator, nci1, pn533), func(r *rig) {
		r.start()
		for _, product := range identify.Products() {
			claim := map[bool]identify.Reach{false: product.NCI, true: product.PN533}[r.model.findsOne]
			if claim == identify.ReachNone {
				continue
			}
			card := r.card(string(product.ID))
			if product.ID == "phone" {
				card.SAK = []byte{0x60} // one that gives itself away, as few do
			} else if product.ID == "passport" && r.model.findsOne {
				card = r.card("phone") // the Type A kind, which activates alike
			}
			got := r.swapTo(card)
			named := got.ProductID == product.ID
			if holds := map[identify.Reach]bool{
				identify.ReachExact:     named && got.Confidence == identify.Exact,
				identify.ReachProbable:  named && got.Confidence == identify.Probable,
				identify.ReachGeneric:   !named && got.Confidence != identify.Exact,
				identify.ReachCandidate: got.Confidence != identify.Exact && slices.Contains(got.Candidates, product.Name),
			}; !holds[claim] || !got.Complete {
				r.Errorf("%s should be %s, but is %s, %s, among %q, complete %t", product.ID, claim, got.ProductID, got.Confidence, got.Candidates, got.Complete)
			}
		}
	})
}
