package kernel

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/nfcnl"
)

const (
	// eventLag is how long the kernel gets to announce what the sniffer saw. It
	// drops a card that is activated before a first START_POLL returns.
	eventLag = 50 * time.Millisecond
	// listLag is how long a controller gets to finish a list of cards.
	listLag = 500 * time.Millisecond
	// blindRestart is how often an NCI search is restarted without the sniffer,
	// since a MIFARE Classic may have ended it unseen.
	blindRestart = time.Second
	// firstCheck is when a USB PN533's search is first checked for having stalled,
	// as it may after a program was killed.
	firstCheck = time.Second
)

var (
	errDriverFailure = errors.New("the driver reported a failure in place of a card")
	errReset         = errors.New("the controller restarted by itself")
	errStalled       = errors.New("the driver has stopped polling: the controller does not answer, or sends garbage")
	errBlocked       = errors.New("rfkill blocks the radio")
)

func (r *radio) Poll() error {
	if r.searching {
		return nil
	}
	r.takeEvent()
	r.readSniffer()
	r.round, r.found, r.checkAt = round{}, nil, time.Time{}

	if r.progress != nil {
		r.progress.begin()
	}
	err := r.client.StartPoll(r.device.Index, r.mask)
	if errors.Is(err, unix.EBUSY) && (r.progress != nil || r.othersPoll()) {
		r.yielding = quietChecks
		return reader.ErrBusy
	}
	r.searching = err == nil
	switch {
	case r.progress != nil:
		r.checkAt = time.Now().Add(firstCheck)
	case r.sniffer == nil && !r.isPN533():
		r.checkAt = time.Now().Add(blindRestart)
	}
	return explain(err)
}

func (r *radio) Refresh() {
	if !r.isPN533() && !r.hasEvent() {
		r.stopSearch()
	}
}

func (r *radio) Swept() bool {
	// Of a PN532 on another bus than USB, there is no telling.
	return !r.searching || !r.isPN533() || r.progress != nil && r.progress.swept()
}

func (r *radio) Searching() bool {
	if r.progress == nil {
		return false
	}
	_, running := r.progress.await(func(uint32) bool { return true }, r.hasEvent)
	return running || r.hasEvent()
}

func (r *radio) readSniffer() {
	if r.sniffer != nil {
		// A sniffer that fails loses what it would add; netlink goes on.
		captures, _ := r.sniffer.Drain()
		r.round.add(captures)
	}
}

func (r *radio) Await(ctx context.Context, timeout time.Duration) ([]reader.Sighting, error) {
	expired := time.After(timeout)
	for {
		var check <-chan time.Time
		if !r.checkAt.IsZero() {
			check = time.After(time.Until(r.checkAt))
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-r.events:
			return r.collect()
		case <-expired:
			if r.takeEvent() {
				return r.collect()
			}
			return nil, reader.ErrNothingYet
		case <-check:
			if r.takeEvent() {
				return r.collect()
			}
			if err := r.checkSearch(); err != nil {
				return nil, err
			}
		case <-r.sniffed:
			if r.takeEvent() {
				return r.collect()
			}
			r.readSniffer()
			switch {
			case r.round.reset:
				return nil, errReset
			case r.round.kernelIgnores():
				r.stopSearch()
				return r.report(nil)
			case r.round.over && r.checkAt.IsZero():
				r.checkAt = time.Now().Add(eventLag)
			}
		}
	}
}

// checkSearch deals with a search that may have ended without an event.
func (r *radio) checkSearch() error {
	r.checkAt = time.Time{}
	switch {
	case r.Searching():
		return nil
	case r.progress != nil:
		return errStalled
	case r.round.garbled != nil:
		return fmt.Errorf("the controller sends garbage: %w", r.round.garbled)
	}
	r.stopSearch()
	return r.Poll()
}

// collect gathers the find that the kernel has announced.
func (r *radio) collect() ([]reader.Sighting, error) {
	r.searching, r.inDoubt = false, false
	targets, err := r.client.Targets(r.device.Index)
	if err != nil {
		return nil, err
	}
	r.readSniffer()
	r.awaitRestOfList()
	if len(targets) == 0 && len(r.round.cards) == 0 {
		return nil, errDriverFailure
	}
	return r.report(targets)
}

// awaitRestOfList covers NCI 2, where the kernel misreads the first entry of a
// list of cards as the last.
func (r *radio) awaitRestOfList() {
	for began := time.Now(); len(r.round.cards) > 0 && !r.round.over; {
		select {
		case <-r.sniffed:
			r.readSniffer()
		case <-time.After(listLag - time.Since(began)):
			return
		}
	}
}

func (r *radio) report(targets []nfcnl.Target) ([]reader.Sighting, error) {
	if r.unwatched && r.Blocked() {
		return nil, errBlocked
	}
	r.found = merge(targets, r.round.cards)
	sightings := make([]reader.Sighting, len(r.found))
	unopposed := r.isPN533() && (r.progress == nil || r.progress.inFirstStep())
	for i, card := range r.found {
		sightings[i] = reader.Sighting{Evidence: card.Evidence, Handle: i, Unopposed: unopposed}
	}
	return sightings, nil
}
