package identify

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// An entry is a rule with enough beside it to pass over most rules without
// visiting them. On a small processor, the visits are what a look-up costs.
type entry struct {
	match
	technology  uid.Technology
	strength    catalogue.Strength
	value, mask uint64 // of the hardware version
}

// An index is the catalogue, arranged for look-up.
type index struct {
	products []*catalogue.Product // in order of precedence
	entries  []entry              // every rule, best first
}

var known = newIndex(catalogue.Products)

func newIndex(products []*catalogue.Product) index {
	x := index{products: slices.SortedFunc(slices.Values(products), catalogue.ByPrecedence)}
	for _, p := range x.products {
		for i := range p.Rules {
			rule := &p.Rules[i]
			value, mask := rule.Version.Bytes()
			x.entries = append(x.entries, entry{match{p, rule}, p.Technology, rule.Strength, packed(value), packed(mask)})
		}
	}
	slices.SortStableFunc(x.entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(b.strength, a.strength), cmp.Compare(a.rule.Role, b.rule.Role))
	})
	return x
}

func packed(b []byte) uint64 {
	var word [8]byte
	copy(word[:], b)
	return binary.BigEndian.Uint64(word[:])
}

// matching yields the rules that match, best first. It stops at the first strength
// below *lowest, which the caller may raise on the way.
func (f *findings) matching(lowest *catalogue.Strength) iter.Seq[match] {
	return func(yield func(match) bool) {
		hardware := packed(f.version.hardware)
		for i := range known.entries {
			switch e := &known.entries[i]; {
			case e.strength < *lowest:
				return
			case f.version.hardware != nil && hardware&e.mask != e.value:
			case f.Technology != "" && e.technology != "" && e.technology != f.Technology:
			case f.sharesTechnology(e.Product) && f.matches(e.rule) && !f.excludes(e.Product, e.rule) && !yield(e.match):
				return
			}
		}
	}
}

// A match is a product and the best of its rules that the evidence shows.
type match struct {
	*catalogue.Product

	rule *catalogue.Rule
}

func (f *findings) matches(rule *catalogue.Rule) bool {
	return rule.Version.Matches(f.version.hardware) && rule.UID.Matches(f.uid) &&
		rule.ATS.Matches(f.ats) && rule.Historical.Matches(f.historical) &&
		rule.SAK.Matches(f.sak) && rule.ATQA.Matches(f.atqa) &&
		rule.HeaderROM.Matches(f.HeaderROM) && rule.ProductCode.Matches(f.ProductCode) &&
		rule.ATQB.Matches(f.atqbInfo) && rule.PMm.Matches(f.pmm) &&
		rule.ICReference.Matches(f.ICReference) && rule.CardCode.Matches(f.cardCode) &&
		(rule.Blocks == 0 || rule.Blocks == f.Blocks) &&
		(rule.BlocksIfKnown == 0 || f.Blocks == 0 || rule.BlocksIfKnown == f.Blocks) &&
		(!rule.ISODEP || f.isoDEP) &&
		(!rule.NoSystemInfo || f.refused(QuerySystemInfo))
}

// evidenceFor names the evidence that rule rests on: "SAK 20 and ATQA 0344".
func (f *findings) evidenceFor(rule *catalogue.Rule) string {
	var parts []string
	if rule.UID != "" {
		// Reasons may reach a log, so the UID is not spelt out.
		parts = append(parts, "first bytes of the UID")
	}
	for _, field := range []struct {
		name    string
		pattern pattern.Pattern
		seen    []byte
	}{
		{"version", rule.Version, f.version.hardware},
		{"SAK", rule.SAK, f.sak},
		{"ATQA", rule.ATQA, f.atqa},
		{"ATS", rule.ATS, f.ats},
		{"historical bytes", rule.Historical, f.historical},
		{"header ROM", rule.HeaderROM, f.HeaderROM},
		{"product code", rule.ProductCode, f.ProductCode},
		{"ATQB data", rule.ATQB, f.atqbInfo},
		{"PMm", rule.PMm, f.pmm},
		{"IC reference", rule.ICReference, f.ICReference},
		{"card code", rule.CardCode, f.cardCode},
	} {
		if field.pattern != "" && len(field.seen) > 0 {
			parts = append(parts, fmt.Sprintf("%s %X", field.name, field.seen))
		}
	}
	if f.Blocks > 0 && rule.Blocks+rule.BlocksIfKnown > 0 {
		parts = append(parts, fmt.Sprintf("size of %d blocks", f.Blocks))
	}
	return strings.Join(parts, " and ")
}

// sharesTechnology reports whether p can be a card of the technology in the evidence.
func (f *findings) sharesTechnology(p *catalogue.Product) bool {
	if f.Technology == "" && p.Kind == catalogue.KindProtocol {
		return p.Technology == ""
	}
	return f.Technology == "" || p.Technology == "" || p.Technology == f.Technology
}

// excludes reports whether other evidence speaks against a weak rule of p.
func (f *findings) excludes(p *catalogue.Product, rule *catalogue.Rule) bool {
	switch {
	case rule.Blocks > 0 && f.sakFitsDump():
		return true // the SAK says as much as the size, and may say more
	case rule.Strength > catalogue.FromHint:
		return false
	case f.isForeign(p) && !p.Imitated, f.useRulesOut(p):
		return true
	case p.Kind != catalogue.KindProduct:
		return false
	case f.version.hardware != nil:
		// Had the version been that of p, a stronger rule would have matched.
		return p.HasVersion() || p.Pages > 0
	default:
		return rule.Strength == catalogue.FromSAK && f.refused(QueryVersion) && p.HasVersion()
	}
}

// lookUp returns the matches of the greatest strength that names something, likeliest
// first. The protocols' rows match anything, so there is always one.
func (f *findings) lookUp() []match {
	var matches []match
	answered := catalogue.FromProtocol
	for m := range f.matching(&answered) {
		matches = append(matches, m)
		if m.rule.Role == catalogue.Answer {
			answered = m.rule.Strength
		}
	}
	return ofStrength(matches, answered)
}

// allMatches returns every rule that matches, best first.
func (f *findings) allMatches() []match {
	return slices.Collect(f.matching(new(catalogue.FromProtocol)))
}

func ofStrength(all []match, s catalogue.Strength) []match {
	return filter(all, func(m match) bool { return m.rule.Strength == s })
}

// productsOf returns the products among matches, without groups or repeats.
func productsOf(matches []match) []*catalogue.Product {
	var products []*catalogue.Product
	for _, m := range matches {
		if m.Kind == catalogue.KindProduct && !slices.Contains(products, m.Product) {
			products = append(products, m.Product)
		}
	}
	return products
}

func filter[T any](list []T, keep func(T) bool) []T {
	var kept []T
	for _, item := range list {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// bestMatch is what probing knows of a card so far.
func bestMatch(e *Evidence) match { return findingsOf(*e).lookUp()[0] }

func mayHaveSignature(e *Evidence) bool { return bestMatch(e).Signature != catalogue.NoSignature }

// codedInUID reports whether the UID already names the product.
func codedInUID(e *Evidence) bool {
	rule := bestMatch(e).rule
	return rule.Strength == catalogue.FromCode && rule.UID != ""
}

// productByID returns a row that the catalogue is known to hold, or nil for the
// empty id.
func productByID(id string) *catalogue.Product {
	if i := slices.IndexFunc(known.products, func(p *catalogue.Product) bool { return p.ID == id }); i >= 0 {
		return known.products[i]
	}
	return nil
}

func (f *findings) sakFitsDump() bool {
	return pattern.AnyMatches(catalogue.DumpSAKs[f.Blocks], f.sak)
}
