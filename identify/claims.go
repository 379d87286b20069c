package identify

import (
	"slices"
	"strings"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// cardKinds is a set of the kinds of Type A card, which have different commands.
type cardKinds uint8

const (
	kindType1 cardKinds = 1 << iota
	kindType2
	kindClassic // also a Plus below SL3
	kindISODEP

	anyKind = kindType1 | kindType2 | kindClassic | kindISODEP
)

// A claim is a piece of evidence, and the kinds of card that can give it.
type claim struct {
	evidence string
	kinds    cardKinds
}

func (c claim) contradicts(other claim) bool { return c.kinds&other.kinds == 0 }

// claims lists what each piece of a Type A card's evidence says of its kind.
func (f *findings) claims() []claim {
	if f.Technology != uid.TechnologyA {
		return nil
	}
	var claims []claim
	add := func(present bool, evidence string, kinds cardKinds) {
		if present {
			claims = append(claims, claim{evidence, kinds})
		}
	}
	add(f.sak != nil, "SAK "+Bytes(f.sak).String(), kindsOfSAK(f.sak))
	// An ATQA tells only whether anticollision, and so a SAK, can follow.
	isTopaz := activation.ATQATopaz.Matches(f.atqa)
	add(isTopaz && pattern.AllZero(f.sak), "ATQA 0C00", kindType1)
	add(f.atqa != nil && !isTopaz, "the ATQA", anyKind&^kindType1)
	// Beside SAK 00, an ATS has a warning of its own.
	add(f.ats != nil && !activation.SAKType2.Matches(f.sak), "the ATS", kindClassic|kindISODEP)
	add(f.version.hardware != nil, "the version", kindsOfVersion(f.version.hardware))
	add(f.HeaderROM != nil, "the header ROM that only Type 1 tags have", kindType1)
	add(f.ProductCode != nil, "the product code of a Type 2 tag", kindType2)
	add(f.Pages|f.PagesSeen > 0, "a memory whose pages were counted", kindType2)
	add(f.Blocks > 0, "a memory of blocks", kindClassic)
	add(f.use != nil, "a smart card's application", kindISODEP)
	return claims
}

func kindsOfSAK(sak []byte) cardKinds {
	switch {
	case activation.SAKType2.Matches(sak):
		return kindType1 | kindType2 // some readers give a Type 1 tag that SAK
	case activation.SAKISODEPOnly.Matches(sak):
		return kindISODEP
	case activation.SAKAnyISODEP.Matches(sak):
		return kindClassic | kindISODEP
	default:
		return kindClassic
	}
}

func kindsOfVersion(hardware []byte) cardKinds {
	switch {
	case catalogue.Type2Version.Matches(hardware):
		return kindType2
	case catalogue.ActivationFor(hardware).AllowsSAK([]byte{activation.SAKISODEP | activation.SAKClassic}),
		catalogue.PlusVersion.Matches(hardware):
		return kindClassic | kindISODEP
	default:
		return kindISODEP
	}
}

func claimOfATR(a activation.ATR) claim {
	c := claim{"the ATR", anyKind}
	switch {
	case a.ISODEP:
		c.kinds = kindClassic | kindISODEP
	case a.SAK != nil:
		c.kinds = kindsOfSAK(a.SAK)
	case pattern.AnyMatches(catalogue.ClassicCodes, a.CardCode):
		c.kinds = kindClassic
	case pattern.AnyMatches(catalogue.UltralightCodes, a.CardCode):
		c.kinds = kindType1 | kindType2
	}
	return c
}

// checkClaim warns of the first of others that c contradicts.
func (f *findings) checkClaim(c claim, others []claim) {
	if i := slices.IndexFunc(others, c.contradicts); i >= 0 {
		first := others[i].evidence
		f.contradict("%s does not fit %s.", strings.ToUpper(first[:1])+first[1:], c.evidence)
	}
}
