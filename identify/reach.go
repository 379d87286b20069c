package identify

import (
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/gate"
	"github.com/nfcident/nfcident/identify/internal/originality"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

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

// Abilities says what a kind of reader can learn of a card. The zero value is a
// reader that reports everything, as an NCI chip may.
type Abilities struct {
	// Technologies are those that it searches for. Nil means all.
	Technologies []uid.Technology `json:"technologies,omitempty"`
	// NoATS and NoATQB are for readers that do not report those answers.
	NoATS  bool `json:"no_ats,omitempty"`
	NoATQB bool `json:"no_atqb,omitempty"`
	// NoType2Version and NoType2Signature mean what they do in [Options].
	NoType2Version   bool `json:"no_type2_version,omitempty"`
	NoType2Signature bool `json:"no_type2_signature,omitempty"`
	// SAK40IsPeer is for readers, such as the PN533, that report no card if the SAK
	// announces NFC-DEP (40) without ISO-DEP (20).
	SAK40IsPeer bool `json:"sak40_is_peer,omitempty"`
	// NoSAK is for PC/SC readers. They give an ATR in place of the SAK, the ATQA and
	// the ATQB, and pass no frame on to a Type 1 tag.
	NoSAK bool `json:"no_sak,omitempty"`
	// NoRawFrames is for readers that pass no frame on to a FeliCa or an ISO 15693 tag.
	NoRawFrames bool `json:"no_raw_frames,omitempty"`
	// file stands for a file that another tool saved, which can hold what no probe
	// asks for, such as the size of a Classic. The other fields then do not count.
	file bool
}

var (
	nciAbilities   = Abilities{}
	pn533Abilities = Abilities{
		Technologies: []uid.Technology{uid.TechnologyA, uid.TechnologyB, uid.TechnologyF},
		NoATS:        true, NoATQB: true, NoType2Version: true, SAK40IsPeer: true,
	}
)

// Reach returns how far a reader with these abilities can identify p at best. It
// is [ReachNone] if the ID of p is not in the catalogue.
func (p Product) Reach(a Abilities) Reach {
	row := productByID(string(p.ID))
	if row == nil {
		return ReachNone
	}
	best := 0
	for i := range row.Rules {
		if x := exampleOf(row, &row.Rules[i]); a.file || a.finds(&x) {
			best = max(best, slices.Index(reaches, a.observe(x).reach()))
		}
	}
	return reaches[best]
}

// finds reports whether the reader would report x as a card.
func (a Abilities) finds(x *example) bool {
	const peerSAK pattern.Pattern = "40&60"
	isDump := x.Technology == uid.TechnologyA && x.Blocks > 0
	// The Type B memories do not answer a standard request.
	onlyInFiles := isDump || !a.NoSAK && (x.ATR != nil || x.product.Technology == uid.TechnologyB)
	searched := a.Technologies == nil || slices.Contains(a.Technologies, technologyOf(&x.Evidence))
	return searched && !onlyInFiles && (!a.SAK40IsPeer || !peerSAK.Matches(x.SAK))
}

// observe returns x without what the reader cannot learn.
func (a Abilities) observe(x example) example {
	if a.file {
		return x
	}
	class := activationOf(&x.Evidence).Class()
	if x.product.Signature == catalogue.NeedsAuthentication || x.SAK != nil && class == gate.ClassUntouched ||
		a.NoType2Signature && class == gate.ClassType2 {
		x.signer, x.Signature = nil, nil
	}
	// A reader sends RATS only where the SAK invites it.
	if x.SAK != nil && !activation.SAKAnyISODEP.Matches(x.SAK) {
		x.ATS = nil
	}
	if a.NoSAK {
		x.replaceActivationWithATR()
	}
	if a.NoRawFrames && (class == gate.ClassFeliCa || class == gate.ClassVicinity) {
		x.Evidence, x.signer = Evidence{Technology: x.Technology, UID: x.UID, ATR: x.ATR}, nil
	}
	if a.NoATS {
		x.ATS = nil
	}
	if a.NoATQB {
		x.ATQB = nil
	}
	if a.NoType2Version && catalogue.Type2Version.Matches(x.Version) {
		x.Version = nil
	}
	return x
}

// An example is all that one card of a product could show.
type example struct {
	Evidence

	product *catalogue.Product
	signer  *originality.Key
}

func (x *example) replaceActivationWithATR() {
	switch f := findingsOf(x.Evidence); {
	case x.ATR != nil:
	case f.atqbInfo != nil:
		x.ATR = activation.NewATR(append(f.atqbInfo, 0))
	case f.isoDEP:
		x.ATR = activation.NewATR(f.historical)
	default:
		x.ATR = atrFor(f, x.product)
	}
	x.SAK, x.ATQA, x.ATQB, x.HeaderROM = nil, nil, nil, nil
}

func (x example) reach() Reach {
	f := findingsOf(x.Evidence)
	f.signer = x.signer
	switch r := f.decide(f.lookUp()); {
	case r.Product == x.product && r.exact:
		return ReachExact
	case r.Product == x.product:
		return ReachProbable
	case slices.Contains(r.candidates, x.product):
		return ReachCandidate
	default:
		return ReachGeneric
	}
}

// exampleOf returns a card of p that rule matches.
func exampleOf(p *catalogue.Product, rule *catalogue.Rule) example {
	x := example{Evidence: evidenceMatching(rule, p.Technology), product: p}
	if p.TagType == "2" && x.ATR == nil {
		x.SAK, x.Pages = Bytes{0}, p.Pages
		if len(x.UID) == 0 {
			x.UID = pad([]byte{p.Maker}, 7)
		}
	}
	if len(p.Keys) > 0 {
		x.signer = p.Keys[0]
	}
	x.Signature = slices.Repeat(Bytes{1}, max(0, int(p.Signature)))
	return x
}

func evidenceMatching(rule *catalogue.Rule, t uid.Technology) Evidence {
	e := Evidence{
		Technology: t, UID: rule.UID.Example(), ATQA: rule.ATQA.Example(), SAK: rule.SAK.Example(),
		ATS: rule.ATS.Example(), HeaderROM: rule.HeaderROM.Example(), ProductCode: rule.ProductCode.Example(),
		ICReference: rule.ICReference.Example(), Blocks: max(rule.Blocks, rule.BlocksIfKnown),
	}
	switch historical := rule.Historical.Example(); {
	case rule.Version != "":
		e.Version = pad(rule.Version.Example(), versionFrameSize)
	case rule.Historical != "" && rule.ATS == pattern.Missing:
		e.ATR = activation.NewATR(historical)
	case rule.Historical != "", rule.ISODEP:
		e.ATS = slices.Concat([]byte{byte(2 + len(historical)), 0}, historical)
	case rule.ATQB != "":
		e.ATQB = slices.Concat(make([]byte, activation.PUPISize), pad(rule.ATQB.Example(), activation.ATQBInfoSize))
	case rule.PMm != "":
		e.PMm = append(pad(rule.PMm.Example(), pmmSize-1), 0xFF) // all zeros is no PMm
	case rule.CardCode != "":
		e.ATR = activation.NewStorageATR("", rule.CardCode.Example())
	case rule.NoSystemInfo:
		e.Refused = []Query{QuerySystemInfo}
	}
	if (t == uid.TechnologyV || t == uid.TechnologyB) && len(e.UID) > 0 {
		e.UID = pad(e.UID, 8)
	}
	return e
}

func pad(b []byte, size int) []byte { return append(b, make([]byte, max(0, size-len(b)))...) }
