// Package catalogue lists the chips that identify knows, one row a chip. Most need
// only the facts of a data sheet: see [Product]. One with neither a Version nor
// Pages needs a [Rule]. Rows may stand in any order: see [ByPrecedence].
//
// Bytes are written as patterns, which describe how a piece of evidence begins:
// tokens in upper-case hex, with one space between them.
//
//	04     this byte
//	x2     any high nibble, and the low nibble 2
//	..     any byte
//	08&3B  a byte whose bits under the mask 3B are 08
//	$      the end of the evidence; alone, it matches only missing evidence
//	?      before the first token: missing evidence matches too
//
// The empty pattern matches anything.
package catalogue

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/originality"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// A Product is a row of the catalogue. What is not known is left out.
type Product struct {
	ID, Name  string
	Kind      Kind
	Part      string   // "[a|b]" stands for a at 17 pF and b otherwise
	Aliases   []string // other tools' names for it
	UserBytes uint32   // what the owner can store, without keys and configuration

	// Version is the first seven bytes of the answer to GetVersion, after the 00 of
	// a Type 2 tag. Alternatives are joined by " or ".
	Version   pattern.Pattern
	Rules     []Rule             // further ways to recognise it
	Keys      []*originality.Key // that sign its UID, likeliest first
	Signature Signature          // needed only where Keys does not tell

	Pages           uint32 // how many a Type 2 tag's READ addresses
	OtherPages      uint32 // how many some tools count instead
	CCSize          byte   // the size in the factory's capability container
	ReadProtectable bool   // can refuse READ from some page on

	Blocks    uint32          // how many an ISO 15693 tag has, each of BlockSize bytes
	Reference pattern.Pattern // its IC reference, where a rule can do without that

	Imitated    bool   // others make it too, and theirs are named "compatible"
	Unconfirmed bool   // sources disagree on its version or code, or one table alone lists it
	Source      string // where the facts come from, if not from the family's source

	*Family
}

// A Family holds rows and what they have in common. Several share an ID where
// their makers or technologies differ.
type Family struct {
	ID         string
	Technology uid.Technology
	Maker      byte   // zero if there is no code to check a UID against
	Company    string // the maker's name in that case
	TagType    string
	Source     string
	Products   []Product
}

// A Kind says whether a row is one product or a name for several.
type Kind int

// The kinds.
const (
	KindProduct  Kind = iota
	KindGroup         // a name for several products
	KindProtocol      // a name of last resort
)

// A Signature is the length of a product's originality signature, or the reason
// that it has none to read. The zero value means that this is not known.
type Signature int

// The lengths in bytes on each curve, and the reasons.
const (
	Signature128 = 32
	Signature192 = 48
	Signature224 = 56

	NoSignature         Signature = -1
	NeedsAuthentication Signature = -2 // or the selection of an application
)

// Products holds every row, in no meaningful order.
var Products = productsOf(slices.Concat(
	[]Family{classics, pluses, desfires, ntag4s, ultralights, ntags, typeBs, felicas},
	otherClassics, otherType2s, st25tas, smartCards, topazes, vicinities, readerNamed, protocols,
))

// productsOf adds to each row what follows from its family and its own facts.
func productsOf(families []Family) (products []*Product) {
	for _, family := range families {
		for _, p := range family.Products {
			p.Family, p.Source = &family, cmp.Or(p.Source, family.Source)
			if p.Signature == 0 && len(p.Keys) > 0 {
				p.Signature = Signature(p.Keys[0].SignatureSize())
			}
			p.UserBytes = cmp.Or(p.UserBytes, p.Blocks*BlockSize)
			p.Rules = rules(p.impliedRules(), p.Rules)
			products = append(products, &p)
		}
	}
	return products
}

func (p *Product) impliedRules() (implied []Rule) {
	for version := range strings.SplitSeq(string(p.Version), " or ") {
		if version != "" {
			implied = append(implied, Rule{Strength: FromChip, Version: pattern.Pattern(version)})
		}
	}
	if p.Pages > 0 && p.Kind == KindProduct {
		implied = append(implied, Candidate(activation.SAKType2)...)
	}
	return implied
}

// HasVersion reports whether p answers GetVersion.
func (p *Product) HasVersion() bool {
	return slices.ContainsFunc(p.Rules, func(rule Rule) bool { return rule.Version != "" })
}

// HasPages reports whether n is a count of the pages of p.
func (p *Product) HasPages(n uint32) bool { return n > 0 && (n == p.Pages || n == p.OtherPages) }

// Manufacturer returns the maker's name.
func (p *Product) Manufacturer() string {
	if p.Maker == 0 {
		return p.Company
	}
	return uid.ManufacturerName(p.Maker)
}

// PartNumbers returns the part number at 17 pF and then, if it differs, that of
// the other capacitance.
func (p *Product) PartNumbers() []string {
	before, rest, found := strings.Cut(p.Part, "[")
	if !found {
		return []string{p.Part}
	}
	choice, after, _ := strings.Cut(rest, "]")
	low, high, _ := strings.Cut(choice, "|")
	return []string{before + low + after, before + high + after}
}

// Includes reports whether the name of member carries on from that of p, as
// NTAG213 does from NTAG, but not Plus SE from Plus S.
func (p *Product) Includes(member *Product) bool {
	rest, ok := strings.CutPrefix(member.Name, p.Name)
	return ok && strings.IndexFunc(rest, unicode.IsLetter) != 0
}
