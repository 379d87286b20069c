package identify

import (
	"slices"

	"github.com/nfcident/nfcident/identify/internal/applications"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/uid"
)

// tellingKinds are the kinds of application that only a programmable chip can run, with
// those that say most of their carrier first.
var tellingKinds = []applications.Kind{
	applications.KindWallet, applications.KindIdentity, applications.KindSecurityKey, applications.KindPayment,
}

// addUse finds the application that says most of what carries it.
func (f *findings) addUse() {
	for _, kind := range tellingKinds {
		for _, found := range f.Applications {
			if a := applications.ByID(string(found.ID)); a != nil && a.Kind == kind {
				f.use = a
				f.inferISODEP()
				return
			}
		}
	}
}

// inferISODEP takes the card for one of ISO-DEP, unless its activation says otherwise.
func (f *findings) inferISODEP() {
	if f.sak == nil && f.atqbInfo == nil && f.cardCode == nil && f.Technology != uid.TechnologyF && f.Technology != uid.TechnologyV &&
		!slices.ContainsFunc(f.claims(), claim{kinds: kindISODEP}.contradicts) {
		f.isoDEP = true
	}
}

func (f *findings) runs(kind applications.Kind) bool {
	return f.isoDEP && f.use != nil && f.use.Kind == kind
}

// useRulesOut reports whether the card's application speaks against a guess that it is p.
func (f *findings) useRulesOut(p *catalogue.Product) bool {
	switch {
	case f.use == nil || !f.isoDEP || p.Kind == catalogue.KindProtocol:
		return false
	case p.ID == phoneID:
		return !f.mayBePhone()
	case p.ID == passportID:
		return !f.runs(applications.KindIdentity)
	default:
		return familyOf(p) == FamilyDESFire || familyOf(p) == FamilyPlus || p.TagType != ""
	}
}

const phoneID, passportID = "phone", "passport"

// mayBePhone allows for a bank's own app, which pays without a wallet but cannot hide
// the phone's activation.
func (f *findings) mayBePhone() bool {
	activatesLikePhone := isRandom(f.UID) || slices.Contains(offersOf(f.sak), OfferNFCDEP)
	return f.runs(applications.KindWallet) || f.runs(applications.KindPayment) && (activatesLikePhone || f.ApplicationsProblem != "")
}

// withUse adds what the card's application shows to a result that has allowed for it.
func (f *findings) withUse(r result) result {
	if f.use == nil {
		return r
	}
	switch name, namedItself := f.use.Name, r.strength >= catalogue.FromUnlistedVersion; {
	case f.use.Kind == applications.KindWallet && f.isoDEP && f.version.platform() == PlatformNative:
		f.contradict("Only a phone or a watch has the application %q, but the version is that of a card's chip.", name)
	case f.runs(applications.KindWallet), f.use.Kind == applications.KindWallet && f.Technology == uid.TechnologyF:
		f.reason("Only a phone or a watch has the application %q.", name)
	case !f.isoDEP:
	case namedItself:
		f.reason("The card also has the application %q, so it is a multi-application card.", name)
	case f.mayBePhone():
		f.reason("The application %q shows a smart card or a phone, and speaks against a DESFire or a tag.", name)
	default:
		f.reason("The application %q shows a smart card, and speaks against a phone, a DESFire or a tag.", name)
	}
	if f.runs(applications.KindIdentity) && r.Kind == catalogue.KindProtocol {
		r.candidates = withFirst(r.candidates, productByID(passportID))
	}
	return r
}
