package identify

import (
	"slices"

	"github.com/nfcident/nfcident/uid"
)

func (f *facts) hasGeometry() bool {
	return f.Technology == uid.TechnologyA && (f.Pages > 0 || f.PagesSeen > 0 || f.refused(QueryRead))
}

// byGeometry names a Type 2 tag by how far READ reaches. Read protection makes a
// large chip look like a smaller one.
func (f *facts) byGeometry() verdict {
	f.explainGeometry()
	sameSize := f.tags(func(p *product) bool { return slices.Contains(p.pages, f.Pages) })
	fitting := filter(sameSize, f.admits)
	larger := filter(f.tags(f.mayHideMore), f.admits)
	// A tag formatted for a larger chip is more likely that chip, protected.
	outgrown := len(fitting) > 0 && f.ccExceeds(fitting[0]) && slices.ContainsFunc(larger, f.hasFactoryCC)

	v := verdict{rank: byCode}
	switch {
	case f.isFM11NT021():
		v.product = productByID("fm11nt021")
		v.candidates = []*product{v.product}
	case len(fitting) > 0 && !f.ReadProtected && !outgrown:
		v.candidates = f.factoryCCFirst(fitting)
		v.product = v.candidates[0]
		f.reason("That is the size of %s.", v.name)
		v.candidates = append(v.candidates, filter(larger, f.mayImitateSize)...)
	case len(fitting) == 0 && len(sameSize) > 0 && (len(larger) == 0 || f.isForeign(sameSize[0])):
		v.product, v.candidates, v.compatible = sameSize[0], sameSize[:1], true
	default:
		v.candidates = f.factoryCCFirst(slices.Concat(larger, fitting))
		v.product = f.nameForUnknownSize(v.candidates)
	}
	v.candidates = filter(v.candidates, func(p *product) bool { return p.kind == kindProduct })
	v.compatible = v.compatible || f.isForeign(v.product)
	return v
}

func (f *facts) explainGeometry() {
	if f.refused(QueryVersion) {
		f.reason("The card refused GetVersion.")
	}
	switch {
	case f.Pages > 0:
		f.reason("READ addresses %d pages.", f.Pages)
	case f.refused(QueryRead) && f.PagesSeen == 0:
		f.reason("READ is refused from page 0.")
	case f.refused(QueryRead):
		f.reason("READ addresses at least %d pages, and is refused further on.", f.PagesSeen)
	default:
		f.reason("READ addresses at least %d pages.", f.PagesSeen)
	}
}

// tags returns the Type 2 tags that keep accepts: NXP's, which others imitate,
// after those of the maker that the UID shows.
func (f *facts) tags(keep func(*product) bool) []*product {
	maker := makerOf(&f.Evidence)
	all := filter(catalogue, func(p *product) bool { return len(p.pages) > 0 && keep(p) })
	return slices.Concat(
		filter(all, func(p *product) bool { return p.maker != makerNXP && int(p.maker) == maker }),
		filter(all, func(p *product) bool { return p.maker == makerNXP }),
	)
}

// admits reports whether p would have answered GetVersion and READ_SIG as the
// card did.
func (f *facts) admits(p *product) bool {
	// Every chip with a signature has GetVersion.
	if f.refused(QueryVersion) && (p.hasVersion() || p.signature > 0) {
		return false
	}
	switch {
	case f.signer != nil:
		return f.signer.signs(p)
	case !allZero(f.Signature):
		return p.signature == 0 || int(p.signature) == len(f.Signature)
	default:
		return p.signature <= 0 || !f.refused(QuerySignature)
	}
}

// mayHideMore reports whether p has pages beyond those that were read, and a
// reason for READ not to have reached them.
func (f *facts) mayHideMore(p *product) bool {
	stopped := f.Pages > 0 || f.refused(QueryRead)
	if stopped && !p.protectable || p.kind != kindProduct || slices.Contains(p.pages, f.Pages) {
		return false
	}
	return p.pages[0] > max(f.Pages, f.PagesSeen)
}

// mayImitateSize reports whether a larger chip stays a candidate beside one of
// the right size: nothing at the end of this size confirms that it is the end.
func (f *facts) mayImitateSize(p *product) bool {
	return !endsInConfiguration(f.Pages) && (p.signature == unsigned || !allZero(f.Signature))
}

func (f *facts) hasFactoryCC(p *product) bool {
	return len(f.CC) == pageSize && p.ccSize != 0 && f.CC[2] == p.ccSize
}

// ccExceeds reports whether the capability container claims more than p holds.
func (f *facts) ccExceeds(p *product) bool {
	return len(f.CC) == pageSize && p.memory > 0 && uint32(f.CC[2])*8 > p.memory
}

func (f *facts) factoryCCFirst(products []*product) []*product {
	return slices.Concat(
		filter(products, f.hasFactoryCC),
		filter(products, func(p *product) bool { return !f.hasFactoryCC(p) }),
	)
}

// isFM11NT021 tests for Fudan's chip that reads on past the end of an NTAG213,
// though not as far as the next larger of NXP's.
func (f *facts) isFM11NT021() bool {
	const nextRung = 0x4B
	reached := max(f.Pages, f.PagesSeen)
	ended := f.Pages > 0 || f.refused(QueryRead)
	return makerOf(&f.Evidence) == makerFudan && allZero(f.Signature) && ended && fudanRung < reached && reached <= nextRung
}

// nameForUnknownSize picks the best name for a tag whose end was not seen.
func (f *facts) nameForUnknownSize(candidates []*product) *product {
	switch {
	case len(candidates) == 0:
		f.reason("No known chip has that size.")
		return productByID("type-2")
	case f.Pages > 0:
		f.reason("That is not the end of a chip that fits, so the tag is probably read-protected from page %d.", f.Pages)
	case f.refused(QueryRead):
		f.reason("The tag is read-protected, or of an unknown kind.")
	}
	switch first := candidates[0]; {
	case f.hasFactoryCC(first):
		f.reason("The capability container is that of %s, though an owner can write one.", first.name)
		return first
	case len(candidates) == 1 && f.Pages+f.PagesSeen > 0:
		return first
	case f.signer != nil && f.signer.product != "":
		f.reason("The key that signed the UID gives the family.")
		return productByID(f.signer.product)
	default:
		return productByID("type-2")
	}
}
