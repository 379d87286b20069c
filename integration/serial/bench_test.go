package serial

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/integration/internal/bench"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/integration/internal/vm"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/testkit/harm"
	"github.com/nfcident/nfcident/internal/testkit/privatebus"
)

// Each benchmark makes its own number of taps: run them with -benchtime 1x.

// startProgram is start for the real daemon. It withholds CAP_NET_ADMIN, and with it the
// machine's own readers. It also returns how long the daemon took to poll.
func (r *rig) startProgram(program string, flags ...string) (bench.PID, time.Duration) {
	bus := privatebus.ForTest(r)
	var err error
	r.client, err = client.Dial(r.Context(), bus.Address)
	must(r, err)
	r.Cleanup(r.client.Close)

	command := append([]string{program, "--reader", "pn532_uart:" + r.path}, flags...)
	if os.Getuid() == 0 {
		command = append([]string{"setpriv", "--bounding-set=-net_admin"}, command...)
	}
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Env = bus.Env()
	began, polls := time.Now(), r.board.Searches()
	must(r, cmd.Start())
	r.stop = sync.OnceFunc(func() {
		must(r, cmd.Process.Signal(syscall.SIGTERM))
		must(r, cmd.Wait())
	})
	r.Cleanup(r.stop)
	for r.board.Searches() == polls && time.Since(began) < waitLimit {
		time.Sleep(time.Millisecond)
	}
	took := time.Since(began)
	r.awaitState(dbus.StatePolling)
	r.events, err = r.client.Watch(r.Context())
	must(r, err)
	return bench.PID(cmd.Process.Pid), took
}

// libnfcPeer builds the peer against Debian's libnfc, and returns a function that runs it
// on a rig's port and no other.
func libnfcPeer(b *testing.B) func(r *rig, frames ...string) *bench.Peer {
	root, err := vm.Unpack(b.Context(), "libnfc-dev", "libnfc6", "libusb-0.1-4", "libpcsclite1")
	must(b, err)
	libraries, _ := filepath.Glob(root + "/lib/*-linux-*")
	more, _ := filepath.Glob(root + "/usr/lib/*-linux-*")
	path := strings.Join(append(libraries, more...), ":")
	program := bench.Compile(b, "libnfc", "-I"+root+"/usr/include", "-L"+more[0], "-Wl,-rpath-link="+path, "-lnfc")
	return func(r *rig, frames ...string) *bench.Peer {
		cmd := exec.Command(program, frames...)
		cmd.Env = []string{"LD_LIBRARY_PATH=" + path, "LIBNFC_DEVICE=pn532_uart:" + r.path, "LIBNFC_AUTO_SCAN=false"}
		return bench.StartPeer(r, cmd)
	}
}

func plugged(b *testing.B, timing emulator.Timing) *rig {
	r := newRig(b)
	r.plug(timing, emulator.Quirks{})
	return r
}

func BenchmarkBesideLibnfc(b *testing.B) {
	daemon, libnfc := bench.BuildDaemon(b), libnfcPeer(b)
	for _, sample := range []string{"ntag215", "classic-1k", "desfire-ev3-4k", "felica-lite-s"} {
		b.Run(sample, func(b *testing.B) {
			r := plugged(b, emulator.Real)
			bench.Comparison{
				Field: r.field, Card: func() *sim.Card { return r.card(sample) }, Taps: 40, Cycle: 220 * time.Millisecond,
				Ours: func() bench.Program {
					r.startProgram(daemon)
					var laid *sim.Card
					return bench.Program{
						Answer: func(card *sim.Card) time.Time {
							laid = card
							r.expectNamed(r.expect(client.Arrived, card), sample)
							return time.Now()
						},
						Ready: func() { r.expect(client.Removed, laid) },
						Stop:  r.stop,
					}
				},
				Peer: func(frames []string) bench.Program { return libnfc(r, frames...).Program() },
			}.Run(b)
		})
	}
}

// BenchmarkQuickTaps runs on a plain UART, and through an adapter that holds each reply
// for 16 ms. Each kind of card has a board of its own, and all are tapped at once.
func BenchmarkQuickTaps(b *testing.B) {
	samples := []string{"ntag215", "classic-1k", "felica-lite-s", "desfire-ev3-4k", "phone", "ultralight"}
	for _, latency := range []time.Duration{0, 16 * time.Millisecond} {
		b.Run("latency="+latency.String(), func(b *testing.B) {
			named, removals := make([]float64, len(samples)), make([]bench.Samples, len(samples))
			var tapping sync.WaitGroup
			for i, sample := range samples {
				r := running(b, emulator.Real, emulator.Quirks{})
				r.board.Latency.Store(int64(latency))
				tapping.Go(func() { named[i], removals[i] = r.tapQuickly(sample) })
			}
			if tapping.Wait(); b.Failed() {
				return
			}
			for i, sample := range samples {
				bench.Report(b, named[i], sample+"-%-named")
			}
			bench.Report(b, slices.Concat(removals[:3]...).Quantile(1), "longest-tag-removal-ms")
			bench.Report(b, slices.Concat(removals[3:5]...).Quantile(1), "longest-smart-card-removal-ms")
		})
	}
}

func (r *rig) tapQuickly(sample string) (percentNamed float64, removals bench.Samples) {
	const taps, lasting = 25, 300 * time.Millisecond
	for range taps {
		card := r.card(sample)
		time.Sleep(rand.N(200 * time.Millisecond))
		r.field.Set(card)
		time.Sleep(lasting)
		lifted := time.Now()
		if r.field.Set(); !card.HasShown(card.UID) {
			continue
		}
		if got := r.expect(client.Arrived, card); got.Complete && (string(got.ProductID) == sample || sample == "phone") {
			percentNamed += 100.0 / taps
		}
		r.expect(client.Removed, card)
		removals = append(removals, time.Since(lifted))
	}
	return percentNamed, removals
}

func BenchmarkIdle(b *testing.B) {
	b.Run("nfcidentd", func(b *testing.B) {
		daemon, _ := plugged(b, emulator.Real).startProgram(bench.BuildDaemon(b))
		daemon.ReportIdling(b)
	})
	b.Run("libnfc", func(b *testing.B) {
		peer := libnfcPeer(b)(plugged(b, emulator.Real))
		peer.Poll()
		peer.PID().ReportIdling(b)
	})
}

// BenchmarkStart times the daemon from its launch to its first poll.
func BenchmarkStart(b *testing.B) {
	daemon, r := bench.BuildDaemon(b), plugged(b, emulator.Instant)
	var starts bench.Samples
	for range 15 {
		_, took := r.startProgram(daemon)
		starts = append(starts, took)
		r.stop()
	}
	bench.Report(b, starts.Quantile(0.5), "median-ms")
}

// BenchmarkMemory swaps card for card, while the daemon also reads their contents.
func BenchmarkMemory(b *testing.B) {
	const taps = 600
	r := plugged(b, emulator.Instant)
	daemon, _ := r.startProgram(bench.BuildDaemon(b), "--read=ndef,applications", "--presence-interval=5ms", "--removal-grace=10ms")
	samples := []string{"ntag215", "classic-1k", "felica-lite-s", "topaz-96", "ultralight-c"}
	// Smart cards are fewer, since the daemon is slow to give one up.
	samples = append(slices.Repeat(samples, 4), "bank-card", "ntag424-dna", "passport", "desfire-ev3-4k")
	var previous *sim.Card
	daemon.ReportMemory(b, taps, func(n int) {
		card, err := sim.Sample(samples[n%len(samples)])
		must(b, err)
		_ = card.StoreNDEF([]byte("\xD1\x01\x0CU\x04example.org")) // not every kind takes one
		if r.field.Set(card); previous != nil {
			r.expect(client.Removed, previous)
		}
		if got := r.expect(client.Arrived, card); got.NDEF == "" || len(harm.DoneWhileReading(card)) > 0 {
			b.Fatalf("the frames %X gave %+v", card.Received(), got.Card)
		}
		previous = card
	})
}
