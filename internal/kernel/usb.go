package kernel

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// driverPause is the least time between two steps of the PN533 driver.
	driverPause = 10 * time.Millisecond
	// answerLag lets the last answer of a step come in.
	answerLag = 2 * time.Millisecond
	// lastStep covers the step that the PN533 driver may take after a stop. A new
	// search would adopt it, and read its answer as another technology's.
	lastStep     = 60 * time.Millisecond
	stopAttempts = 3
)

// stopSearch ends the search and forgets its find.
func (r *radio) stopSearch() {
	switch {
	case !r.searching:
	case r.progress == nil:
		r.sendStop()
	default:
		r.inDoubt = !r.stopInPause()
	}
}

// sendStop reports whether the search had already ended in a find.
func (r *radio) sendStop() (found bool) {
	r.searching = false
	if found = errors.Is(r.client.StopPoll(r.device.Index), unix.EINVAL); found {
		// That event must not pass for the next search's.
		select {
		case <-r.events:
		case <-time.After(eventLag):
		}
	}
	return found
}

// stopInPause stops a USB PN533, and reports whether it is sure to answer the
// next command.
//
// A stop that meets a command on its way out aborts it in the chip but not in
// the driver, which then waits for ever. Powering down would join that wait,
// uninterruptibly and with the lock of all generic netlink held. So the stop is
// aimed at the driver's pause, and if it came late, the search is started and
// stopped again: a stop is also what frees a waiting driver.
func (r *radio) stopInPause() bool {
	for attempt := range stopAttempts {
		if attempt > 0 && r.Poll() != nil {
			return false
		}
		before, running := r.progress.await(r.progress.endsStep, r.hasEvent)
		if running && attempt == 0 {
			time.Sleep(answerLag)
		}
		if r.sendStop() {
			return true
		}
		inTime := time.Since(before) < driverPause
		time.Sleep(lastStep)
		if !running || inTime || !r.progress.aborts {
			return running
		}
	}
	return false
}
