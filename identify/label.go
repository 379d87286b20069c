package identify

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/uid"
)

// maxLabel bounds the work that a label can cause, and how much of it is quoted.
const maxLabel = 120

// isoDEPLabel is for a file that shows that protocol, but none of the bytes that announce it.
const isoDEPLabel = "ISO-DEP card"

// withLabel lets a file's own claim choose where the bytes leave a choice.
func (f *findings) withLabel(r result) result {
	if f.Label == "" {
		return r
	}
	quoted := shortened(f.Label)
	claimed := f.ofAnnouncedSize(productCalled(quoted), &r)
	switch {
	case f.Label == isoDEPLabel && f.isoDEP:
		f.reason("The file says that the card speaks ISO-DEP.")
	case claimed == nil && r.Kind == catalogue.KindProtocol:
		f.reason("The file's label, %q, names no known product.", quoted)
	case claimed == nil || claimed == r.Product:
	case f.allowsLabel(&r, claimed):
		f.reason("The bytes do not settle the product. The name is the file's own label, %q.", quoted)
		return result{
			Product:    claimed,
			candidates: withFirst(r.candidates, claimed),
			strength:   catalogue.FromSAK,
			compatible: f.isForeign(claimed) && claimed.Maker == activation.MakerNXP,
		}
	case claimed.Family.ID == r.Family.ID && claimed.Kind == catalogue.KindGroup, strings.Contains(r.Name, claimed.Name),
		f.sakFitsDump() && slices.ContainsFunc(claimed.Rules, func(rule catalogue.Rule) bool { return rule.Blocks == f.Blocks }):
		// The label only says less than the bytes do.
	default:
		f.warn("The file calls the card %q, but its bytes say %s.", quoted, r.Name)
	}
	return r
}

func shortened(label string) string {
	runes := []rune(label)
	return string(runes[:min(len(runes), maxLabel)])
}

// labelledTechnology settles a bare 4-byte UID, which Types A and B both have.
func labelledTechnology(label string) uid.Technology {
	if label == "" {
		return ""
	}
	if p := productCalled(shortened(label)); p != nil && p.Technology != uid.TechnologyF && p.Technology != uid.TechnologyV {
		return p.Technology
	}
	return ""
}

// ofAnnouncedSize narrows a label such as "MIFARE Plus X" to the one candidate
// of that group, where the SAK has settled the size.
func (f *findings) ofAnnouncedSize(claimed *catalogue.Product, r *result) *catalogue.Product {
	const sizeBits = 0x18
	if claimed == nil || claimed.Kind != catalogue.KindGroup || f.sak == nil || f.sak[0]&sizeBits == 0 {
		return claimed
	}
	if members := filter(r.candidates, claimed.Includes); len(members) == 1 {
		return members[0]
	}
	return claimed
}

func (f *findings) allowsLabel(r *result, claimed *catalogue.Product) bool {
	switch {
	case r.strength >= catalogue.FromUnlistedVersion || !f.sharesTechnology(claimed):
		return false
	case slices.Contains(r.candidates, claimed):
		return true
	case f.isForeign(claimed) && claimed.Maker != activation.MakerNXP:
		return false // only NXP's chips are imitated
	case r.strength == catalogue.FromSAK && claimed.Kind == catalogue.KindGroup && claimed.Family.ID != r.Family.ID && slices.ContainsFunc(r.candidates, claimed.Includes):
		return true
	case r.Kind == catalogue.KindProtocol:
		// Only the protocol can rule the claim out.
		isType2 := claimed.TagType == "2"
		if r.ID == "type-2" {
			return isType2
		}
		return !f.isoDEP || !isType2 && familyOf(claimed) != FamilyClassic
	default:
		isNarrower := strings.HasPrefix(claimed.Name, r.Name) || claimed.Kind == catalogue.KindProduct && len(r.candidates) == 0
		return r.Kind == catalogue.KindGroup && claimed.Family.ID == r.Family.ID && isNarrower
	}
}

func withFirst(products []*catalogue.Product, first *catalogue.Product) []*catalogue.Product {
	rest := filter(products, func(p *catalogue.Product) bool { return p != first })
	if first.Kind != catalogue.KindProduct {
		return filter(rest, first.Includes)
	}
	return slices.Concat([]*catalogue.Product{first}, rest)
}

// A spelling is a name or a part number of a product, with its words joined.
type spelling struct {
	product *catalogue.Product
	text    string
	isPart  bool
}

// rank puts a part number before a name, and a longer name before a shorter.
func (s spelling) rank() int {
	if s.isPart {
		return maxLabel + len(s.text)
	}
	return len(s.text)
}

// spellings lists those of every product, the best first.
var spellings = sync.OnceValue(func() (all []spelling) {
	for _, p := range slices.SortedFunc(slices.Values(catalogue.Products), catalogue.ByPrecedence) {
		for i, name := range slices.Concat([]string{p.Name}, p.Aliases, p.PartNumbers()) {
			if text := strings.Join(wordsOf(name), ""); text != "" && p.Kind != catalogue.KindProtocol {
				all = append(all, spelling{p, text, i > len(p.Aliases)})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b spelling) int { return b.rank() - a.rank() })
	return all
})

// productCalled returns the row that a label spells out, whatever its spacing and case.
func productCalled(label string) *catalogue.Product {
	words := wordsOf(label)
	joined := strings.Join(words, "")
	for _, s := range spellings() {
		if strings.Contains(joined, s.text) && (spells(words, s.text) || s.isPart && hasOrderCode(words, s.text)) {
			return s.product
		}
	}
	return nil
}

// wordsOf splits a name into lower-case words, less the brands that tools leave
// out at will.
func wordsOf(name string) []string {
	name = strings.ReplaceAll(strings.ToLower(name), "²", "2")
	words := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return slices.DeleteFunc(words, func(w string) bool { return w == "mifare" || w == "nxp" || w == "infineon" })
}

// hasOrderCode reports a part number with a delivery form added, as in MF0UL1101.
func hasOrderCode(words []string, part string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, part) })
}

// spells reports whether some run of whole words, joined, is name.
func spells(words []string, name string) bool {
	for start := range words {
		rest := name
		for _, word := range words[start:] {
			var ok bool
			if rest, ok = strings.CutPrefix(rest, word); !ok {
				break
			}
			if rest == "" {
				return true
			}
		}
	}
	return false
}
