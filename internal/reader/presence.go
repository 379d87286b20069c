package reader

import (
	"bytes"
	"slices"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/uid"
)

// A presentation is a published card's stay on the reader.
type presentation struct {
	number uint64
	seen   identify.Evidence // what its activation gave
	// steady is set once the same UID has come twice. A PUPI bears no mark of
	// being random, so only that shows it to be fixed.
	steady bool
	absence
}

// An absence is what has happened since a card was last seen.
type absence struct {
	missed      bool // by the latest search
	missingFor  time.Duration
	refreshed   bool // the search has been started afresh for it
	sweptInVain bool // a search has tried every technology
	hidden      int  // how many searches found another card instead
}

// A radio that finds one card tries the technologies from a random start, and so
// finds either of two. longestHiding is how many finds of the other in a row
// show that the first has gone.
const longestHiding = 10

// rollCall matches a search's find against the cards present, withdraws those
// that have gone, and returns the cards that are new.
func (r *Reader) rollCall(sightings []Sighting, searched time.Duration) (newcomers []Sighting) {
	newcomers = slices.Clone(sightings)
	for _, p := range r.present {
		p.missed = true
	}
	for _, matches := range []func(*presentation, Sighting) bool{(*presentation).isSame, (*presentation).couldBe} {
		for _, p := range r.present {
			i := slices.IndexFunc(newcomers, func(s Sighting) bool { return p.missed && matches(p, s) })
			if i >= 0 {
				p.steady = p.steady || p.isSame(newcomers[i])
				p.absence = absence{}
				newcomers = slices.Delete(newcomers, i, i+1)
			}
		}
	}

	r.present = slices.DeleteFunc(r.present, func(p *presentation) bool {
		gone := p.missed && r.hasGone(p, newcomers, searched)
		if gone {
			r.withdraw(p)
		}
		return gone
	})
	return newcomers
}

// hasGone counts one more search that missed p.
func (r *Reader) hasGone(p *presentation, newcomers []Sighting, searched time.Duration) bool {
	if len(newcomers) == 0 {
		p.missingFor += searched
		p.sweptInVain = p.sweptInVain || r.radio.Swept()
		return r.graceOver(p.missingFor)
	}
	// A newcomer in its place is a swap, unless it may only be hiding p.
	p.hidden++
	if !r.description.FindsOne || p.sweptInVain {
		return true
	}
	if rival := newcomers[0]; rival.Technology == p.seen.Technology && len(rival.SAK) == len(p.seen.SAK) {
		return !rival.Unopposed || p.hidden > 1
	}
	return p.hidden >= longestHiding
}

// isSame reports whether the sighting has this card's UID.
func (p *presentation) isSame(s Sighting) bool {
	return p.seen.Technology == s.Technology && bytes.Equal(p.seen.UID, s.UID) && bytes.Equal(p.seen.SAK, s.SAK)
}

// couldBe reports whether the sighting could be this card under a new random
// UID: each search drops the field, which draws one.
func (p *presentation) couldBe(s Sighting) bool {
	const pupiSize = 4
	kind := p.seen.UID.Kind(p.seen.Technology)
	changing := kind == uid.KindRandom || kind == uid.KindUnstable && !p.steady
	afterPUPI := func(atqb []byte) []byte { return atqb[min(pupiSize, len(atqb)):] }
	isType1 := p.seen.Technology == uid.TechnologyA && len(p.seen.SAK) == 0 // its UID has no such mark

	return changing && !isType1 && p.seen.Technology == s.Technology && s.UID.Kind(s.Technology) == kind &&
		bytes.Equal(p.seen.SAK, s.SAK) && bytes.Equal(p.seen.PMm, s.PMm) &&
		bytes.Equal(afterPUPI(p.seen.ATQB), afterPUPI(s.ATQB)) &&
		(p.seen.Collided || s.Collided || bytes.Equal(p.seen.ATQA, s.ATQA)) &&
		(p.seen.ATS == nil || s.ATS == nil || bytes.Equal(p.seen.ATS, s.ATS))
}

func (r *Reader) withdraw(p *presentation) {
	r.config.Publisher.RemoveCard(r.status.Name, p.number)
	r.log.Debug("card removed", "card", p.number)
}

func (r *Reader) withdrawAll() {
	for _, p := range r.present {
		r.withdraw(p)
	}
	r.present = nil
}
