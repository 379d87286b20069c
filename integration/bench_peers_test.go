package integration

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/integration/internal/bench"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

// signedKinds take the most work to name: several frames, and a signature to check.
var signedKinds = []string{"ntag215", "desfire-ev3-4k"}

// signedUIDs holds real cards' UIDs with their signatures, to be tapped in turn.
var signedUIDs = map[string][]string{
	"ntag215":        {"ntag215", "ntag213", "ntag216", "ntag213f", "ntag215f", "ntag216f"},
	"desfire-ev3-4k": {"desfire-ev3-4k", "desfire-ev3-8k"},
}

// signedCard returns the nth card of a kind. Each has a valid signature, and a
// UID that differs from the last one's.
func (r *rig) signedCard(kind string, n int) *sim.Card {
	card, donor := r.card(kind), r.card(signedUIDs[kind][n%len(signedUIDs[kind])])
	card.UID, card.Signature = donor.UID, donor.Signature
	if card.Protocol == sim.ISODEPA {
		copy(card.Version[14:], donor.UID)
	}
	return card
}

// comparison has the daemon's side filled in.
func (r *rig) comparison(kind string, signals <-chan cardSignal, startDaemon func()) bench.Comparison {
	cards := 0
	return bench.Comparison{
		Field: r.field,
		Card: func() *sim.Card {
			cards++
			return r.signedCard(kind, cards)
		},
		Ours: func() bench.Program {
			startDaemon()
			r.awaitStates(dbus.StatePolling)
			return bench.Program{
				Answer: func(*sim.Card) time.Time {
					arrival := r.nextSignal(signals, true)
					if arrival.properties["Originality"].Value() != "valid" || arrival.properties["Confidence"].Value() != "exact" {
						r.Fatalf("not the whole answer: %v", arrival.properties)
					}
					return arrival.at
				},
				Ready: func() { r.nextSignal(signals, false) },
				Stop:  func() { r.stop(r.daemon, syscall.SIGTERM) },
			}
		},
	}
}

func besideBareLoop(b *testing.B, m model, kind string, taps int, cycle time.Duration) (ours, bare bench.Timings) {
	r := inGuest(b).with(m)
	signals := r.listen()
	c := r.comparison(kind, signals, func() { r.startDaemon() })
	c.Taps, c.Cycle = taps, cycle
	c.Peer = func(frames []string) bench.Program {
		loop := r.startBareLoop(frames...)
		loop.Poll()
		return bench.Program{Answer: func(*sim.Card) time.Time { return r.nextSignal(signals, true).at }, Ready: loop.Poll, Stop: loop.Kill}
	}
	return c.Run(b)
}

// BenchmarkPN7150 also gives the share of taps for which a time in the field would
// have been enough.
func BenchmarkPN7150(b *testing.B) {
	for _, kind := range signedKinds {
		b.Run(kind, func(b *testing.B) {
			ours, bare := besideBareLoop(b, nci1, kind, 40, time.Second)
			for _, ms := range []time.Duration{100, 200, 300, 500} {
				bench.Report(b, ours.LastFrame.PercentWithin(ms*time.Millisecond), fmt.Sprintf("%%-in-%dms", ms))
				bench.Report(b, bare.LastFrame.PercentWithin(ms*time.Millisecond), fmt.Sprintf("peer-%%-in-%dms", ms))
			}
		})
	}
}

// BenchmarkOverhead leaves nothing to wait for but the programs and the kernel.
func BenchmarkOverhead(b *testing.B) {
	for _, test := range []struct {
		kind string
		taps int
	}{{"ntag215", 120}, {"desfire-ev3-4k", 60}} {
		b.Run(test.kind, func(b *testing.B) {
			besideBareLoop(b, nci1.timed(emulator.Instant), test.kind, test.taps, 90*time.Millisecond)
		})
	}
}

// acr122uCommands returns the commands with which the daemon names a card on an ACR122U.
func acr122uCommands(kind string, frames []string) []string {
	const getUID, getATS = "FFCA000000", "FFCA010000"
	if kind == "desfire-ev3-4k" {
		return append([]string{getUID, getATS}, frames...)
	}
	commands := []string{getUID}
	for _, frame := range frames {
		commands = append(commands, fmt.Sprintf("FF000000%02XD442%s", 2+len(frame)/2, frame))
	}
	return commands
}

func BenchmarkPCSC(b *testing.B) {
	const firmwareCycle = 250 * time.Millisecond
	skipOnHost(b)
	program := bench.Compile(b, "pcsc", "-I/usr/include/PCSC", "-lpcsclite")
	for _, kind := range signedKinds {
		b.Run(kind, func(b *testing.B) {
			r := inGuest(b)
			server := r.plugUnderPCSCD()
			c := r.comparison(kind, r.listen(), func() { r.startDaemonWith(server) })
			c.Taps, c.Cycle = 60, firmwareCycle
			c.Peer = func(frames []string) bench.Program {
				cmd := r.command(r.Context(), program, acr122uCommands(kind, frames)...)
				cmd.Env = append(cmd.Env, "PCSCLITE_CSOCK_NAME="+server.Socket)
				return bench.StartPeer(r, cmd).Program()
			}
			c.Run(b)
		})
	}
}
