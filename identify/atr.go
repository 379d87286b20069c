package identify

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/originality"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// An ATR is what a PC/SC reader's answer to reset says of a contactless card.
type ATR struct {
	// Technology is empty for an ISO-DEP card that could be of Type A or Type B.
	Technology uid.Technology
	ISODEP     bool
	// Historical holds the historical bytes of the ATS, if the card is of Type A.
	Historical Bytes
}

// ParseATR decodes an ATR, or reports that it is not one that PC/SC part 3 gives
// to a contactless card.
func ParseATR(atr []byte) (ATR, bool) {
	a, ok := activation.ParseATR(atr)
	return ATR{a.Technology, a.ISODEP, a.Historical}, ok && (a.ISODEP || a.Technology != "")
}

// addATR takes from the ATR what the other evidence lacks, and gives the reason why.
func (f *findings) addATR(why string) {
	a, ok := f.checkedATR()
	if !ok {
		return
	}
	f.reason("%s A reader makes that up from the activation.", why)
	f.cardCode, f.historical, f.atqbInfo = a.CardCode, a.Historical, a.ATQBInfo
	if f.sak == nil {
		f.sak = a.SAK
	}
	if ats, ok := activation.ParseATS(a.ATS); ok {
		f.ats, f.transmission = ats.Whole, &ats.Transmission
	}
	f.isoDEP = a.ISODEP || activation.SAKAnyISODEP.Matches(f.sak)
}

func (f *findings) checkedATR() (activation.ATR, bool) {
	a, ok := activation.ParseATR(f.ATR)
	switch {
	case !ok:
		f.warn("The ATR is not that of a contactless card under PC/SC part 3.")
	case a.BadChecksum:
		f.warn("The checksum of the ATR is wrong.")
	}
	return a, ok
}

// hasSecondOpinion reports an ATR that stands beside the card's own evidence, and is
// not the one that follows from it.
func (f *findings) hasSecondOpinion(p *catalogue.Product) bool {
	return f.ATR != nil && describesItself(&f.Evidence) && !bytes.Equal(f.ATR, atrFor(f, p))
}

// needsATR reports whether the card's own evidence gave only a protocol, and the ATR
// both fits that and may say more.
func (f *findings) needsATR(r *result) bool {
	if r.Kind != catalogue.KindProtocol || f.transmission != nil || f.version.hardware != nil || f.hasPageCount() || !f.hasSecondOpinion(r.Product) {
		return false
	}
	a, ok := activation.ParseATR(f.ATR)
	return ok && f.atrFitsTechnology(a) && !slices.ContainsFunc(f.claims(), claimOfATR(a).contradicts)
}

func (f *findings) atrFitsTechnology(a activation.ATR) bool {
	if a.ISODEP && f.Technology != uid.TechnologyA && f.Technology != uid.TechnologyB {
		return false
	}
	return a.Technology == "" || a.Technology == f.Technology
}

// atrFor returns the ATR that a PC/SC reader would give, or nil if the evidence
// for it is missing.
func atrFor(f *findings, p *catalogue.Product) Bytes {
	switch {
	case f.isoDEP && f.atqbInfo != nil:
		// The last byte comes from the answer to ATTRIB, which no driver reports.
		return activation.NewATR(slices.Concat(f.atqbInfo, []byte{0}))
	case f.isoDEP && f.ats != nil:
		return activation.NewATR(f.historical)
	case f.isoDEP:
		return nil
	}
	if code, ok := cardCodeFor(f, p); ok && f.Technology != "" {
		return activation.NewStorageATR(f.Technology, code)
	}
	return nil
}

// familyCodes are the card codes of products that have none of their own.
var familyCodes = map[Family]pattern.Pattern{
	FamilyUltralight: "00 03", FamilyNTAG: "00 03", FamilyType2: "00 03",
	FamilyFeliCa: "00 3B", FamilyICODE: "00 14", "tag-it": "00 12", FamilyTopaz: "00 30",
}

// sakCodes are the card codes that go by the SAK: that of a Plus, and any other.
var sakCodes = []struct{ sak, plus, other pattern.Pattern }{
	{activation.SAKMini, "00 26", "00 26"},
	{activation.SAKClassic1K, catalogue.Plus2K.Level1Code, "00 01"},
	{activation.SAKClassic4K, catalogue.Plus4K.Level1Code, "00 02"},
	{activation.SAKPlus2KLevel2, catalogue.Plus2K.Level2Code, catalogue.Plus2K.Level2Code},
	{activation.SAKPlus4KLevel2, catalogue.Plus4K.Level2Code, catalogue.Plus4K.Level2Code},
}

func cardCodeFor(f *findings, p *catalogue.Product) (code Bytes, ok bool) {
	for _, row := range sakCodes {
		if row.sak.Matches(f.sak) && familyOf(p) == FamilyPlus {
			return row.plus.Example(), true
		}
		if row.sak.Matches(f.sak) {
			return row.other.Example(), true
		}
	}
	if slices.Contains(p.Keys, originality.UltralightEV1) {
		p = productByID(originality.UltralightEV1.ProductID)
	}
	if i := slices.IndexFunc(p.Rules, func(rule catalogue.Rule) bool { return rule.CardCode != "" && rule.Role == catalogue.Answer }); i >= 0 {
		return p.Rules[i].CardCode.Example(), true
	}
	if code, ok := familyCodes[familyOf(p)]; ok && p.TagType != "4A" && p.ID != "ntag5" {
		return code.Example(), true
	}
	// Where the technology alone shows that it is a storage card, its name is "not given".
	return Bytes{0, 0}, p.TagType == "5" || p.TagType == "2" || f.sak != nil
}
