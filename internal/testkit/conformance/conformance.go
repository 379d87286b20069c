// Package conformance holds the tests that every back end must pass: they check
// what package radio asks of a source and its radios.
package conformance

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

// Run tests the one radio of a source, which must see the cards in the field.
func Run(t *testing.T, source radio.Source, field *sim.Field) {
	hardware := open(t, source)
	for _, test := range []struct {
		name string
		run  func(*rig)
	}{
		{"description", describesItself},
		{"reports while empty", reportsWhileEmpty},
		{"each technology", namesCardsAsItsAbilitiesSay},
		{"resting card", keepsARestingCard},
		{"card leaves unwatched", missesNoRemoval},
		{"initial card", tellsAnInitialCardFromATap},
		{"swap", removesBeforeTheNextArrival},
		{"pulled card", survivesAPulledCard},
		{"contents", readsContents},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := &rig{T: t, radio: hardware, field: field, recorder: &Recorder{Abilities: hardware.Describe().Abilities}}
			field.Set()
			r.watch()
			defer func() { r.stop() }()
			test.run(r)
		})
	}
}

func describesItself(r *rig) {
	d := r.radio.Describe()
	if d.Name == "" || d.ID == "" || d.Driver == "" || len(d.Protocols) == 0 || d.Unusable != "" || r.radio.Blocked() {
		r.Errorf("blocked: %t; description: %+v", r.radio.Blocked(), d)
	}
	if a := d.Abilities; (a.NoATS || a.NoATQB || a.NoType2Version || a.NoType2Signature || a.NoSAK || a.NoRawFrames) && len(d.Limitations) == 0 {
		r.Errorf("no limitation tells people of %+v", a)
	}
}

func reportsWhileEmpty(r *rig) {
	_, before := r.recorder.state()
	r.await("another report", func() bool { _, now := r.recorder.state(); return now > before })
	r.expectNothing(0)
}

func namesCardsAsItsAbilitiesSay(r *rig) {
	samples := []identify.ProductID{"ntag215", "classic-1k", "desfire-ev3-4k", "type-b", "felica-lite-s", "icode-slix2"}
	confidences := map[identify.Reach]identify.Confidence{identify.ReachExact: identify.Exact, identify.ReachProbable: identify.Probable}
	for _, product := range identify.Products() {
		if !slices.Contains(samples, product.ID) || product.Reach(r.recorder.Abilities) == identify.ReachNone {
			continue
		}
		card := r.card(string(product.ID))
		r.field.Set(card)
		seen := r.expect(arrival, card)
		// The card may have taught the radio what it cannot do.
		got, reach := identify.Identify(seen), product.Reach(r.radio.Describe().Abilities)
		if want, named := confidences[reach]; !got.Complete || named && (got.ProductID != product.ID || got.Confidence != want) {
			r.Errorf("%s should be %s, and is %+v", product.ID, reach, got)
		}
		for name, field := range map[string][2][]byte{
			"ATQA": {seen.ATQA, card.ATQA}, "SAK": {seen.SAK, card.SAK}, "ATS": {seen.ATS, card.ATS},
			"ATQB": {seen.ATQB, card.ATQB}, "PMm": {seen.PMm, card.PMm}, "version": {seen.Version, card.Version},
		} {
			if len(field[0]) > 0 && !bytes.Equal(field[0], field[1]) {
				r.Errorf("%s: its %s is %X, not %X", product.ID, name, field[1], field[0])
			}
		}
		r.field.Set()
		r.expect(removal, card)
	}
}

func keepsARestingCard(r *rig) {
	card := r.card("ntag215")
	r.field.Set(card)
	r.expect(arrival, card)
	frames := len(card.Received())
	for _, between := range []func(){func() {}, r.powerDown} {
		r.stop()
		between()
		r.watch()
		r.expectNothing(restTime)
	}
	if len(card.Received()) != frames || card.CountedTaps() > 1 {
		r.Errorf("frames %X, of which %d to name it; %d counted taps", card.Received(), frames, card.CountedTaps())
	}
	r.field.Set()
	r.expect(removal, card)
}

func missesNoRemoval(r *rig) {
	card := r.card("desfire-ev3-4k")
	r.field.Set(card)
	r.expect(arrival, card)
	r.stop()
	r.powerDown()
	r.powerDown() // does nothing
	r.field.Set()
	r.watch()
	r.expect(removal, card)
}

func tellsAnInitialCardFromATap(r *rig) {
	resting, tapped := r.card("ntag215"), r.card("classic-1k")
	r.field.Set(resting)
	r.expect(arrival, resting)
	r.stop()
	r.powerDown()
	r.recorder = &Recorder{Abilities: r.recorder.Abilities}
	r.watch()
	if r.expect(arrival, resting); !r.latest.Initial {
		r.Error("the resting card passes for a tap")
	}
	r.field.Set(tapped)
	r.expect(removal, resting)
	if r.expect(arrival, tapped); r.latest.Initial {
		r.Error("the tap passes for a resting card")
	}
	r.field.Set()
	r.expect(removal, tapped)
}

func removesBeforeTheNextArrival(r *rig) {
	first, second := r.card("classic-1k"), r.card("ntag215")
	r.field.Set(first)
	r.expect(arrival, first)
	r.field.Set(second)
	r.expect(removal, first)
	r.expect(arrival, second)
	r.field.Set()
	r.expect(removal, second)
}

func survivesAPulledCard(r *rig) {
	pulled, next := r.card("desfire-ev3-4k"), r.card("classic-1k")
	pulled.Tamper = func(int, sim.Reply) sim.Reply {
		r.field.Set()
		return sim.Reply{}
	}
	r.field.Set(pulled)
	if got := identify.Identify(r.expect(arrival, pulled)); got.Complete || len(got.Refused) > 0 {
		r.Errorf("leaving counts against the card: %+v", got)
	}
	r.expect(removal, pulled)
	r.field.Set(next)
	r.expect(arrival, next)
	r.field.Set()
	r.expect(removal, next)
}

// restTime is longer than a tag's removal takes.
const restTime = 600 * time.Millisecond
