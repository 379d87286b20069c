package identify

import (
	"cmp"
	"slices"

	"github.com/nfcident/nfcident/uid"
)

//go:generate go test -run TestProductsPage -update

// A Product is an entry of the catalogue.
type Product struct {
	ID           ProductID      `json:"id"`
	Name         string         `json:"name"`
	Family       Family         `json:"family"`
	Manufacturer string         `json:"manufacturer"`
	Technology   uid.Technology `json:"technology"`

	// How far the product can be identified at best: on an NCI reader, on a
	// PN533, and from a file that another tool saved.
	NCI   Reach `json:"nci"`
	PN533 Reach `json:"pn533"`
	File  Reach `json:"file"`
}

// A Reach says how far a product can be identified.
type Reach string

// The reaches, from worst to best.
const (
	ReachNone      Reach = "none"      // the reader does not see the card
	ReachGeneric   Reach = "generic"   // published under its protocol, its family or a look-alike
	ReachCandidate Reach = "candidate" // listed beside others that look the same
	ReachProbable  Reach = "probable"
	ReachExact     Reach = "exact"
)

var reaches = []Reach{ReachNone, ReachGeneric, ReachCandidate, ReachProbable, ReachExact}

// Products returns the catalogue, by family. Its reaches are worked out by
// identifying what each reader would see of each product, which takes some
// milliseconds.
func Products() []Product {
	var products []Product
	for _, p := range catalogue {
		if p.kind != kindProduct {
			continue
		}
		products = append(products, Product{
			ID:           p.id,
			Name:         p.name,
			Family:       p.family,
			Manufacturer: p.manufacturer(),
			Technology:   p.technology,
			NCI:          p.reach(throughNCI),
			PN533:        p.reach(throughPN533),
			File:         p.reach(func(*specimen) bool { return true }),
		})
	}
	slices.SortStableFunc(products, func(a, b Product) int { return cmp.Compare(a.Family, b.Family) })
	return products
}

// reach returns the best result among the specimens of p. A view removes what
// one kind of reader cannot learn, and reports whether it sees the card at all.
func (p *product) reach(view func(*specimen) bool) Reach {
	best := 0
	for _, s := range p.specimens() {
		if view(&s) {
			best = max(best, slices.Index(reaches, s.reach()))
		}
	}
	return reaches[best]
}

// A specimen is all that one card of a product could show.
type specimen struct {
	Evidence

	of     *product
	signer *key
}

func (s *specimen) reach() Reach {
	f := factsOf(s.Evidence)
	f.signer = s.signer
	switch v := f.decide(f.lookUp()); {
	case v.product == s.of && v.exact:
		return ReachExact
	case v.product == s.of:
		return ReachProbable
	case slices.Contains(v.candidates, s.of):
		return ReachCandidate
	default:
		return ReachGeneric
	}
}

// specimens returns one specimen for each mark of p.
func (p *product) specimens() []specimen {
	specimens := make([]specimen, len(p.marks))
	for i := range p.marks {
		s := specimen{Evidence: p.marks[i].example(p), of: p}
		if p.tagType == "2" && s.ATR == nil {
			s.SAK = Bytes{0}
		}
		if len(p.pages) > 0 && s.ATR == nil {
			s.Pages = p.pages[0]
		}
		if len(p.keys) > 0 {
			s.signer = p.keys[0]
		}
		if p.signature > 0 {
			s.Signature = slices.Repeat(Bytes{1}, int(p.signature))
		}
		specimens[i] = s
	}
	return specimens
}

// example returns evidence that m matches.
func (m *mark) example(p *product) Evidence {
	e := Evidence{
		Technology: p.technology, UID: uid.UID(m.uid.example()), ATQA: m.atqa.example(), SAK: m.sak.example(),
		ATS: m.ats.example(), HeaderROM: m.headerROM.example(), ProductCode: m.productCode.example(),
		ICReference: m.icReference.example(), Blocks: max(m.blocks, m.blocksIfKnown),
	}
	pad := func(b Bytes, size int) Bytes { return append(b, make(Bytes, max(0, size-len(b)))...) }
	switch {
	case m.hardware != "":
		e.Version = pad(m.hardware.example(), versionFrameSize)
	case m.historical != "" && m.ats == missing:
		e.ATR = newATR(m.historical.example())
	case m.historical != "", m.isoDEP:
		historical := m.historical.example()
		e.ATS = slices.Concat(Bytes{byte(2 + len(historical)), 0}, historical)
	case m.atqb != "":
		e.ATQB = slices.Concat(make(Bytes, pupiSize), pad(m.atqb.example(), atqbInfoSize))
	case m.pmm != "":
		e.PMm = append(pad(m.pmm.example(), pmmSize-1), 0xFF) // all zeros is no PMm
	case m.cardCode != "":
		e.ATR = newATR(slices.Concat(storagePrefix, Bytes{0}, m.cardCode.example()))
	}
	if m.refused != "" {
		e.Refused = []Query{m.refused}
	}
	switch {
	case (p.technology == uid.TechnologyV || p.technology == uid.TechnologyB) && len(e.UID) > 0:
		e.UID = uid.UID(pad(Bytes(e.UID), 8))
	case p.tagType == "2" && len(e.UID) == 0 && e.ATR == nil:
		e.UID = uid.UID(pad(Bytes{p.maker}, 7))
	}
	return e
}

func throughNCI(s *specimen) bool {
	if s.of.signature == outOfReach || s.SAK != nil && classOf(&s.Evidence) == classUntouched {
		s.signer, s.Signature = nil, nil
	}
	if s.SAK != nil && !sakAnyISODEP.matches(s.SAK) {
		s.ATS = nil // a reader sends RATS only where the SAK invites it
	}
	isDump := s.Technology == uid.TechnologyA && s.Blocks > 0
	// The Type B memories do not answer a standard request.
	return s.ATR == nil && s.Technology != uid.TechnologyB && !isDump
}

func throughPN533(s *specimen) bool {
	// The driver takes a SAK with b7 and without b6 for a peer, not for a card.
	const peer pattern = "40&60"
	if !throughNCI(s) || s.Technology == uid.TechnologyV || peer.matches(s.SAK) {
		return false
	}
	if isType2Version.matches(s.Version) {
		s.Version = nil
	}
	s.ATS, s.ATQB = nil, nil
	return true
}
