package identify

import (
	"cmp"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/applications"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/uid"
)

// Identify says what a card is, from whatever evidence there is. It has an
// answer for any input: evidence that is malformed or contradictory gives a
// warning. It is safe for concurrent use. The card shares its bytes with e.
func Identify(e Evidence) Card {
	f := findingsOf(e)
	r := f.weigh()
	if f.needsATR(&r) {
		f = findingsOf(e)
		f.addATR("The ATR says more than the rest.")
		r = f.weigh()
	} else if f.hasSecondOpinion(r.Product) {
		f.checkATR()
	}
	return f.card(r)
}

func (f *findings) weigh() result {
	matches := f.lookUp()
	f.signer = f.findSigner(f.UID, matches[0].Product)
	return f.decide(matches)
}

func (f *findings) card(r result) Card {
	c := Card{
		Evidence:     f.Evidence,
		UIDKind:      f.uidKind(r.Product),
		Manufacturer: f.manufacturer(&r),
		Family:       familyOf(r.Product),
		Complete:     !f.CutShort,
	}
	if maker, known := applications.ChipMaker(f.CPLC); known && c.Manufacturer == "" {
		c.Manufacturer = maker
		f.reason("The card's production record (CPLC) names the chip's maker.")
	}
	f.addNames(&c, &r)
	f.addDetails(&c, &r)
	c.addContents()
	if c.ATR == nil && describesItself(&f.Evidence) {
		c.ATR = atrFor(f, r.Product)
	}
	f.warnAbout(&r)
	c.Originality = f.originality(r.Product)
	r.exact = r.exact && !f.contradicted
	c.Confidence = r.confidence()
	c.Reasons, c.Warnings = f.reasons, f.warnings
	return c
}

// hasPlainUID reports a Type 1 tag, whose UID is a serial number in which no
// byte has a meaning. Readers give all seven bytes of it, or only four.
func (f *findings) hasPlainUID(p *catalogue.Product) bool {
	return familyOf(p) == FamilyTopaz && (len(f.UID) == 4 || len(f.UID) == 7)
}

func (f *findings) uidKind(p *catalogue.Product) uid.Kind {
	switch {
	case !f.hasPlainUID(p):
		return f.UID.Kind(f.Technology)
	case len(f.UID) == 4:
		return uid.KindReusable
	default:
		return uid.KindUnique
	}
}

func (f *findings) manufacturer(r *result) string {
	switch name := f.UID.Manufacturer(f.Technology); {
	case f.hasPlainUID(r.Product):
		return ""
	case f.version.hardware == nil:
		return name
	case r.strength == catalogue.FromChip && r.Maker != activation.MakerNXP:
		return r.Manufacturer() // a compatible chip may carry NXP's code in its UID
	default:
		return cmp.Or(name, uid.ManufacturerName(f.version.hardware[atVendor]))
	}
}

func (f *findings) addNames(c *Card, r *result) {
	named := *r.Product
	if r.strength == catalogue.FromUnlistedVersion && r.Kind == catalogue.KindGroup {
		named.Name += " " + storageName(f.version.hardware[atStorage])
	}
	listing := listingOf(&named, r.compatible)
	c.Product, c.ProductID = listing.Name, listing.ID
	c.Candidates = make([]string, len(r.candidates))
	for i, p := range r.candidates {
		listing := listingOf(p, r.compatible && p.Maker == r.Maker)
		c.Candidates[i], c.CandidateIDs = listing.Name, append(c.CandidateIDs, listing.ID)
	}
}
