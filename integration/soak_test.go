package integration

import (
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/integration/internal/bench"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

var (
	soakTaps = flag.Int("taps", 200, "how many taps TestSoak makes, over all controllers")
	soakSeed = flag.Uint64("seed", 1, "the seed of TestSoak's cards and faults")
)

// realShare is the share of the taps that meet real timing and the default flags.
// The rest get through sooner, on instant controllers that are searched more often.
const realShare = 0.12

var soakCards = []string{"ntag215", "classic-1k", "desfire-ev3-4k", "ultralight", "plus-ev1-2k", "ntag424-dna", "ultralight-c"}

// A soak follows the daemon's signals through a long run of taps.
type soak struct {
	*rig
	random  *rand.Rand
	signals <-chan cardSignal
	present godbus.ObjectPath // empty if the daemon shows no card
	// glimpsed holds cards that lay too briefly to be sure of being seen.
	glimpsed []*sim.Card
	faults   map[string]int
}

// soakFaults gives each fault's share of the taps in thousandths, and how to
// stage it. That returns whether the card itself was disturbed.
var soakFaults = []struct {
	name  string
	share int
	stage func(*soak, *sim.Card) bool
}{
	{"pulled", 60, func(s *soak, card *sim.Card) bool {
		frame := s.random.IntN(4)
		card.Tamper = func(count int, honest sim.Reply) sim.Reply {
			if count < frame {
				return honest
			}
			s.field.Set()
			return sim.Reply{}
		}
		return true
	}},
	{"bad answers", 60, func(s *soak, card *sim.Card) bool {
		card.Tamper = tamperings[[]string{"silent", "NAK", "too little", "too much"}[s.random.IntN(4)]]
		return true
	}},
	{"glimpse", 50, func(s *soak, _ *sim.Card) bool {
		glimpse := s.guard(numbered("ntag213", s.random.IntN(1<<16)))
		s.glimpsed = append(s.glimpsed, glimpse)
		s.field.Set(glimpse)
		time.Sleep(time.Duration(s.random.IntN(25)) * time.Millisecond)
		return false
	}},
	{"lost state", 15, func(s *soak, _ *sim.Card) bool {
		s.empty()
		s.silence()
		return false
	}},
	{"refused commands", 15, func(s *soak, _ *sim.Card) bool {
		if !s.model.findsOne {
			s.controller.SetFault(emulator.RefusesCommands)
		}
		return false
	}},
	{"rfkill", 10, func(s *soak, _ *sim.Card) bool {
		s.setRfkill("1")
		s.empty()
		s.setRfkill("0")
		return false
	}},
	{"replug", 10, func(s *soak, _ *sim.Card) bool {
		if !s.model.canUnplug() {
			return false
		}
		s.unplug(s.controller)
		s.empty()
		s.awaitStates()
		s.replug()
		return false
	}},
}

func (s *soak) awaitRemoval() {
	s.Helper()
	if s.present != "" {
		if gone := s.nextSignal(s.signals, false); gone.path != s.present {
			s.Fatalf("%s was removed, but %s is present", gone.path, s.present)
		}
		s.present = ""
	}
}

func (s *soak) empty() {
	s.field.Set()
	s.awaitRemoval()
}

func (s *soak) tap(number int) {
	kind := soakCards[s.random.IntN(len(soakCards))]
	card, disturbed := s.guard(numbered(kind, number)), false
	roll := s.random.IntN(1000)
	for _, fault := range soakFaults {
		if roll -= fault.share; roll < 0 {
			s.faults[fault.name]++
			disturbed = fault.stage(s, card)
			break
		}
	}

	s.field.Set(card)
	for {
		s.awaitRemoval()
		arrival := s.nextSignal(s.signals, true)
		s.present = arrival.path
		id, _ := arrival.properties["Uid"].Value().([]byte)
		if len(s.glimpsed) > 0 && s.glimpsed[0].HasShown(id) {
			s.glimpsed = nil
			continue
		}
		s.glimpsed = nil
		right := arrival.properties["Complete"].Value() == true && arrival.properties["ProductId"].Value() == kind
		if !card.HasShown(id) || !right && !disturbed {
			s.Fatalf("tap %d, a %s with the UID %s, gave %v", number, kind, card.UID, arrival.properties)
		}
		break
	}
	if s.random.IntN(6) == 0 {
		s.empty()
	}
}

// usage is what the daemon holds while it is idle.
type usage struct{ residentKB, descriptors int }

func (s *soak) usage() usage {
	s.empty()
	s.awaitStates(dbus.StatePolling)
	files, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", s.daemon.Process.Pid))
	must(s, err)
	// A health check opens rfkill's files in sysfs for a moment.
	kept := 0
	for _, file := range files {
		target, err := os.Readlink(fmt.Sprintf("/proc/%d/fd/%s", s.daemon.Process.Pid, file.Name()))
		if err == nil && !strings.Contains(target, "/rfkill") && !strings.HasSuffix(target, "/nfc/nfc0") {
			kept++
		}
	}
	return usage{s.daemon.pid().Status("VmRSS"), kept}
}

// quitAndCount ends the daemon, and counts the goroutines in its dump that are
// not the runtime's own.
func (s *soak) quitAndCount() (goroutines int) {
	s.stop(s.daemon, syscall.SIGQUIT)
	for stack := range strings.SplitSeq(s.daemon.output(), "\n\ngoroutine ") {
		// Those of osthread last for one command.
		if strings.Contains(stack, "\ngithub.com/") && !strings.Contains(stack, "osthread.interruptWhenDone") && !strings.Contains(stack, "stop.gowrap") {
			goroutines++
		}
	}
	return goroutines
}

func TestSoak(t *testing.T) {
	models := allModels[1:]
	t.Run("real", func(t *testing.T) { runSoak(t, models, realShare) })
	t.Run("instant", func(t *testing.T) { runSoak(t, instant(models...), 1-realShare, "--presence-interval=10ms") })
}

func runSoak(t *testing.T, models []model, share float64, soakFlags ...string) {
	// The heap saws, and rare paths bring in more of the program's own pages.
	const heapSlackKB = 2048
	onEach(t, models, func(r *rig) {
		s := &soak{rig: r, random: rand.New(rand.NewPCG(*soakSeed, uint64(crc32.ChecksumIEEE([]byte(filepath.Base(guestKernel)+r.Name()))))), signals: r.listen(), faults: map[string]int{}}
		s.startDaemon(soakFlags...)
		s.tap(0)
		s.usage()
		fresh := s.quitAndCount()

		s.startDaemon(soakFlags...)
		s.awaitStates(dbus.StatePolling)
		clear(s.faults)
		taps := int(math.Round(float64(*soakTaps) * share / float64(len(models))))
		var early usage
		for i := range taps {
			if s.tap(i); i == taps/4 {
				early = s.usage()
			}
		}
		late, peakMB := s.usage(), s.daemon.pid().PeakMB()
		worn := s.quitAndCount()
		r.Logf("%d taps, faults %v; after a quarter %+v, at the end %+v, at most %.1f MB; goroutines %d when fresh, %d at the end", taps, s.faults, early, late, peakMB, fresh, worn)
		if len(s.signals) > 0 || fresh == 0 || worn > fresh || late.descriptors > early.descriptors || late.residentKB > early.residentKB+heapSlackKB || peakMB > bench.MostMB {
			r.Errorf("something grew, or %d signals are left over", len(s.signals))
		}
	})
}
