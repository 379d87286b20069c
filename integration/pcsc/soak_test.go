package pcsc

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/integration/internal/bench"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

var (
	soakTaps = flag.Int("taps", 60, "how many taps TestSoak makes, over all readers")
	soakSeed = flag.Uint64("seed", 1, "the seed of TestSoak's cards and faults")
)

var soakCards = []identify.ProductID{"ntag215", "classic-1k", "desfire-ev3-4k", "ultralight", "plus-ev1-2k", "ntag424-dna", "ultralight-c"}

type soak struct {
	*rig
	random *rand.Rand
	// present is set while the daemon shows a card.
	present bool
	faults  map[string]int
}

// soakFaults gives each fault's share of the taps in hundredths, and how to stage it
// for the next card.
var soakFaults = []struct {
	name  string
	share int
	stage func(*soak, *sim.Card)
}{
	{"pulled", 6, func(s *soak, card *sim.Card) {
		frame := s.random.IntN(4)
		card.Tamper = func(count int, honest sim.Reply) sim.Reply {
			if count >= frame {
				s.field.Set()
				honest = sim.Reply{}
			}
			return honest
		}
	}},
	{"bad card", 6, func(s *soak, card *sim.Card) {
		frame, reply := s.random.IntN(3), []sim.Reply{{}, {NAK: true}, {Data: []byte{1, 2, 3}}, {Data: make([]byte, 200)}}[s.random.IntN(4)]
		card.Tamper = func(count int, honest sim.Reply) sim.Reply {
			return map[bool]sim.Reply{true: reply, false: honest}[count == frame]
		}
	}},
	{"bad reader", 6, func(s *soak, _ *sim.Card) {
		s.empty()
		s.reader.Spoil(s.random.IntN(6), [][]byte{{0x63, 0x00}, {0xEE}, {0xEE, 0xEE, 0xEE, 0x90, 0x00}, make([]byte, 250)}[s.random.IntN(4)])
	}},
	{"restart", 1, func(s *soak, _ *sim.Card) {
		s.pcscd.Stop()
		s.empty()
		s.awaitReaders()
		s.must(s.pcscd.Start())
	}},
}

func (s *soak) awaitRemoval() {
	s.Helper()
	if s.present {
		s.next(client.Removed)
	}
	s.present = false
}

func (s *soak) empty() {
	s.field.Set()
	s.awaitRemoval()
}

func (s *soak) tap(number int) {
	kind := soakCards[s.random.IntN(len(soakCards))]
	card, fault := s.card(string(kind)), ""
	card.UID[len(card.UID)-2], card.UID[len(card.UID)-1] = byte(number>>8), byte(number)
	roll := s.random.IntN(100)
	for _, f := range soakFaults {
		if roll -= f.share; roll < 0 {
			fault = f.name
			s.faults[fault]++
			f.stage(s, card)
			break
		}
	}

	s.field.Set(card)
	s.awaitRemoval()
	got := s.next(client.Arrived)
	s.present = true
	s.reader.Spoil(-1, nil)
	// Read one page at a time, a tag does not show where it ends.
	unnamed := s.model == basic.contrary() && card.Protocol == sim.Type2
	right := got.Complete && (got.ProductID == kind || unnamed)
	if !card.HasShown(got.UID) || !right && fault == "" || got.Confidence == identify.Exact && got.ProductID != kind ||
		card.CountedTaps() > 1 || s.reader.InSession() {
		s.Fatalf("tap %d, a %s with the UID %s and the fault %q, counted %d and gave %+v", number, kind, card.UID, fault, card.CountedTaps(), got.Card)
	}
	if s.random.IntN(6) == 0 {
		s.empty()
	}
}

// TestSoak runs the daemon as it is released, since it also checks its size.
func TestSoak(t *testing.T) {
	const tapsPerRig = 170
	t.Parallel()
	program := bench.BuildDaemon(t)
	rigs := len(allModels) * (1 + *soakTaps/tapsPerRig/len(allModels))
	for i := range rigs {
		m := allModels[i%len(allModels)]
		t.Run(m.label, func(t *testing.T) {
			s := &soak{rig: newRig(t, m), random: rand.New(rand.NewPCG(*soakSeed, uint64(i))), faults: map[string]int{}}
			s.must(s.pcscd.Start())
			s.startDaemon(program)
			s.awaitReaders(dbus.StatePolling)
			s.tap(*soakTaps)
			early, _ := s.usage()
			clear(s.faults)
			taps := 0
			for number := i; number < *soakTaps; number += rigs {
				s.tap(number)
				taps++
			}
			late, peakMB := s.usage()
			t.Logf("%d taps, faults %v; at most %.1f MB resident; %d descriptors at first, %d at the end", taps, s.faults, peakMB, early, late)
			if peakMB > bench.MostMB || late > early {
				t.Error("the daemon has grown")
			}
		})
	}
}

// usage empties the reader, and measures the daemon once it is idle.
func (s *soak) usage() (descriptors int, peakMB float64) {
	s.empty()
	s.expectQuiet()
	open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", s.daemon.Process.Pid))
	s.must(err)
	return len(open), bench.PID(s.daemon.Process.Pid).PeakMB()
}
