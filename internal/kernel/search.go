package kernel

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/nfcnl"
)

// eventLag is how long the kernel gets to announce a find that it has made.
const eventLag = 50 * time.Millisecond

var (
	errDriverFailure = errors.New("the driver reported a failure in place of a card")
	errBlocked       = errors.New("rfkill blocks the radio")
)

// announce passes on the kernel's TargetsFound, from any goroutine.
func (r *radio) announce() { nudge(r.events) }

// nudge leaves a token in a channel that holds one.
func nudge(tokens chan<- struct{}) {
	select {
	case tokens <- struct{}{}:
	default:
	}
}

func (r *radio) hasEvent() bool { return len(r.events) > 0 }

// takeEvent reports whether a find was announced since the last call.
func (r *radio) takeEvent() bool {
	select {
	case <-r.events:
		return true
	default:
		return false
	}
}

func (r *radio) Poll() error {
	if r.searching {
		return nil
	}
	r.takeEvent()
	r.found, r.checkAt = nil, time.Time{}
	// The PN533 driver mistakes one technology for another unless all are polled.
	err := r.client.StartPoll(r.device.Index, r.device.Protocols.Without(nfcnl.NFCDEP))
	if errors.Is(err, unix.EBUSY) && r.othersPoll() {
		return r.yield()
	}
	r.searching = err == nil
	return explain(err)
}

// stop ends any search and forgets its find. It reports whether there was one.
func (r *radio) stop() (found bool) {
	if !r.searching {
		return false
	}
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

// Refresh has nothing to do, since the PN533 driver never rests for long.
func (r *radio) Refresh() {}

func (r *radio) Searching() bool { return false }

func (r *radio) Swept() bool { return !r.searching }

func (r *radio) Await(ctx context.Context, timeout time.Duration) ([]reader.Sighting, error) {
	if err := r.awaitEvent(ctx, timeout, nil, func() error { return nil }); err != nil {
		return nil, err
	}
	return r.collectOne(true)
}

// awaitEvent returns nil once the kernel has announced a find. Until then it
// calls inspect at checkAt and whenever wake is ready, and ends with its error.
func (r *radio) awaitEvent(ctx context.Context, timeout time.Duration, wake <-chan struct{}, inspect func() error) error {
	for deadline := time.Now().Add(timeout); ; {
		until := deadline
		if !r.checkAt.IsZero() && r.checkAt.Before(deadline) {
			until = r.checkAt
		}
		announced := false
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-r.events:
			announced = true
		case <-wake:
		case <-time.After(time.Until(until)):
		}
		if announced || r.takeEvent() {
			r.searching = false
			return nil
		}
		if err := inspect(); err != nil {
			return err
		}
		if !time.Now().Before(deadline) {
			return reader.ErrNothingYet
		}
	}
}

// takeCheck reports, once, that checkAt has come.
func (r *radio) takeCheck() bool {
	due := !r.checkAt.IsZero() && !time.Now().Before(r.checkAt)
	if due {
		r.checkAt = time.Time{}
	}
	return due
}

// collectOne gathers the find of a PN533.
func (r *radio) collectOne(unopposed bool) ([]reader.Sighting, error) {
	targets, err := r.client.Targets(r.device.Index)
	if err != nil {
		return nil, err
	}
	if len(targets) == 0 {
		return nil, errDriverFailure
	}
	sightings, err := r.report(merge(targets, nil))
	for i := range sightings {
		sightings[i].Unopposed = unopposed
	}
	return sightings, err
}

func (r *radio) report(cards []found) ([]reader.Sighting, error) {
	if r.unwatched && r.Blocked() {
		return nil, errBlocked
	}
	r.found = cards
	sightings := make([]reader.Sighting, len(cards))
	for i, card := range cards {
		sightings[i] = reader.Sighting{Evidence: card.Evidence, Handle: i}
	}
	return sightings, nil
}
