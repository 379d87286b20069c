package integration

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/integration/internal/bench"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

// Each benchmark makes its own number of taps: run them with -benchtime 1x. Those that
// have a peer are in bench_peers_test.go.

// timeTap lays a card after a random pause, so that it meets the reader at any
// point of its cycle, and times the arrival on each listener's connection.
func (r *rig) timeTap(card *sim.Card, listeners ...<-chan cardSignal) (last time.Duration) {
	time.Sleep(time.Duration(30+rand.IntN(70)) * time.Millisecond)
	laid := time.Now()
	r.field.Set(card)
	for _, signals := range listeners {
		last = max(last, r.nextSignal(signals, true).at.Sub(laid))
	}
	return last
}

func (r *rig) timeRemoval(listeners ...<-chan cardSignal) (last time.Duration) {
	lifted := time.Now()
	r.field.Set()
	for _, signals := range listeners {
		last = max(last, r.nextSignal(signals, false).at.Sub(lifted))
	}
	return last
}

// BenchmarkQuickTaps lifts each card after a fixed time, and gives the share that a
// PN7150 has seen and fully named.
func BenchmarkQuickTaps(b *testing.B) {
	for _, test := range []struct {
		readers, taps int
		lasting       time.Duration
	}{{1, 45, 300 * time.Millisecond}, {4, 24, 600 * time.Millisecond}} {
		b.Run(fmt.Sprintf("%d-readers/%v", test.readers, test.lasting), func(b *testing.B) {
			r := inGuest(b)
			fields, signals := r.plugMany(test.readers, emulator.Real), r.listen()
			r.startDaemon()
			r.awaitStates(slices.Repeat([]dbus.State{dbus.StatePolling}, test.readers)...)
			named := 0
			for i := range test.taps {
				kind := []string{"ntag215", "desfire-ev3-4k", "classic-1k"}[i%3]
				field, card := fields[i%len(fields)], r.card(kind)
				time.Sleep(rand.N(400 * time.Millisecond))
				field.Set(card)
				time.Sleep(test.lasting)
				if field.Set(); !card.HasShown(card.UID) {
					continue
				}
				arrival := r.nextSignal(signals, true).properties
				if arrival["Complete"].Value() == true && arrival["ProductId"].Value() == kind {
					named++
				}
				r.nextSignal(signals, false)
			}
			bench.Report(b, 100*float64(named)/float64(test.taps), "%-named")
		})
	}
}

func BenchmarkRemoval(b *testing.B) {
	const taps = 5
	for _, m := range []model{nci1, pn533, rcs380} {
		samples := []string{"ntag215", "felica-lite-s", "desfire-ev3-4k"}
		if !m.findsOne { // only NCI has ways of its own for these
			samples = append(samples, "phone", "classic-1k")
		}
		for _, sample := range samples {
			b.Run(m.name+"/"+sample, func(b *testing.B) {
				r := inGuest(b).with(m)
				signals := r.listen()
				r.startDaemon()
				r.awaitStates(dbus.StatePolling)
				var removals bench.Samples
				for range taps {
					r.timeTap(r.card(sample), signals)
					time.Sleep(100*time.Millisecond + rand.N(400*time.Millisecond))
					removals = append(removals, r.timeRemoval(signals))
				}
				bench.Report(b, removals.Quantile(0.5), "median-ms")
				bench.Report(b, removals.Quantile(1), "longest-ms")
			})
		}
	}
}

// BenchmarkSilence times an Ultralight, which ignores two frames.
func BenchmarkSilence(b *testing.B) {
	r := inGuest(b).with(nci1.timed(emulator.Instant))
	signals := r.listen()
	r.startDaemon()
	r.awaitStates(dbus.StatePolling)
	var arrivals bench.Samples
	for range 9 {
		arrivals = append(arrivals, r.timeTap(r.card("ultralight"), signals))
		r.timeRemoval(signals)
	}
	bench.Report(b, arrivals.Quantile(0.5), "median-ms")
}

func BenchmarkIdle(b *testing.B) {
	for _, test := range []struct {
		name  string
		model model
		flags []string
	}{{"nci1", nci1, nil}, {"nci1/search-interval=1m", nci1, []string{"--search-interval=1m"}}, {"pn533", pn533, nil}, {"rcs380", rcs380, nil}} {
		b.Run(test.name, func(b *testing.B) {
			r := inGuest(b).with(test.model)
			r.start(test.flags...)
			time.Sleep(time.Second)
			log, kernelLines, resets, searches := r.daemon.output(), r.kernelLogLines(), r.controller.Resets(), r.controller.Searches()
			r.daemon.pid().ReportIdling(b)
			if !test.model.findsOne {
				bench.Report(b, float64(r.controller.Searches()-searches)/bench.IdleTime.Seconds(), "restarts/s")
			}
			bench.Report(b, float64(r.controller.Resets()-resets), "resets")
			bench.Report(b, float64(kernelLines()+strings.Count(strings.TrimPrefix(r.daemon.output(), log), "\n")), "log-lines")
		})
	}
	b.Run("pcsc", func(b *testing.B) {
		r := inGuest(b)
		r.startDaemonWith(r.plugUnderPCSCD())
		r.awaitStates(dbus.StatePolling)
		time.Sleep(time.Second)
		r.daemon.pid().ReportIdling(b)
	})
}

// BenchmarkMemory follows the daemon through the soak's taps and faults.
func BenchmarkMemory(b *testing.B) {
	const taps = 400
	r := inGuest(b).with(nci1.timed(emulator.Instant))
	s := &soak{rig: r, random: rand.New(rand.NewPCG(*soakSeed, 0)), signals: r.listen(), faults: map[string]int{}}
	s.startDaemon("--presence-interval=10ms")
	s.awaitStates(dbus.StatePolling)
	s.daemon.pid().ReportMemory(b, taps, s.tap)
}

// BenchmarkScale times the arrival at the last of the listening clients.
func BenchmarkScale(b *testing.B) {
	for _, size := range []struct{ readers, clients int }{{1, 1}, {16, 1}, {1, 50}} {
		b.Run(fmt.Sprintf("%d-readers/%d-clients", size.readers, size.clients), func(b *testing.B) {
			r := inGuest(b)
			fields := r.plugMany(size.readers, emulator.Instant)
			var listeners []<-chan cardSignal
			for range size.clients {
				listeners = append(listeners, r.listen())
			}
			r.startDaemon()
			r.awaitStates(slices.Repeat([]dbus.State{dbus.StatePolling}, size.readers)...)
			var arrivals bench.Samples
			for i := range 17 {
				r.field = fields[i%len(fields)]
				arrivals = append(arrivals, r.timeTap(r.card("ntag215"), listeners...))
				r.timeRemoval(listeners...)
			}
			bench.Report(b, arrivals.Quantile(0.5), "median-ms")
			bench.Report(b, r.daemon.pid().PeakMB(), "peak-MB")
		})
	}
}
