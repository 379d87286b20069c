// Package bench times the daemon beside a peer: another program that reads the same
// cards on the same emulated reader. It also tells what a process uses.
package bench

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nfcident/nfcident/internal/radio/sim"
)

const (
	// turns is how often each side runs. They alternate, so that drift hits both.
	turns = 4
	// leastPause lets a program come to rest after a card.
	leastPause = 30 * time.Millisecond
)

// A Program is one side of a comparison. It starts out looking for a card.
type Program struct {
	// Answer waits for the answer about this card, and returns when the client had it.
	Answer func(*sim.Card) time.Time
	// Ready is called once the card is lifted, and waits until the program looks for the next.
	Ready func()
	Stop  func()
}

// A Comparison taps the same cards, after the same pauses, for the daemon and its peer.
type Comparison struct {
	Field *sim.Field
	// Card returns a new card of the one kind that is tapped.
	Card func() *sim.Card
	// Taps is the number for each side.
	Taps int
	// Cycle is the time over which the pauses are evenly spread. As a multiple of the
	// reader's own cycle, it lets the cards meet every point of that equally often.
	Cycle time.Duration
	Ours  func() Program
	// Peer starts a program that sends these frames, which are in hex.
	Peer func(frames []string) Program
}

// Timings holds the times of one side's taps, each from the card's entering the field.
type Timings struct {
	// LastFrame ends when the card got its last frame, and Answer when the client had the answer.
	LastFrame, Answer Samples
}

// Run reports the medians and their ratio. It fails unless every card got the same frames.
func (c Comparison) Run(b *testing.B) (ours, peer Timings) {
	var frames []string
	startPeer := func() Program { return c.Peer(frames) }
	takeTurn := func(start func() Program, pauses []int, timings *Timings) {
		program := start()
		defer program.Stop()
		warmUp := c.tap(program, 0, new(Timings))
		if frames == nil {
			frames = warmUp
		}
		for _, n := range pauses {
			if got := c.tap(program, c.Cycle*time.Duration(n)/time.Duration(c.Taps), timings); !slices.Equal(got, frames) {
				b.Fatalf("a card got the frames %v, and the first %v", got, frames)
			}
		}
	}
	for pauses := range slices.Chunk(rand.Perm(c.Taps), (c.Taps+turns-1)/turns) {
		takeTurn(c.Ours, pauses, &ours)
		takeTurn(startPeer, pauses, &peer)
	}
	Report(b, float64(len(frames)), "frames")
	Report(b, ours.Answer.Quantile(0.5), "median-ms")
	Report(b, peer.Answer.Quantile(0.5), "peer-median-ms")
	Report(b, ours.Answer.Quantile(0.5)/peer.Answer.Quantile(0.5), "ratio")
	Report(b, ours.Answer.Quantile(0.9), "p90-ms")
	Report(b, peer.Answer.Quantile(0.9), "peer-p90-ms")
	if len(frames) > 0 {
		Report(b, ours.LastFrame.Quantile(0.5), "last-frame-ms")
		Report(b, peer.LastFrame.Quantile(0.5), "peer-last-frame-ms")
	}
	return ours, peer
}

func (c Comparison) tap(program Program, pause time.Duration, timings *Timings) (frames []string) {
	card := c.Card()
	var lastFrame atomic.Pointer[time.Time]
	card.Tamper = func(_ int, honest sim.Reply) sim.Reply {
		lastFrame.Store(new(time.Now()))
		return honest
	}
	time.Sleep(leastPause + pause)
	laid := time.Now()
	c.Field.Set(card)
	timings.Answer = append(timings.Answer, program.Answer(card).Sub(laid))
	if at := lastFrame.Load(); at != nil {
		timings.LastFrame = append(timings.LastFrame, at.Sub(laid))
	}
	time.Sleep(leastPause)
	c.Field.Set()
	program.Ready()
	for _, frame := range card.Received() {
		frames = append(frames, fmt.Sprintf("%X", frame))
	}
	return frames
}
