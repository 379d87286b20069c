package identify

import (
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

func (f *findings) hasPageCount() bool {
	return f.Technology == uid.TechnologyA && (f.Pages > 0 || f.PagesSeen > 0 || f.refused(QueryRead))
}

// byPageCount names a Type 2 tag by how far READ reaches. Read protection makes a
// large chip look like a smaller one.
func (f *findings) byPageCount() result {
	f.explainPageCount()
	sameSize := f.type2Tags(func(p *catalogue.Product) bool { return p.HasPages(f.Pages) })
	imitated := filter(sameSize, func(p *catalogue.Product) bool { return p.Maker == activation.MakerNXP })
	consistent := filter(sameSize, f.answersLike)
	larger := filter(f.type2Tags(f.mayHideMore), f.answersLike)
	// A tag formatted for a larger chip is more likely that chip, protected.
	formattedLarger := len(consistent) > 0 && f.ccExceeds(consistent[0]) && slices.ContainsFunc(larger, f.hasFactoryCC)

	r := result{strength: catalogue.FromCode}
	switch {
	case f.isFM11NT021():
		r.Product = productByID("fm11nt021")
		r.candidates = []*catalogue.Product{r.Product}
	case len(consistent) > 0 && !f.ReadProtected && !formattedLarger:
		r.candidates = f.factoryCCFirst(consistent)
		r.Product = r.candidates[0]
		f.reason("That is the size of %s.", r.Name)
		r.candidates = append(r.candidates, filter(larger, f.mayImitateSize)...)
	case len(consistent) == 0 && len(imitated) > 0 && (len(larger) == 0 || f.isForeign(imitated[0])):
		r.Product, r.candidates, r.compatible = imitated[0], imitated[:1], true
	default:
		r.candidates = f.factoryCCFirst(slices.Concat(larger, consistent))
		r.Product = f.nameForUnknownSize(r.candidates)
	}
	r.candidates = filter(r.candidates, func(p *catalogue.Product) bool { return p.Kind == catalogue.KindProduct })
	r.compatible = r.compatible || f.isForeign(r.Product) && r.Maker == activation.MakerNXP
	return r
}

func (f *findings) explainPageCount() {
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

// type2Tags returns the Type 2 tags that keep accepts: NXP's, which others imitate,
// after those of the maker that the UID shows.
func (f *findings) type2Tags(keep func(*catalogue.Product) bool) []*catalogue.Product {
	maker := makerOf(&f.Evidence)
	all := filter(known.products, func(p *catalogue.Product) bool { return p.Pages > 0 && keep(p) })
	return slices.Concat(
		filter(all, func(p *catalogue.Product) bool { return p.Maker != activation.MakerNXP && int(p.Maker) == maker }),
		filter(all, func(p *catalogue.Product) bool { return p.Maker == activation.MakerNXP }),
	)
}

// answersLike reports whether p would have answered GetVersion and READ_SIG as the
// card did.
func (f *findings) answersLike(p *catalogue.Product) bool {
	// Every chip with a signature has GetVersion.
	if f.refused(QueryVersion) && (p.HasVersion() || p.Signature > 0) {
		return false
	}
	switch {
	case f.signer != nil:
		return signs(f.signer, p)
	case !pattern.AllZero(f.Signature):
		return p.Signature == 0 || int(p.Signature) == len(f.Signature)
	default:
		return p.Signature <= 0 || !f.refused(QuerySignature)
	}
}

// mayHideMore reports whether p has pages beyond those that were read, and a
// reason for READ not to have reached them.
func (f *findings) mayHideMore(p *catalogue.Product) bool {
	stopped := f.Pages > 0 || f.refused(QueryRead)
	if stopped && !p.ReadProtectable || p.Kind != catalogue.KindProduct || p.HasPages(f.Pages) {
		return false
	}
	return p.Pages > max(f.Pages, f.PagesSeen)
}

// mayImitateSize reports whether a larger chip stays a candidate beside one of
// the right size: nothing at the end of this size confirms that it is the end.
func (f *findings) mayImitateSize(p *catalogue.Product) bool {
	return !endsInConfiguration(f.Pages) && (p.Signature == catalogue.NoSignature || !pattern.AllZero(f.Signature))
}

func (f *findings) hasFactoryCC(p *catalogue.Product) bool {
	return len(f.CC) == pageSize && p.CCSize != 0 && f.CC[2] == p.CCSize
}

// ccExceeds reports whether the capability container claims more than p holds.
func (f *findings) ccExceeds(p *catalogue.Product) bool {
	return len(f.CC) == pageSize && p.UserBytes > 0 && uint32(f.CC[2])*8 > p.UserBytes
}

func (f *findings) factoryCCFirst(products []*catalogue.Product) []*catalogue.Product {
	return slices.Concat(
		filter(products, f.hasFactoryCC),
		filter(products, func(p *catalogue.Product) bool { return !f.hasFactoryCC(p) }),
	)
}

// isFM11NT021 tests for Fudan's chip that reads on past the end of an NTAG213,
// though not as far as the next larger of NXP's.
func (f *findings) isFM11NT021() bool {
	const nextTestPage = 0x4B
	reached := max(f.Pages, f.PagesSeen)
	ended := f.Pages > 0 || f.refused(QueryRead)
	return makerOf(&f.Evidence) == activation.MakerFudan && pattern.AllZero(f.Signature) && ended && catalogue.FudanTestPage < reached && reached <= nextTestPage
}

// nameForUnknownSize picks the best name for a tag whose end was not seen.
func (f *findings) nameForUnknownSize(candidates []*catalogue.Product) *catalogue.Product {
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
		f.reason("The capability container is that of %s, though an owner can write one.", first.Name)
		return first
	case len(candidates) == 1 && f.Pages+f.PagesSeen > 0:
		return first
	case f.signer != nil && f.signer.ProductID != "":
		f.reason("The key that signed the UID gives the family.")
		return productByID(f.signer.ProductID)
	default:
		return productByID("type-2")
	}
}
