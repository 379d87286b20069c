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
	// lastStep covers the step that the PN533 driver may take after a stop. A new
	// search would adopt it, and read its answer as another technology's.
	lastStep = 60 * time.Millisecond
)

var (
	errDriverFailure = errors.New("the driver reported a failure in place of a card")
	errReset         = errors.New("the controller restarted by itself")
	errBlocked       = errors.New("rfkill blocks the radio")
)

func (r *radio) Poll() error {
	if r.searching {
		return nil
	}
	r.takeEvent()
	r.readSniffer()
	r.round, r.found, r.restartAt = round{}, nil, time.Time{}

	if r.sweep != nil {
		r.sweep.begin()
	}
	err := r.client.StartPoll(r.device.Index, r.mask)
	if errors.Is(err, unix.EBUSY) && r.othersPoll() {
		r.yielding = quietChecks
		return reader.ErrBusy
	}
	r.searching = err == nil
	if r.sniffer == nil && r.sweep == nil {
		r.restartAt = time.Now().Add(blindRestart)
	}
	return explain(err)
}

// stopSearch ends the search and forgets its find.
func (r *radio) stopSearch() {
	if !r.searching {
		return
	}
	r.searching = false
	if errors.Is(r.client.StopPoll(r.device.Index), unix.EINVAL) {
		// It had just found something. That event must not pass for the next search's.
		select {
		case <-r.events:
		case <-time.After(eventLag):
		}
	}
	if r.sweep != nil {
		time.Sleep(lastStep)
	}
}

func (r *radio) Swept() bool { return !r.searching || r.sweep == nil || r.sweep.done() }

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
		var restart <-chan time.Time
		if !r.restartAt.IsZero() {
			restart = time.After(time.Until(r.restartAt))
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
		case <-restart:
			if r.takeEvent() {
				return r.collect()
			}
			if err := r.restartSearch(); err != nil {
				return nil, err
			}
		case <-r.sniffed:
			r.readSniffer()
			switch {
			case r.round.reset:
				return nil, errReset
			case r.round.kernelIgnores():
				r.stopSearch()
				return r.report(nil)
			case r.round.over && r.restartAt.IsZero():
				r.restartAt = time.Now().Add(eventLag)
			}
		}
	}
}

func (r *radio) restartSearch() error {
	if r.round.garbled != nil {
		return fmt.Errorf("the controller sends garbage: %w", r.round.garbled)
	}
	r.stopSearch()
	return r.Poll()
}

// collect gathers the find that the kernel has announced.
func (r *radio) collect() ([]reader.Sighting, error) {
	r.searching = false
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
	for i, card := range r.found {
		sightings[i] = reader.Sighting{Evidence: card.Evidence, Handle: i}
	}
	return sightings, nil
}
