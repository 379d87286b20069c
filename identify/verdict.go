package identify

import (
	"cmp"
	"slices"
)

// A verdict is the name that the evidence supports.
type verdict struct {
	*product

	candidates []*product
	rank       rank
	exact      bool
	// compatible is set where the card behaves like the product but cannot be it.
	compatible bool
}

func (v *verdict) confidence() Confidence {
	switch {
	case v.exact:
		return Exact
	case v.kind == kindProtocol:
		return Generic
	default:
		return Probable
	}
}

// decide weighs the evidence, strongest first: what the chip says of itself, the
// size of its memory, the key that signed it, its activation, a file's label.
func (f *facts) decide(matches []match) verdict {
	best := matches[0]
	v := verdict{product: best.product, candidates: productsOf(matches), rank: best.mark.rank}
	switch {
	case v.rank >= byFamily:
		v.exact = v.rank == bySelf && !best.mark.doubtful && len(v.candidates) == 1
		v.compatible = v.rank == byFamily && f.version.hardware[atVendor] != makerNXP
		f.explain(best)
	case f.hasGeometry() && v.rank < byCode:
		v = f.byGeometry()
	case f.signer != nil && f.signer.product != "":
		v = f.bySigner(v)
	default:
		v.compatible = v.imitated && f.isForeign(v.product)
		f.explain(best)
	}
	if v.compatible {
		f.reason("The card behaves like %s, but the evidence shows that NXP did not make it.", v.name)
	}
	return f.withLabel(v)
}

func (f *facts) explain(m match) {
	if f.refused(QueryVersion) && f.version.hardware == nil {
		f.reason("The card refused GetVersion.")
	}
	shown := m.mark.shown(f)
	switch {
	case m.kind == kindProtocol && f.version.hardware != nil:
		f.reason("Version %X is from no known family.", f.version.hardware)
	case shown == "":
		f.reason("Nothing in the evidence names a product.")
	case m.kind == kindProtocol:
		f.reason("From the %s, only the protocol is known.", shown)
	case m.mark.rank == bySelf:
		f.reason("The chip names itself %s, by the %s.", m.name, shown)
	case m.mark.rank == byFamily:
		f.reason("Version %X is not listed. Its type byte gives the family, and its storage byte the size.", f.version.hardware)
	case m.mark.rank == byHint:
		f.reason("%s is usual with the %s, but that is only a hint.", m.name, shown)
	default:
		f.reason("%s follows from the %s.", m.name, shown)
	}
	if m.mark.doubtful {
		f.reason("The sources for that value disagree, or are not confirmed.")
	}
	if m.mark.rank == bySAK && (sakClassic1K.matches(f.sak) || sakClassic4K.matches(f.sak)) {
		f.reason("Without authentication, a Classic looks the same as a Classic EV1, a compatible chip, or a Plus in SL1.")
	}
}

// signs reports whether k can have signed p. A product with no published key may
// use any of its family's.
func (k *key) signs(p *product) bool {
	if len(p.keys) > 0 {
		return slices.Contains(p.keys, k)
	}
	if int(p.signature) != k.public.SignatureSize() || p.technology != k.technology {
		return false
	}
	usual := productByID(k.product)
	return usual == nil || usual.family == p.family && usual.maker == p.maker
}

// bySigner narrows the candidates to the products that the signer signs.
// before is the verdict of the other evidence.
func (f *facts) bySigner(before verdict) verdict {
	k := f.signer
	signed := filter(f.allMatches(), func(m match) bool { return m.kind == kindProduct && k.signs(m.product) })
	v := verdict{product: productByID(k.product), rank: byCode}
	if len(signed) > 0 {
		v.candidates = productsOf(ofRank(signed, signed[0].mark.rank))
	} else {
		v.candidates = filter(catalogue, func(p *product) bool { return p.kind == kindProduct && k.signs(p) })
		if before.rank > byProtocol && (f.sak != nil || before.rank >= byCode) {
			f.warn("The signature is that of %s, but the other evidence says %s.", v.name, before.name)
		}
	}
	// Products for which this is the usual key come first.
	slices.SortStableFunc(v.candidates, func(a, b *product) int { return cmp.Compare(keyOrder(a, k), keyOrder(b, k)) })
	if len(v.candidates) == 1 || len(signed) > 0 && signed[0].mark.rank >= byCode {
		v.product = v.candidates[0]
	}
	f.reason("The key that signed the UID points to %s.", v.name)
	return v
}

func keyOrder(p *product, k *key) int {
	if i := slices.Index(p.keys, k); i >= 0 {
		return i
	}
	return len(allKeys)
}
