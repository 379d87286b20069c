package simcard

import (
	"slices"
	"testing"

	"github.com/nfcident/nfcident/identify"
)

func TestNoProductIDIsTakenForAFile(t *testing.T) {
	for _, product := range identify.Products() {
		id := string(product.ID)
		if cards, err := Load(id, nil); err != nil || !slices.Equal(cards.Sources, []string{id}) {
			t.Errorf("%s gave %q, error %v", id, cards.Sources, err)
		}
	}
}
