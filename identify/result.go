package identify

import (
	"cmp"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/applications"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/originality"
)

// A result is the name that the evidence supports.
type result struct {
	*catalogue.Product

	candidates []*catalogue.Product
	strength   catalogue.Strength
	exact      bool
	// compatible is set where the card behaves like the product but cannot be it.
	compatible bool
}

func (r *result) confidence() Confidence {
	switch {
	case r.exact:
		return Exact
	case r.Kind == catalogue.KindProtocol:
		return Generic
	default:
		return Probable
	}
}

// decide weighs the evidence, strongest first: what the chip says of itself, the
// size of its memory, the key that signed it, its activation, a file's label.
func (f *findings) decide(matches []match) result {
	best := matches[0]
	r := result{Product: best.Product, candidates: productsOf(matches), strength: best.rule.Strength}
	switch {
	case r.strength >= catalogue.FromUnlistedVersion:
		r.exact = r.strength == catalogue.FromChip && !best.Unconfirmed && len(r.candidates) == 1
		r.compatible = r.strength == catalogue.FromUnlistedVersion && f.version.hardware[atVendor] != activation.MakerNXP
		f.explain(best)
	case f.runs(applications.KindWallet):
		phone := productByID(phoneID)
		r = result{Product: phone, candidates: []*catalogue.Product{phone}, strength: catalogue.FromCode}
	case f.hasPageCount() && r.strength < catalogue.FromCode:
		r = f.byPageCount()
	case f.signer != nil && f.signer.ProductID != "":
		r = f.bySigner(r)
	default:
		r.compatible = r.Imitated && f.isForeign(r.Product)
		f.explain(best)
	}
	if r.compatible {
		f.reason("The card behaves like %s, but the evidence shows that NXP did not make it.", r.Name)
	}
	return f.withLabel(f.withUse(r))
}

func (f *findings) explain(m match) {
	if f.refused(QueryVersion) && f.version.hardware == nil {
		f.reason("The card refused GetVersion.")
	}
	shown := f.evidenceFor(m.rule)
	switch {
	case m.Kind == catalogue.KindProtocol && f.version.hardware != nil:
		f.reason("Version %X is from no known family.", f.version.hardware)
	case shown == "" && f.Technology == "" && len(f.UID) == activation.PUPISize && !f.isoDEP:
		f.reason("Four bytes alone may be the UID of a Type A card, or the PUPI of a Type B one.")
	case shown == "":
		f.reason("Nothing in the evidence names a product.")
	case m.Kind == catalogue.KindProtocol:
		f.reason("From the %s, only the protocol is known.", shown)
	case m.rule.Strength == catalogue.FromChip:
		f.reason("The chip names itself %s, by the %s.", m.Name, shown)
	case m.rule.Strength == catalogue.FromUnlistedVersion:
		f.reason("Version %X is not listed. Its type byte gives the family, and its storage byte the size.", f.version.hardware)
	case m.rule.Strength == catalogue.FromHint:
		f.reason("%s is usual with the %s, but that is only a hint.", m.Name, shown)
	default:
		f.reason("%s follows from the %s.", m.Name, shown)
	}
	if m.Unconfirmed && m.rule.Strength >= catalogue.FromCode {
		f.reason("The sources for that value disagree, or are not confirmed.")
	}
	if m.rule.Strength == catalogue.FromSAK && (activation.SAKClassic1K.Matches(f.sak) || activation.SAKClassic4K.Matches(f.sak)) {
		f.reason("Without authentication, a Classic looks the same as a Classic EV1, a compatible chip, or a Plus in SL1.")
	}
}

// signs reports whether k can have signed p. A product with no published key may
// use any of its family's.
func signs(k *originality.Key, p *catalogue.Product) bool {
	if len(p.Keys) > 0 {
		return slices.Contains(p.Keys, k)
	}
	if int(p.Signature) != k.SignatureSize() || p.Technology != k.Technology {
		return false
	}
	usual := productByID(k.ProductID)
	return usual == nil || usual.Family.ID == p.Family.ID && usual.Maker == p.Maker
}

// bySigner narrows the candidates to the products that the signer signs.
// before is the result of the other evidence.
func (f *findings) bySigner(before result) result {
	k := f.signer
	signed := filter(f.allMatches(), func(m match) bool { return m.Kind == catalogue.KindProduct && signs(k, m.Product) })
	r := result{Product: productByID(k.ProductID), strength: catalogue.FromCode}
	if len(signed) > 0 {
		r.candidates = productsOf(ofStrength(signed, signed[0].rule.Strength))
	} else {
		r.candidates = filter(known.products, func(p *catalogue.Product) bool { return p.Kind == catalogue.KindProduct && signs(k, p) })
		if before.strength > catalogue.FromProtocol && (f.sak != nil || before.strength >= catalogue.FromCode) {
			f.contradict("The signature is that of %s, but the other evidence says %s.", r.Name, before.Name)
		}
	}
	// Products for which this is the usual key come first.
	slices.SortStableFunc(r.candidates, func(a, b *catalogue.Product) int { return cmp.Compare(keyOrder(a, k), keyOrder(b, k)) })
	if len(r.candidates) == 1 || len(signed) > 0 && signed[0].rule.Strength >= catalogue.FromCode {
		r.Product = r.candidates[0]
	}
	f.reason("The key that signed the UID points to %s.", r.Name)
	return r
}

func keyOrder(p *catalogue.Product, k *originality.Key) int {
	if i := slices.Index(p.Keys, k); i >= 0 {
		return i
	}
	return len(originality.Keys)
}
