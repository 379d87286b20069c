package identify

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// An entry is a mark with enough beside it to pass over most marks without
// visiting them. On a small processor, the visits are what a look-up costs.
type entry struct {
	match
	speaking    uid.Technology
	rank        rank
	value, mask uint64 // of the hardware version
}

// index holds every mark of the catalogue, best first.
var index = func() []entry {
	var entries []entry
	for _, p := range catalogue {
		for i := range p.marks {
			m := &p.marks[i]
			value, mask := m.hardware.spelt()
			entries = append(entries, entry{match{p, m}, p.technology, m.rank, packed(value), packed(mask)})
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(b.rank, a.rank), cmp.Compare(a.mark.fit, b.mark.fit))
	})
	return entries
}()

func packed(b []byte) uint64 {
	var word [8]byte
	copy(word[:], b)
	return binary.BigEndian.Uint64(word[:])
}

// matching yields the marks that match, best first. It stops at the first rank
// below *lowest, which the caller may raise on the way.
func (f *facts) matching(lowest *rank) iter.Seq[match] {
	return func(yield func(match) bool) {
		hardware := packed(f.version.hardware)
		for i := range index {
			switch e := &index[i]; {
			case e.rank < *lowest:
				return
			case f.version.hardware != nil && hardware&e.mask != e.value:
			case f.Technology != "" && e.speaking != "" && e.speaking != f.Technology:
			case f.speaks(e.product) && e.mark.matches(f) && !f.excludes(e.product, e.mark) && !yield(e.match):
				return
			}
		}
	}
}
