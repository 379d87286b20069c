package kernel

import (
	"context"
	"errors"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/osthread"
	"github.com/nfcident/nfcident/internal/radio/search"
)

const (
	// driverPause is the least time between two steps of the driver.
	driverPause = 10 * time.Millisecond
	// answerLag lets the last answer of a step come in.
	answerLag    = time.Millisecond
	stopAttempts = 3
)

// A pn533USBRadio is a PN533 or its kin on USB. Its driver has no timeouts, and gives
// up a search without a word.
type pn533USBRadio struct {
	*netlinkRadio

	progress *progress
	rounds   uint32 // of the running search, that were in vain
}

func (r *pn533USBRadio) Close() {
	r.netlinkRadio.Close()
	r.progress.close()
}

func (r *pn533USBRadio) PowerDown() error {
	if r.searching {
		r.mayBeHung = !r.stopInPause()
	}
	return r.switchOff()
}

// Poll always searches for everything: the driver mistakes one technology for
// another unless all are polled.
func (r *pn533USBRadio) Poll(_ context.Context, expected []identify.Evidence) error {
	r.expected = expected
	return r.start()
}

func (r *pn533USBRadio) start() error {
	if !r.searching {
		r.rounds = 0
		r.progress.begin()
	}
	return r.netlinkRadio.start()
}

func (r *pn533USBRadio) Await(ctx context.Context) ([]search.Target, error) {
	r.rounds++
	var err error
	if len(r.expected) == 0 {
		err = r.awaitWatching(ctx, idleRound, r.progress.transferCounter)
	} else {
		err = r.awaitSweeps(ctx)
	}
	if err != nil {
		return nil, err
	}
	return r.collectOne()
}

// awaitSweeps ends a round when every modulation has had one more try.
func (r *pn533USBRadio) awaitSweeps(ctx context.Context) error {
	const shortestWait = 3 * time.Millisecond
	for still, last := time.Duration(0), r.progress.transfers(); still < stallAfter; {
		steps := r.progress.stepsLeft(last, r.rounds)
		if steps == 0 {
			return search.ErrNothingYet
		}
		wait := max(time.Duration(steps-1)*driverPause, shortestWait)
		if err := r.awaitEvent(ctx, wait, nil, nil); !errors.Is(err, search.ErrNothingYet) {
			return err
		}
		still += wait
		if count := r.progress.transfers(); count != last {
			still, last = 0, count
		}
	}
	return errStalled
}

// stopInPause stops the search, and reports whether the reader is sure to answer
// the next command.
//
// A stop that meets a command on its way out aborts it in the chip but not in
// the driver, which then waits for ever. Powering down would join that wait,
// uninterruptibly and with the lock of all generic netlink held. So the stop is
// aimed at the driver's pause, and if it came late, the search is started and
// stopped again: a stop is also what frees a waiting driver.
func (r *pn533USBRadio) stopInPause() bool {
	for attempt := range stopAttempts {
		if attempt > 0 && r.start() != nil {
			return false
		}
		before, running := r.progress.await(r.progress.endsStep, r.hasEvent)
		if running && attempt == 0 {
			time.Sleep(answerLag)
		}
		if r.stopRealtime() {
			return true
		}
		inTime := time.Since(before) < driverPause
		// The driver may take one more step, which a new search would adopt and read
		// as another technology's.
		letDriverFinish()
		if !running || inTime || !r.progress.aborts {
			return running
		}
	}
	return false
}

// stopRealtime outruns the driver's worker. A stop bars reading from the chip
// until its thread runs again; if a queued command goes out before that, the
// driver never sends another, and only replugging helps.
func (r *pn533USBRadio) stopRealtime() (found bool) {
	osthread.WithRealtimePriority(func() { found = r.stop() })
	return found
}
