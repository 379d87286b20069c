package kernel

import (
	"context"
	"time"

	"github.com/nfcident/nfcident/internal/base/osthread"
)

func (r *nciRadio) hasFind() bool {
	return r.hasEvent() || r.inspect() != nil || len(r.sniffed.cards) > 0
}

// restart makes the chip begin a round at once, unless it has just found a card.
func (r *nciRadio) restart() error {
	switch {
	case r.hasFind():
		return nil
	case r.stop():
		r.keepFind()
		return nil
	}
	return r.start()
}

// stop ends any search, and reports whether the kernel had announced a find by then.
//
// nfc_stop_poll holds the device's lock until the chip has answered. If the chip
// first reports a card, the driver's worker waits for that lock in nfc_targets_found,
// and never gets to the answer. The sniffer shows the report before the worker
// blocks, so the stop is interrupted then. The card is found by the next search.
func (r *nciRadio) stop() (found bool) {
	if !r.searching {
		return false
	}
	r.readSniffer()
	r.sniffed.stop = notSent
	began, knewOfFind := time.Now(), r.sniffed.kernelAnnounces()

	ctx, interrupt := context.WithCancel(context.Background())
	defer interrupt()
	returned := make(chan error, 1)
	go osthread.WithoutSignals(ctx, func() { returned <- r.client.StopPoll(r.device.Index) })
	for {
		select {
		case <-r.captured:
			if r.readSniffer(); !knewOfFind && r.sniffed.kernelAnnounces() && r.sniffed.stop != notSent {
				interrupt()
			}
		case err := <-returned:
			if found = r.stopped(err); !found {
				r.awaitWorker(time.Since(began))
			}
			return found
		}
	}
}

// awaitWorker waits until the driver's worker is past a find that met the stop. A
// command that took the device's lock first would block it again.
func (r *nciRadio) awaitWorker(stopTook time.Duration) {
	// Without the sniffer, only a stop that ran into its timeout shows such a find.
	const longestStop = 200 * time.Millisecond
	if r.readSniffer(); !r.sniffed.kernelAnnounces() && (r.sniffer != nil || stopTook < longestStop) {
		return
	}
	// The worker gives the sniffer the chip's answer, so that shows it to be past.
	r.awaitSniffed(longestStop, func() bool { return r.sniffed.stop == notSent || r.sniffed.stop == done })
	if r.workerMayWait = r.sniffed.stop != done; r.workerMayWait {
		letDriverFinish()
	}
}

// awaitSniffed reads the sniffer until it shows something, or the time is up.
func (r *nciRadio) awaitSniffed(timeout time.Duration, shown func() bool) {
	for began := time.Now(); !shown(); r.readSniffer() {
		select {
		case <-r.captured:
		case <-time.After(timeout - time.Since(began)):
			r.readSniffer()
			return
		}
	}
}

// PowerDown cannot be interrupted, and would wait for ever for a worker that waits
// for the lock. So after a stop that leaves doubt, it first makes a search that ends well.
func (r *nciRadio) PowerDown() error {
	const attempts = 3
	r.release()
	r.stop()
	for i := 0; i < attempts && r.workerMayWait && r.sniffer != nil && r.start() == nil; i++ {
		_ = r.awaitEvent(context.Background(), nciRound, nil, nil)
		r.stop()
	}
	if r.sniffer == nil || r.workerMayWait || r.sniffed.garbled != nil {
		letDriverFinish()
	}
	return r.switchOff()
}
