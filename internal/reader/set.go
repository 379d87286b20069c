package reader

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nfcident/nfcident/internal/radio"
)

// maxSuspend ends a sleep whose waking signal was lost. The clock that
// measures it stands still while the machine really sleeps.
const maxSuspend = time.Minute

// samplingPeriod paces the waits for a radio to be off.
const samplingPeriod = 10 * time.Millisecond

// A Set runs the readers that are plugged in. It is safe for concurrent use.
type Set struct {
	ctx     context.Context
	config  Config
	running sync.WaitGroup

	mu        sync.Mutex
	mode      Mode
	wakeTimer *time.Timer
	loans     []*loan
	// members holds the latest reader of each name, until it has stopped.
	members map[string]*member
}

type member struct {
	*Reader
	unplug  context.CancelCauseFunc
	stopped chan struct{}
}

// NewSet returns an empty set whose readers run until ctx ends.
func NewSet(ctx context.Context, config Config, mode Mode) *Set {
	return &Set{ctx: ctx, config: config, mode: mode, members: map[string]*member{}}
}

// Add starts a reader on the radio, in place of any of the same name.
func (s *Set) Add(hardware radio.Radio) {
	ctx, unplug := context.WithCancelCause(s.ctx)
	m := &member{Reader: New(hardware, s.config), unplug: unplug, stopped: make(chan struct{})}
	name := m.description.Name

	s.mu.Lock()
	defer s.mu.Unlock()
	m.mode.set(s.modeOf(m))
	previous := s.members[name]
	s.members[name] = m
	s.running.Go(func() {
		if previous != nil {
			previous.unplug(ErrUnplugged)
			m.markAlive()
			<-previous.stopped
		}
		m.Run(ctx)
		close(m.stopped)

		s.mu.Lock()
		defer s.mu.Unlock()
		if s.members[name] == m {
			delete(s.members, name)
		}
	})
}

// Remove stops the named reader, which has been unplugged, without waiting.
func (s *Set) Remove(name string) { s.with(name, func(m *member) { m.unplug(ErrUnplugged) }) }

// Restart power-cycles the named reader.
func (s *Set) Restart(name string) { s.with(name, func(m *member) { m.mode.powerCycle() }) }

// Recheck makes the named reader look at rfkill again.
func (s *Set) Recheck(name string) { s.with(name, func(m *member) { m.mode.change(func() {}) }) }

func (s *Set) with(name string, do func(*member)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m := s.members[name]; m != nil {
		do(m)
	}
}

// SetClaimed says whether any client holds a claim.
func (s *Set) SetClaimed(claimed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mode.Unclaimed = !claimed
	for _, m := range s.members {
		m.mode.set(s.modeOf(m))
	}
}

// SetSleeping follows the machine into sleep and out of it. Controllers lose
// their state in between, so all are power-cycled on waking.
func (s *Set) SetSleeping(sleeping bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mode.Sleeping = sleeping
	if s.wakeTimer != nil {
		s.wakeTimer.Stop()
	}
	if sleeping {
		s.wakeTimer = time.AfterFunc(maxSuspend, func() { s.SetSleeping(false) })
	}
	for _, m := range s.members {
		m.mode.powerCycle()
		m.mode.set(s.modeOf(m))
	}
}

// AwaitOff returns once every radio is off, or ctx ends.
func (s *Set) AwaitOff(ctx context.Context) {
	allOff := func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return !slices.ContainsFunc(slices.Collect(maps.Values(s.members)), func(m *member) bool {
			off, _ := m.mode.isOff()
			return !off
		})
	}
	for !allOff() && ctx.Err() == nil {
		time.Sleep(samplingPeriod)
	}
}

// Stuck returns the names of the readers whose loops have hung.
func (s *Set) Stuck() (names []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name, m := range s.members {
		if m.Stuck() {
			names = append(names, name)
		}
	}
	return names
}

// Wait returns once the set's context has ended and all readers have stopped.
func (s *Set) Wait() { s.running.Wait() }
