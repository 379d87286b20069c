// Package kernel finds the readers of Linux's NFC subsystem, and makes a
// [reader.Radio] of each, working round what the kernel leaves out.
package kernel

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/internal/rfkill"
	"github.com/nfcident/nfcident/nfcnl"
	"github.com/nfcident/nfcident/raw"
)

// quietChecks is how many looks in a row must find another program inactive
// before the reader is taken over. One could fall between two of its commands.
const quietChecks = 2

type radio struct {
	device      nfcnl.Device
	dir         string
	description reader.Description
	mask        nfcnl.Protocols
	// client is this radio's own, because polling belongs to the socket that
	// started it.
	client *nfcnl.Client
	// events holds a token when the kernel has announced a find.
	events chan struct{}
	// unwatched is set if nobody will say when rfkill changes.
	unwatched bool

	sniffer   *raw.Sniffer // nil for a PN533, or without CAP_NET_RAW
	sniffed   chan struct{}
	closing   chan struct{}
	listening sync.WaitGroup

	progress *progress // nil unless this is a PN533 on USB
	// inDoubt is set while such a reader may not answer. Powering it down would
	// then hang for good.
	inDoubt bool

	searching bool
	checkAt   time.Time // when to look into a silent search; zero for never
	round     round
	found     []found
	yielding  int // quiet checks still due to another program
}

func openRadio(device nfcnl.Device, rfkillWatched bool) (*radio, error) {
	client, err := nfcnl.Dial()
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(sysfsClass, device.Name)
	r := &radio{
		device: device, dir: dir, description: describe(device, dir), client: client, unwatched: !rfkillWatched,
		// The PN533 driver mistakes one technology for another unless all are polled.
		mask:   device.Protocols.Without(nfcnl.NFCDEP),
		events: make(chan struct{}, 1), sniffed: make(chan struct{}), closing: make(chan struct{}),
	}
	if r.isPN533() {
		r.progress = newProgress(dir, device.Protocols)
		return r, nil
	}
	r.sniffer, err = raw.SniffDiscovery(device.Index)
	switch {
	case errors.Is(err, unix.EPERM):
		r.description.Limitations = []string{noSnifferLimitation}
	case err != nil:
		r.description.Limitations = []string{fmt.Sprintf("MIFARE Classic and the ATS may be missed: %v.", err)}
	default:
		r.listening.Go(r.listen)
	}
	return r, nil
}

// listen only says that the sniffer has something. The owner reads it, and so
// is sure to have all that came before a netlink event.
func (r *radio) listen() {
	for r.sniffer.Wait() == nil {
		select {
		case r.sniffed <- struct{}{}:
		case <-r.closing:
			return
		}
	}
}

// announce passes on the kernel's TargetsFound, from any goroutine.
func (r *radio) announce() {
	select {
	case r.events <- struct{}{}:
	default:
	}
}

func (r *radio) hasEvent() bool { return len(r.events) > 0 }

func (r *radio) isPN533() bool { return isPN533(r.description.Driver) }

// takeEvent reports whether a find was announced since the last call.
func (r *radio) takeEvent() bool {
	select {
	case <-r.events:
		return true
	default:
		return false
	}
}

func (r *radio) Describe() reader.Description { return r.description }

func (r *radio) Blocked() bool { return rfkill.Blocked(r.dir) }

func (r *radio) Close() {
	if r.searching {
		// The kernel announces an unplugged device before it lets go of it. Left to
		// stop the search itself, it would wait 30 s for the dead chip.
		_ = r.client.StopPoll(r.device.Index)
	}
	close(r.closing)
	if r.sniffer != nil {
		r.sniffer.Close()
	}
	if r.progress != nil {
		r.progress.counter.Close()
	}
	r.listening.Wait()
	r.client.Close()
}

func (r *radio) PowerUp() error {
	if r.yielding > 0 {
		if r.takeEvent() || r.othersPoll() {
			r.yielding = quietChecks + 1
		}
		if r.yielding--; r.yielding > 0 {
			return reader.ErrBusy
		}
	}
	err := r.client.PowerUp(r.device.Index)
	if !errors.Is(err, unix.EALREADY) {
		return explain(err)
	}
	// Whoever left it on may have been killed in mid-command. For a PN533, a power
	// cycle would only drop the field, as its search does anyway.
	if r.inDoubt = r.progress != nil; r.inDoubt {
		return nil
	}
	// The kernel refuses this while another program polls or holds a card.
	if err := r.PowerDown(); errors.Is(err, unix.EBUSY) {
		r.yielding = quietChecks
		return reader.ErrBusy
	}
	return explain(r.client.PowerUp(r.device.Index))
}

func (r *radio) othersPoll() bool {
	return errors.Is(r.client.StopPoll(r.device.Index), unix.EBUSY)
}

func (r *radio) PowerDown() error {
	if r.stopSearch(); r.inDoubt {
		return errors.New("left on, since it may not answer")
	}
	if err := r.client.PowerDown(r.device.Index); !errors.Is(err, unix.EALREADY) {
		return err
	}
	return nil
}

// explain adds the cause to errors whose errno does not give it.
func explain(err error) error {
	switch {
	case errors.Is(err, unix.EPERM):
		return fmt.Errorf("%w (the daemon needs CAP_NET_ADMIN in the initial user namespace)", err)
	case errors.Is(err, unix.ETIMEDOUT):
		return fmt.Errorf("%w (the controller does not answer)", err)
	}
	return err
}
