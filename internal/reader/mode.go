package reader

import (
	"context"
	"sync"
)

// Mode says why the radio should be off. The zero value keeps it on.
type Mode struct {
	Unclaimed bool // polling is on demand, and no client holds a claim
	Sleeping  bool // the machine is about to sleep
	lent      bool
}

// A modeSwitch carries changes of mode from other goroutines to the reader's own.
type modeSwitch struct {
	mu      sync.Mutex
	mode    Mode
	restart bool
	cancel  context.CancelFunc
	// off is set while the radio is off as the latest mode demands, and is to stay so.
	off    bool
	offErr error
}

// take returns the mode, and a context that ends when it changes.
func (s *modeSwitch) take(ctx context.Context) (modeCtx context.Context, cancel context.CancelFunc, mode Mode, restart bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	modeCtx, s.cancel = context.WithCancel(ctx)
	restart, s.restart, s.off = s.restart, false, false
	return modeCtx, s.cancel, s.mode, restart
}

// change lets a card that is being probed finish.
func (s *modeSwitch) change(apply func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	apply()
	s.off = false
	if s.cancel != nil {
		s.cancel()
	}
}

func (s *modeSwitch) set(mode Mode) { s.change(func() { s.mode = mode }) }

// powerCycle keeps a resting card one presentation.
func (s *modeSwitch) powerCycle() { s.change(func() { s.restart = true }) }

func (s *modeSwitch) get() Mode {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.mode
}

// markOff takes the outcome of a power-down, unless the mode has changed since.
func (s *modeSwitch) markOff(modeCtx context.Context, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.off, s.offErr = modeCtx.Err() == nil, err
}

func (s *modeSwitch) isOff() (bool, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.off, s.offErr
}
