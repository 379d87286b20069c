package kernel

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/nfcnl"
	"github.com/nfcident/nfcident/raw"
)

const (
	// listLag is how long a controller gets to finish a list of cards.
	listLag = 500 * time.Millisecond
	// blindRestart is how often a search is restarted without the sniffer, since a
	// MIFARE Classic may have ended it unseen.
	blindRestart = time.Second
)

var (
	errReset       = errors.New("the controller restarted by itself")
	errUnannounced = errors.New("the kernel will not announce this find")
)

// An nciRadio adds what the sniffer sees to what netlink says.
type nciRadio struct {
	*radio

	sniffer   *raw.Sniffer // nil without CAP_NET_RAW
	sniffed   chan struct{}
	listening sync.WaitGroup
	round     round
	// nextTarget is the index that the kernel will give its next target, unless it
	// has made finds that this radio did not see.
	nextTarget uint32
}

func newNCIRadio(base *radio) *nciRadio {
	sniffer, err := raw.SniffDiscovery(base.device.Index)
	r := &nciRadio{radio: base, sniffer: sniffer, sniffed: make(chan struct{}, 1)}
	switch {
	case errors.Is(err, unix.EPERM):
		r.description.Limitations = []string{noSnifferLimitation}
	case err != nil:
		r.description.Limitations = []string{fmt.Sprintf("MIFARE Classic and the ATS may be missed: %v.", err)}
	default:
		r.listening.Go(r.listen)
	}
	return r
}

// listen only says that the sniffer has something. The owner reads it, and so
// is sure to have all that came before a netlink event.
func (r *nciRadio) listen() {
	_ = r.sniffer.Watch(func() bool {
		nudge(r.sniffed)
		return true
	})
}

func (r *nciRadio) readSniffer() {
	if r.sniffer != nil {
		// A sniffer that fails loses what it would add; netlink goes on.
		captures, _ := r.sniffer.Drain()
		r.round.add(captures)
	}
}

func (r *nciRadio) Close() {
	r.radio.Close()
	if r.sniffer != nil {
		r.sniffer.Close()
	}
	r.listening.Wait()
}

// PowerDown keeps the health check of an empty reader short.
func (r *nciRadio) PowerDown() error {
	r.stop()
	if r.readSniffer(); r.sniffer == nil || len(r.round.cards) > 0 || r.round.garbled != nil {
		letDriverFinish()
	}
	return r.switchOff()
}

func (r *nciRadio) Poll() error {
	if r.searching {
		return nil
	}
	r.readSniffer()
	r.round = round{}
	err := r.radio.Poll()
	if r.sniffer == nil {
		r.checkAt = time.Now().Add(blindRestart)
	}
	return err
}

func (r *nciRadio) Refresh() {
	if !r.hasEvent() {
		r.stop()
	}
}

// Swept is always true, because the controller tries all technologies at once.
func (r *nciRadio) Swept() bool { return true }

func (r *nciRadio) Await(ctx context.Context, timeout time.Duration) ([]reader.Sighting, error) {
	switch err := r.awaitEvent(ctx, timeout, r.sniffed, r.inspect); {
	case errors.Is(err, errUnannounced):
		r.stop()
		return r.report(merge(nil, r.round.cards))
	case err != nil:
		return nil, err
	}
	return r.collect()
}

// inspect deals with a search that may have ended without an event.
func (r *nciRadio) inspect() error {
	r.readSniffer()
	switch {
	case r.round.reset:
		return errReset
	case r.round.kernelIgnores():
		return errUnannounced
	case r.round.over && r.checkAt.IsZero():
		// The kernel drops a card that is activated before a first START_POLL returns.
		r.checkAt = time.Now().Add(eventLag)
		return nil
	case !r.takeCheck():
		return nil
	case r.round.garbled != nil:
		return fmt.Errorf("the controller sends garbage: %w", r.round.garbled)
	}
	r.stop()
	return r.Poll()
}

// collect gathers the find that the kernel has announced.
func (r *nciRadio) collect() ([]reader.Sighting, error) {
	r.readSniffer()
	if protocol, ok := r.round.loneTypeA(); ok {
		// The sniffer has seen all that the kernel would say, which saves asking.
		target := &nfcnl.Target{Index: r.nextTarget, Protocols: 1 << protocol}
		r.nextTarget++
		return r.report([]found{{Evidence: fromNCI(r.round.cards[0]), target: target, guessed: true}})
	}
	targets, err := r.listTargets()
	if err != nil {
		return nil, err
	}
	r.awaitRestOfList()
	if len(targets) == 0 && len(r.round.cards) == 0 {
		return nil, errDriverFailure
	}
	return r.report(merge(targets, r.round.cards))
}

func (r *nciRadio) listTargets() ([]nfcnl.Target, error) {
	targets, err := r.client.Targets(r.device.Index)
	if len(targets) > 0 {
		r.nextTarget = targets[len(targets)-1].Index + 1
	}
	return targets, err
}

// awaitRestOfList covers NCI 2, where the kernel misreads the first entry of a
// list of cards as the last.
func (r *nciRadio) awaitRestOfList() {
	for began := time.Now(); len(r.round.cards) > 0 && !r.round.over; {
		select {
		case <-r.sniffed:
			r.readSniffer()
		case <-time.After(listLag - time.Since(began)):
			return
		}
	}
}

func (r *nciRadio) Connect(sighting reader.Sighting) (reader.Session, error) {
	connected, err := r.radio.Connect(sighting)
	// The kernel refuses the index of any target but the present ones.
	if card := &r.found[sighting.Handle]; err != nil && card.guessed {
		if targets, _ := r.listTargets(); len(targets) == 1 && bytes.Equal(targets[0].NFCID1, card.UID) {
			card.target, card.guessed = &targets[0], false
			connected, err = r.radio.Connect(sighting)
		}
	}
	if err != nil {
		return nil, err
	}
	return nciSession{connected, r}, nil
}

type nciSession struct {
	reader.Session

	radio *nciRadio
}

// ATS comes from the latest activation, which is this session's.
func (s nciSession) ATS() identify.Bytes {
	s.radio.readSniffer()
	if cards := s.radio.round.cards; len(cards) > 0 {
		return cards[len(cards)-1].ATS
	}
	return nil
}
