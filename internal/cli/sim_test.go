package cli

import (
	"slices"
	"testing"

	"github.com/nfcident/nfcident/identify"
)

func TestNoProductIDIsTakenForAFile(t *testing.T) {
	for _, product := range identify.Products() {
		id := string(product.ID)
		if cards, _, err := cardsToTap(newSimTapCommand(), id); err != nil || !slices.Equal(cards, []string{id}) {
			t.Errorf("%s gave %q, error %v", id, cards, err)
		}
	}
}
