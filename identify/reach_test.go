package identify

import (
	"slices"
	"testing"

	"github.com/nfcident/nfcident/uid"
)

func TestProductsAreToldApart(t *testing.T) {
	var onlyCandidates []ProductID
	products := Products()
	for _, p := range products {
		if p.File != ReachExact && p.File != ReachProbable {
			onlyCandidates = append(onlyCandidates, p.ID)
		}
	}
	// Nothing published separates these from other cards.
	if want := []ProductID{"seos", "smartmx", "mifare-prox", "mifare-pro", "p3sr008"}; !slices.Equal(onlyCandidates, want) {
		t.Errorf("no evidence names %v, want only %v", onlyCandidates, want)
	}
	if live := count(products, nciAbilities, ReachExact, ReachProbable); live < 150 {
		t.Errorf("%d products can be named on a reader, want 150", live)
	}
}

// The reaches are worked out from the catalogue. Cards that answer byte for byte
// must bear them out.
func TestReachesAgreeWithProbing(t *testing.T) {
	best := map[ProductID]*[3]Reach{}
	for _, tt := range allTaps() {
		c := tt.play(t, &fakeLink{})
		if best[c.ProductID] == nil {
			best[c.ProductID] = new([3]Reach)
		}
		opts := tt.opts
		opts.Policy = ""
		if reach := &best[c.ProductID][slices.Index([]Options{nci, pn533, rcs380}, opts)]; *reach != ReachExact {
			*reach = Reach(c.Confidence)
		}
	}
	checked := 0
	for _, p := range Products() {
		if best[p.ID] == nil {
			continue
		}
		for i, claimed := range []Reach{p.NCI, p.PN533, p.Reach(rcs380Abilities)} {
			if probed := best[p.ID][i]; probed != "" {
				if checked++; probed != claimed {
					t.Errorf("%s on %s: the catalogue says %s, probing gives %s", p.ID, readerKinds[i].name, claimed, probed)
				}
			}
		}
	}
	if checked < 30 {
		t.Errorf("only %d reaches were checked", checked)
	}
}

func TestReachFollowsFromAbilities(t *testing.T) {
	onlyA := Abilities{Technologies: []uid.Technology{uid.TechnologyA}}
	tests := []struct {
		id        ProductID
		with      Abilities
		all, want Reach
	}{
		{ProductICODESLIX2, onlyA, ReachExact, ReachNone},
		{"passport", onlyA, ReachProbable, ReachCandidate},
		{"passport", Abilities{NoATQB: true}, ReachProbable, ReachCandidate},
		{"yubikey-5", Abilities{NoATS: true}, ReachProbable, ReachGeneric},
		{"ntag210", Abilities{NoType2Version: true}, ReachExact, ReachProbable},
		{"ntag210", Abilities{NoType2Version: true, NoType2Signature: true}, ReachExact, ReachCandidate},
		{"fm11rf08sh", Abilities{SAK40IsPeer: true}, ReachProbable, ReachNone},
		{"ntag215", pcscAbilities, ReachExact, ReachExact},
		{"topaz-512", pcscAbilities, ReachExact, ReachGeneric},
		{"passport", pcscAbilities, ReachProbable, ReachProbable},
		{"yubikey-5", basicPCSCAbilities, ReachProbable, ReachProbable},
		{ProductFeliCaLiteS, basicPCSCAbilities, ReachExact, ReachGeneric},
		{"st25tb04k", Abilities{file: true}, ReachNone, ReachProbable},
		{"no-such-chip", Abilities{file: true}, ReachNone, ReachNone},
	}
	for _, tt := range tests {
		p := Product{ID: tt.id}
		if all, got := p.Reach(Abilities{}), p.Reach(tt.with); all != tt.all || got != tt.want {
			t.Errorf("%s: %s, and %s with %+v; want %s and %s", tt.id, all, got, tt.with, tt.all, tt.want)
		}
	}
}

func count(products []Product, a Abilities, wanted ...Reach) int {
	return len(filter(products, func(p Product) bool { return slices.Contains(wanted, p.Reach(a)) }))
}
