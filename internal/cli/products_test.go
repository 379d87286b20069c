package cli

import (
	"slices"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/identify"
)

func TestProductsFindsWiderNames(t *testing.T) {
	for words, want := range map[string][]identify.ProductID{
		"icode-dna-or-ntag5":    {"icode-dna-or-ntag5"},
		"ISO-DEP":               {"phone", "passport", "iso-dep"},
		"ultralight-compatible": {"ultralight-compatible"},
		"desfire ev3-4k":        {"desfire-ev3-4k"},
	} {
		var got []identify.ProductID
		for _, p := range productsMatching(strings.Fields(words)) {
			got = append(got, p.ID)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s gives %v, want %v", words, got, want)
		}
	}
	if got := productsMatching(nil); !slices.Equal(got, identify.Products()) {
		t.Errorf("with no word there are %d entries, not just the products", len(got))
	}
}
