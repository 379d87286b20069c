package identify

import (
	"fmt"
	"slices"
	"strings"
)

// A match is a product and the best of its marks that the evidence shows.
type match struct {
	*product

	mark *mark
}

func (m *mark) matches(f *facts) bool {
	return m.hardware.matches(f.version.hardware) && m.uid.matches(f.uid) &&
		m.ats.matches(f.ats) && m.historical.matches(f.historical) &&
		m.sak.matches(f.sak) && m.atqa.matches(f.atqa) &&
		m.headerROM.matches(f.HeaderROM) && m.productCode.matches(f.ProductCode) &&
		m.atqb.matches(f.atqbInfo) && m.pmm.matches(f.pmm) &&
		m.icReference.matches(f.ICReference) && m.cardCode.matches(f.cardCode) &&
		(m.blocks == 0 || m.blocks == f.Blocks) &&
		(m.blocksIfKnown == 0 || f.Blocks == 0 || m.blocksIfKnown == f.Blocks) &&
		(!m.isoDEP || f.isoDEP) &&
		(m.refused == "" || f.refused(m.refused))
}

// shown names the evidence that m rests on: "SAK 20 and ATQA 0344".
func (m *mark) shown(f *facts) string {
	var parts []string
	if m.uid != "" {
		// Reasons may reach a log, so the UID is not spelt out.
		parts = append(parts, "first bytes of the UID")
	}
	for _, clue := range []struct {
		name    string
		pattern pattern
		seen    []byte
	}{
		{"version", m.hardware, f.version.hardware},
		{"SAK", m.sak, f.sak},
		{"ATQA", m.atqa, f.atqa},
		{"ATS", m.ats, f.ats},
		{"historical bytes", m.historical, f.historical},
		{"header ROM", m.headerROM, f.HeaderROM},
		{"product code", m.productCode, f.ProductCode},
		{"ATQB data", m.atqb, f.atqbInfo},
		{"PMm", m.pmm, f.pmm},
		{"IC reference", m.icReference, f.ICReference},
		{"card code", m.cardCode, f.cardCode},
	} {
		if clue.pattern != "" && len(clue.seen) > 0 {
			parts = append(parts, fmt.Sprintf("%s %X", clue.name, clue.seen))
		}
	}
	if f.Blocks > 0 && m.blocks+m.blocksIfKnown > 0 {
		parts = append(parts, fmt.Sprintf("size of %d blocks", f.Blocks))
	}
	return strings.Join(parts, " and ")
}

// speaks reports whether p can be a card of the technology in the evidence.
func (f *facts) speaks(p *product) bool {
	if f.Technology == "" && p.kind == kindProtocol {
		return p.technology == ""
	}
	return f.Technology == "" || p.technology == "" || p.technology == f.Technology
}

// excludes reports whether other evidence speaks against a weak mark of p.
func (f *facts) excludes(p *product, m *mark) bool {
	switch {
	case m.blocks > 0 && f.sakFitsDump():
		return true // the SAK says as much as the size, and may say more
	case m.rank > byHint:
		return false
	case f.isForeign(p) && !p.imitated:
		return true
	case p.kind != kindProduct:
		return false
	case f.version.hardware != nil:
		// Had the version been that of p, a stronger mark would have matched.
		return p.hasVersion() || len(p.pages) > 0
	default:
		return m.rank == bySAK && f.refused(QueryVersion) && p.hasVersion()
	}
}

// lookUp returns the matches of the best rank that names something, likeliest
// first. The catalogue's last rows match anything, so there is always one.
func (f *facts) lookUp() []match {
	var matches []match
	answered := byProtocol
	for m := range f.matching(&answered) {
		matches = append(matches, m)
		if m.mark.fit == named {
			answered = m.mark.rank
		}
	}
	return ofRank(matches, answered)
}

// allMatches returns every mark that matches, best first.
func (f *facts) allMatches() []match { return slices.Collect(f.matching(new(byProtocol))) }

func ofRank(all []match, r rank) []match {
	return filter(all, func(m match) bool { return m.mark.rank == r })
}

// productsOf returns the products among matches, without groups or repeats.
func productsOf(matches []match) []*product {
	var products []*product
	for _, m := range matches {
		if m.kind == kindProduct && !slices.Contains(products, m.product) {
			products = append(products, m.product)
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
func bestMatch(e *Evidence) match { return factsOf(*e).lookUp()[0] }

// hasReadableSignature reports whether the evidence names a product that gives
// its signature to anyone.
func hasReadableSignature(e *Evidence) bool {
	m := bestMatch(e)
	return m.signature > 0 && m.mark.rank >= byCode
}

func mayHaveSignature(e *Evidence) bool { return bestMatch(e).signature != unsigned }

// codedInUID reports whether the UID already names the product.
func codedInUID(e *Evidence) bool {
	m := bestMatch(e).mark
	return m.rank == byCode && m.uid != ""
}
