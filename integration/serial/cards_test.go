package serial

import (
	"bytes"
	"flag"
	"slices"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/internal/radio/pn532"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/testkit/conformance"
	"github.com/nfcident/nfcident/internal/testkit/corpus"
)

var restTime = flag.Duration("rest", 3*time.Second, "how long cards rest in the tests of presence")

func TestConformance(t *testing.T) {
	t.Parallel()
	each(t, readings, func(t *testing.T, quirks emulator.Quirks) {
		r := newRig(t)
		r.plug(emulator.Real, quirks)
		conformance.Run(t, pn532.Source([]pn532.Port{pn532.Port(r.path)}, defaults), r.field)
	})
}

// TestEachKindOfCard includes the tags that are named by their silences and NAKs.
func TestEachKindOfCard(t *testing.T) {
	t.Parallel()
	each(t, readings, func(t *testing.T, quirks emulator.Quirks) {
		r := running(t, emulator.Real, quirks)
		for _, sample := range []string{
			"ntag215", "ultralight", "ultralight-c", "ntag203", "st25tn01k", "classic-1k", "plus-ev1-2k", "type-b", "felica-lite-s", "topaz-512",
		} {
			card := r.card(sample)
			got := r.lay(card)
			if sample != "type-b" {
				r.expectNamed(got, sample)
			}
			want := [][]byte{card.ATS, card.ATQB, card.PMm, card.Version, card.Signature, card.HeaderROM}
			if !slices.EqualFunc([][]byte{got.ATS, got.ATQB, got.PMm, got.Version, got.Signature, got.HeaderROM}, want, bytes.Equal) {
				t.Errorf("got %+v, want %+v", got.Evidence, card.Evidence)
			}
			r.lift(card)
		}
	})
}

func TestCorpus(t *testing.T) {
	t.Parallel()
	rows := slices.DeleteFunc(corpus.Rows(t, "cards.jsonl"), func(row corpus.Row) bool { return row.SAK == "" }) // nothing to activate
	r := newRig(t)
	r.plug(emulator.Instant, emulator.Quirks{})
	r.start(brisk)
	right := 0
	var previous *sim.Card
	for _, row := range rows {
		card := r.guard(sim.FromRecord(string(row.Line)))
		if previous != nil {
			// A swap is quicker than a gap, but these two could pass for one card.
			if r.field.Set(card); card.UID[0] == previous.UID[0] && (len(card.UID) == 4 || bytes.Equal(card.UID, previous.UID)) {
				r.field.Set()
			}
			r.expect(client.Removed, previous)
		}
		previous = card
		switch got := r.lay(card); {
		case row.Genuine != nil && *row.Genuine != (got.Originality == identify.OriginalityValid):
			t.Errorf("%s: originality %s", row.ID, got.Originality)
		case row.Accepts(got.Product):
			right++
		case got.Confidence == identify.Exact:
			t.Errorf("%s: wrong and exact: %s", row.ID, got.Product)
		default:
			t.Logf("%s: missed: %s", row.ID, got.Product)
		}
	}
	if t.Logf("%d of %d named right", right, len(rows)); right == 0 || right*100 < 95*len(rows) {
		t.Error("fewer than 95%")
	}
}

// slowCard is a sample that, if it is a phone, is the slowest to wake.
func (r *rig) slowCard(sample string) *sim.Card {
	card := r.card(sample)
	if sample == "phone" {
		card.WakeTime = 150 * time.Millisecond
	}
	return card
}

// TestNoFalseRemoval runs with every third poll overlooking the card, as all tests with
// real timing do.
func TestNoFalseRemoval(t *testing.T) {
	t.Parallel()
	type resting struct {
		sample, reading string
		// betweenCuts is the least mean time between two cuts of its field.
		betweenCuts time.Duration
	}
	const never = 24 * time.Hour
	each(t, map[string]resting{
		"Type 2": {"ntag215", "usual", 1}, "counting tag": {"ntag203", "usual", 1}, "Classic": {"classic-1k", "usual", 1},
		"Topaz": {"topaz-512", "usual", 1}, "FeliCa": {"felica-lite-s", "usual", never},
		"DESFire": {"desfire-ev3-4k", "usual", 2 * time.Second}, "phone": {"phone", "usual", never},
		"phone that the poll halts": {"phone", "contrary", never},
		"Type B":                    {"type-b", "usual", time.Second}, "Type B without CID": {"type-b", "contrary", time.Second},
	}, func(t *testing.T, c resting) {
		r := running(t, emulator.Real, readings[c.reading])
		card := r.slowCard(c.sample)
		began := time.Now()
		r.lay(card)
		frames, cuts := len(card.Received()), card.Cuts()
		r.expectQuiet(*restTime)
		if cuts = card.Cuts() - cuts; len(card.Received()) != frames || cuts > int(time.Since(began)/c.betweenCuts) {
			t.Errorf("frames %X, of which %d to name it; %d cuts of its field", card.Received(), frames, cuts)
		}
		r.lift(card)
		if status := r.awaitState(dbus.StatePolling); status.Failures > 0 {
			t.Errorf("%d failures", status.Failures)
		}
	})
}

// TestTwoCards has a Classic beside an NTAG in either order, as a raw frame names no card.
func TestTwoCards(t *testing.T) {
	t.Parallel()
	for name, quirks := range readings {
		each(t, map[string][2]string{
			name + "/tag and Classic": {"ntag215", "classic-1k"}, name + "/Classic and silent tag": {"classic-1k", "ultralight"},
			name + "/DESFire and tag": {"desfire-ev3-4k", "ntag215"}, name + "/tag and FeliCa": {"ntag215", "felica-lite-s"},
			name + "/Type B and DESFire": {"type-b", "desfire-ev3-4k"}, name + "/tag and phone": {"ntag215", "phone"},
			name + "/Type B and phone": {"type-b", "phone"},
		}, func(t *testing.T, samples [2]string) {
			r := running(t, emulator.Real, quirks)
			first, second := r.slowCard(samples[0]), r.slowCard(samples[1])
			r.lay(first)
			r.field.Set(first, second)
			if got := r.expect(client.Arrived, second); samples[1] != "phone" {
				r.expectNamed(got, samples[1])
			} else if !got.Complete {
				t.Errorf("incomplete: %+v", got.Card)
			}
			r.expectQuiet(*restTime / 2)
			r.field.Set(second)
			r.expect(client.Removed, first)
			r.lift(second)
		})
	}
}

func TestTwoCardsLaidTogether(t *testing.T) {
	t.Parallel()
	each(t, readings, func(t *testing.T, quirks emulator.Quirks) {
		r := running(t, emulator.Instant, quirks)
		for _, samples := range [][2]string{{"ntag215", "classic-1k"}, {"desfire-ev3-4k", "ntag213"}} {
			first, second := r.card(samples[0]), r.card(samples[1])
			r.field.Set(first, second)
			r.expectNamed(r.expect(client.Arrived, first), samples[0])
			r.expectNamed(r.expect(client.Arrived, second), samples[1])
			r.field.Set(first)
			r.expect(client.Removed, second)
			r.lift(first)
		}
	})
}

// The chip would take the probe's 60 for a Classic authentication.
func TestSmartCardWithoutATSGetsNoFrame(t *testing.T) {
	t.Parallel()
	r := running(t, emulator.Instant, emulator.Quirks{})
	card := r.card("desfire-ev3-4k")
	card.ATS = nil
	if got := r.lay(card); got.Complete || len(card.Received()) > 0 {
		t.Errorf("frames %X gave %+v", card.Received(), got.Card)
	}
}

// A round on an empty reader ends at its first card, which must hide no other for long.
func TestTwoTechnologiesLaidTogether(t *testing.T) {
	t.Parallel()
	each(t, map[string]string{"Type B": "type-b", "FeliCa": "felica-lite-s", "Topaz": "topaz-512"}, func(t *testing.T, sample string) {
		r := running(t, emulator.Real, emulator.Quirks{})
		r.eventually("the reader has been found empty", func() bool { return r.board.Searches() > 8 })
		card, tag := r.card(sample), r.card("ntag215")
		r.field.Set(card, tag)
		first, second := r.next(), r.next()
		if tag.HasShown(first.UID) {
			first, second = second, first
		}
		if !card.HasShown(first.UID) || !first.Complete {
			t.Errorf("want a complete %s, got %+v", sample, first.Card)
		}
		r.expectNamed(second.Card, "ntag215")
		r.expectQuiet(*restTime / 2)
	})
}
