package conformance

import (
	"slices"
	"strings"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/testkit/harm"
	"github.com/nfcident/nfcident/ndef"
	"github.com/nfcident/nfcident/uid"
)

// Each card is read in a few frames, so that no slow machine meets the time limit.
func readsContents(r *rig) {
	r.stop()
	r.recorder.Read = identify.Contents{NDEF: true, Applications: true}
	r.watch()

	const url = "https://example.org/menu"
	message := slices.Concat([]byte{0xD1, 0x01, byte(len(url) - 7), 'U', 0x04}, []byte(strings.TrimPrefix(url, "https://")))
	for _, sample := range []string{"topaz-96", "ntag213", "ultralight-c", "felica-lite-s", "ntag424-dna", "icode-slix2", "classic-1k", "bank-card", "passport"} {
		card := r.card(sample)
		want, applications := ndef.StatusNone, len(card.Applications)
		if applications == 0 {
			if want = ndef.StatusRead; card.StoreNDEF(message) != nil {
				r.Fatalf("%s takes no message", sample)
			}
		}
		if searched := r.recorder.Abilities.Technologies; searched != nil && !slices.Contains(searched, card.Technology) {
			continue
		}
		r.field.Set(card)
		got := identify.Identify(r.expect(arrival, card))
		if !canReach(r.radio.Describe().Abilities, card) {
			want = ndef.StatusUnreachable
		}
		if got.NDEF != want || (got.URI == url) != (want == ndef.StatusRead) || len(got.Applications) != applications || !got.Complete {
			r.Errorf("%s: want NDEF %s and %d applications, got %+v", sample, want, applications, got)
		}
		frames := len(card.Received())
		if sample == "topaz-96" || sample == "bank-card" {
			r.expectNothing(restTime)
		}
		again := slices.ContainsFunc(card.Received()[frames:], func(frame []byte) bool { return frame[0] != readID })
		if done := harm.DoneWhileReading(card); len(done) > 0 || card.CountedTaps() > 1 || again {
			r.Errorf("%s: unsafe frames %s among %X, and %d counted taps", sample, done, card.Received(), card.CountedTaps())
		}
		r.field.Set()
		r.expect(removal, card)
	}
}

// readID is how some radios tell one resting Topaz from another.
const readID = 0x78

func canReach(a identify.Abilities, card *sim.Card) bool {
	switch card.Protocol {
	case sim.Classic:
		return false
	case sim.Type1:
		return !a.NoSAK
	default:
		return !a.NoRawFrames || card.Technology != uid.TechnologyF && card.Technology != uid.TechnologyV
	}
}
