package daemon

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/testkit/conformance"
	"github.com/nfcident/nfcident/uid"
)

func TestSimulateIsStillABoolean(t *testing.T) {
	for text, want := range map[string]int{"true": 1, "1": 1, "false": 0, "NCI, pcsc": 2} {
		var models []sim.Model
		if err := (simulatedReaders{&models}).Set(text); err != nil || len(models) != want {
			t.Errorf("%s gives %d readers: %v", text, len(models), err)
		}
	}
}

// oneRadio is a registry that keeps the radio that is added.
type oneRadio struct {
	radio.Registry
	added chan radio.Radio
}

func (r oneRadio) Add(hardware radio.Radio) { r.added <- hardware }

// onEachKind runs a test in fake time. Its lay puts cards on the reader, and returns
// the events of the next seconds.
func onEachKind(t *testing.T, test func(t *testing.T, kind string, lay func(...*sim.Card) []conformance.Event)) {
	for kind, model := range simulatedKinds() {
		t.Run(kind, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				controller, registry := sim.NewController(model), oneRadio{added: make(chan radio.Radio)}
				go func() { _ = controller.Source(Defaults().Kernel.Config)(ctx, registry) }()
				hardware := <-registry.added
				recorder := &conformance.Recorder{Abilities: hardware.Describe().Abilities}
				go func() { _ = hardware.Watch(ctx, nil, recorder) }()
				test(t, kind, func(cards ...*sim.Card) []conformance.Event {
					controller.Field.Set(cards...)
					time.Sleep(time.Second)
					return recorder.Take()
				})
			})
		})
	}
}

func sample(t *testing.T, id identify.ProductID) *sim.Card {
	card, err := sim.Sample(string(id))
	if err != nil {
		t.Fatal(err)
	}
	return card
}

func TestEachKindNamesCardsAsTheTableOfProductsSays(t *testing.T) {
	confidences := map[identify.Reach]identify.Confidence{identify.ReachExact: identify.Exact, identify.ReachProbable: identify.Probable}
	// These samples show less than the best card of their kind.
	modest := []identify.ProductID{"icode-dna", "ntag5", "phone", "passport"}
	// Under PC/SC these need a reader that names them in its ATR, or passes a refusal on.
	byFirmware := []identify.ProductID{"my-d-proximity", "my-d-nfc", "my-d-move", "jewel", "lri512", "lri64", "ntag-i2c-1k"}
	onEachKind(t, func(t *testing.T, kind string, lay func(...*sim.Card) []conformance.Event) {
		abilities := simulatedKinds()[kind].Abilities
		for _, product := range identify.Products() {
			if product.NCI == identify.ReachNone || slices.Contains(modest, product.ID) || abilities.NoSAK && slices.Contains(byFirmware, product.ID) {
				continue
			}
			reach, events := product.Reach(abilities), lay(sample(t, product.ID))
			if lay(); len(events) != 1 || reach == identify.ReachNone {
				if len(events) != 0 || reach != identify.ReachNone {
					t.Errorf("%s should be %s, and gave %v", product.ID, reach, events)
				}
				continue
			}
			got := identify.Identify(events[0].Card)
			want, named := confidences[reach]
			if !got.Complete || named && (got.ProductID != product.ID || got.Confidence != want) || !named && got.Confidence == identify.Exact {
				t.Errorf("%s should be %s, and is %s, %s, complete: %t", product.ID, reach, got.ProductID, got.Confidence, got.Complete)
			}
		}
	})
}

func TestACardSavedOnEachKindReplaysThereWithItsAnswer(t *testing.T) {
	onEachKind(t, func(t *testing.T, _ string, lay func(...*sim.Card) []conformance.Event) {
		answerTo := func(card *sim.Card) (saved []byte) {
			defer lay()
			for _, event := range lay(card) {
				answer := identify.Identify(event.Card)
				if answer.UIDKind == uid.KindRandom {
					answer.UID = card.UID
				}
				saved, _ = json.Marshal(answer)
			}
			return saved
		}
		for _, id := range sim.SampleIDs() {
			if saved := answerTo(sample(t, identify.ProductID(id))); saved != nil {
				replayed, err := sim.FromRecord(string(saved))
				if err != nil {
					t.Errorf("%s: %v", id, err)
				} else if again := answerTo(replayed); !bytes.Equal(again, saved) {
					t.Errorf("%s was saved as\n%s\nand replays as\n%s", id, saved, again)
				}
			}
		}
	})
}

func TestEachKindFindsAsManyCardsAsTheRealOne(t *testing.T) {
	counts := map[string]int{"nci": 5, "pn532": 3, "pn533": 1, "acr122u": 1, "rc-s380": 1, "pcsc": 1, "pcsc-basic": 1}
	onEachKind(t, func(t *testing.T, kind string, lay func(...*sim.Card) []conformance.Event) {
		var cards []*sim.Card
		for _, id := range []identify.ProductID{"phone", "ntag215", "classic-1k", "felica-lite-s", "icode-slix2"} {
			cards = append(cards, sample(t, id))
		}
		if events := lay(cards...); len(events) != counts[kind] {
			t.Errorf("got %v", events)
		}
	})
}
