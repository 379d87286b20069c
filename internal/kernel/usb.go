package kernel

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/internal/shield"
)

const (
	// firstCheck is when a search is first checked for having stalled, as it may
	// after a program was killed.
	firstCheck = time.Second
	// driverPause is the least time between two steps of the driver.
	driverPause = 10 * time.Millisecond
	// answerLag lets the last answer of a step come in.
	answerLag    = time.Millisecond
	stopAttempts = 3
)

var errStalled = errors.New("the driver has stopped polling: the controller does not answer, or sends garbage")

// A usbRadio is a PN533 or its kin on USB. Its driver has no timeouts, and gives
// up a search without a word.
type usbRadio struct {
	*radio

	progress *progress
	// inDoubt is set while the reader may not answer. Powering it down would then
	// hang for good.
	inDoubt bool
}

func (r *usbRadio) Close() {
	r.radio.Close()
	r.progress.counter.Close()
}

// PowerUp makes no power cycle of a reader that was left on. It would only drop
// the field, as a search does anyway.
func (r *usbRadio) PowerUp() error {
	wasOn, err := r.switchOn()
	r.inDoubt = r.inDoubt || wasOn
	return err
}

func (r *usbRadio) PowerDown() error {
	if r.searching {
		r.inDoubt = !r.stopInPause()
	}
	if r.inDoubt {
		return errors.New("left on, since it may not answer")
	}
	return r.switchOff()
}

func (r *usbRadio) Poll() error {
	if r.searching {
		return nil
	}
	r.progress.begin()
	err := r.radio.Poll()
	if errors.Is(err, unix.EBUSY) {
		return r.yield() // another program holds a card
	}
	r.checkAt = time.Now().Add(firstCheck)
	return err
}

func (r *usbRadio) Swept() bool { return !r.searching || r.progress.swept() }

func (r *usbRadio) Searching() bool {
	_, running := r.progress.await(func(uint32) bool { return true }, r.hasEvent)
	return running || r.hasEvent()
}

func (r *usbRadio) Await(ctx context.Context, timeout time.Duration) ([]reader.Sighting, error) {
	if err := r.awaitEvent(ctx, timeout, nil, r.inspect); err != nil {
		return nil, err
	}
	r.inDoubt = false
	return r.collectOne(r.progress.inFirstStep())
}

func (r *usbRadio) inspect() error {
	if r.takeCheck() && !r.Searching() {
		return errStalled
	}
	return nil
}

func (r *usbRadio) Connect(sighting reader.Sighting) (reader.Session, error) {
	connected, err := r.radio.Connect(sighting)
	if err != nil {
		return nil, err
	}
	return usbSession{connected, r}, nil
}

type usbSession struct {
	reader.Session

	radio *usbRadio
}

func (s usbSession) Exchange(frame []byte) ([]byte, error) {
	answer, err := s.Session.Exchange(frame)
	s.radio.inDoubt = err != nil && !errors.Is(err, identify.ErrNoAnswer)
	return answer, err
}

// stopInPause stops the search, and reports whether the reader is sure to answer
// the next command.
//
// A stop that meets a command on its way out aborts it in the chip but not in
// the driver, which then waits for ever. Powering down would join that wait,
// uninterruptibly and with the lock of all generic netlink held. So the stop is
// aimed at the driver's pause, and if it came late, the search is started and
// stopped again: a stop is also what frees a waiting driver.
func (r *usbRadio) stopInPause() bool {
	for attempt := range stopAttempts {
		if attempt > 0 && r.Poll() != nil {
			return false
		}
		before, running := r.progress.await(r.progress.endsStep, r.hasEvent)
		if running && attempt == 0 {
			time.Sleep(answerLag)
		}
		if r.stopUrgently() {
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

// stopUrgently outruns the driver's worker. A stop bars reading from the chip
// until its thread runs again; if a queued command goes out before that, the
// driver never sends another, and only replugging helps.
func (r *usbRadio) stopUrgently() (found bool) {
	shield.Urgently(func() { found = r.stop() })
	return found
}
