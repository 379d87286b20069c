package identify

import (
	"slices"
	"strings"
	"unicode"
)

// maxLabel bounds the work that a label can cause, and how much of it is quoted.
const maxLabel = 120

// withLabel lets a file's own claim choose where the bytes leave a choice.
func (f *facts) withLabel(v verdict) verdict {
	if f.Label == "" {
		return v
	}
	label := []rune(f.Label)
	quoted := string(label[:min(len(label), maxLabel)])
	claimed := f.ofAnnouncedSize(productCalled(quoted), &v)
	switch {
	case claimed == nil || claimed == v.product:
	case f.leavesRoomFor(&v, claimed):
		f.reason("The bytes do not settle the product. The name is the file's own label, %q.", quoted)
		return verdict{
			product:    claimed,
			candidates: withFirst(v.candidates, claimed),
			rank:       bySAK,
			compatible: f.isForeign(claimed),
		}
	case claimed.family == v.family && claimed.kind == kindGroup, strings.Contains(v.name, claimed.name),
		f.sakFitsDump() && slices.ContainsFunc(claimed.marks, func(m mark) bool { return m.blocks == f.Blocks }):
		// The label only says less than the bytes do.
	default:
		f.warn("The file calls the card %q, but its bytes say %s.", quoted, v.name)
	}
	return v
}

// ofAnnouncedSize narrows a label such as "MIFARE Plus X" to the one candidate
// of that group, where the SAK has settled the size.
func (f *facts) ofAnnouncedSize(claimed *product, v *verdict) *product {
	const sizeBits = 0x18
	if claimed == nil || claimed.kind != kindGroup || f.sak == nil || f.sak[0]&sizeBits == 0 {
		return claimed
	}
	if members := filter(v.candidates, claimed.includes); len(members) == 1 {
		return members[0]
	}
	return claimed
}

// includes reports whether the name of member carries on from that of p, as
// NTAG213 does from NTAG, but not Plus SE from Plus S.
func (p *product) includes(member *product) bool {
	rest, ok := strings.CutPrefix(member.name, p.name)
	return ok && strings.IndexFunc(rest, unicode.IsLetter) != 0
}

func (f *facts) leavesRoomFor(v *verdict, claimed *product) bool {
	switch {
	case v.rank >= byFamily || !f.speaks(claimed):
		return false
	case slices.Contains(v.candidates, claimed):
		return true
	case v.rank == bySAK && claimed.kind == kindGroup && claimed.family != v.family && slices.ContainsFunc(v.candidates, claimed.includes):
		return true
	case v.kind == kindProtocol:
		// Only the protocol can rule the claim out.
		isType2 := claimed.tagType == "2"
		if v.id == "type-2" {
			return isType2
		}
		return !f.isoDEP || !isType2 && claimed.family != "classic"
	default:
		isNarrower := strings.HasPrefix(claimed.name, v.name) || claimed.kind == kindProduct && len(v.candidates) == 0
		return v.kind == kindGroup && claimed.family == v.family && isNarrower
	}
}

func withFirst(products []*product, first *product) []*product {
	rest := filter(products, func(p *product) bool { return p != first })
	if first.kind != kindProduct {
		return filter(rest, first.includes)
	}
	return slices.Concat([]*product{first}, rest)
}

// productCalled returns the row that a label spells out, whatever its spacing
// and case. A part number counts before a name, and a longer name before a
// shorter.
func productCalled(label string) *product {
	words := wordsOf(label)
	var best *product
	var bestScore int
	consider := func(p *product, name string, bonus int, holds func([]string, string) bool) {
		if spelt := strings.Join(wordsOf(name), ""); spelt != "" && len(spelt)+bonus > bestScore && holds(words, spelt) {
			best, bestScore = p, len(spelt)+bonus
		}
	}
	for _, p := range catalogue {
		if p.kind == kindProtocol {
			continue
		}
		for _, name := range append([]string{p.name}, p.aliases...) {
			consider(p, name, 0, spells)
		}
		for _, part := range p.partNumbers() {
			consider(p, part, maxLabel, hasPartNumber)
		}
	}
	return best
}

// wordsOf splits a name into lower-case words, less the brands that tools leave
// out at will.
func wordsOf(name string) []string {
	name = strings.ReplaceAll(strings.ToLower(name), "²", "2")
	words := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return slices.DeleteFunc(words, func(w string) bool { return w == "mifare" || w == "nxp" || w == "infineon" })
}

// hasPartNumber also accepts the delivery form that order codes add to a part
// number, as in MF0UL1101.
func hasPartNumber(words []string, part string) bool {
	return spells(words, part) || slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, part) })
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
