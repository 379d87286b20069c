// Package kernel finds the readers of Linux's NFC subsystem, and makes a
// [reader.Radio] of each, working round what the kernel leaves out.
package kernel

import (
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/internal/rfkill"
	"github.com/nfcident/nfcident/nfcnl"
)

// quietChecks is how many looks in a row must find another program inactive
// before the reader is taken over. One could fall between two of its commands.
const quietChecks = 2

// A radio is a device as netlink alone shows it. That is all there is to know of
// a PN532 on I2C or a serial line; [nciRadio] and [usbRadio] build on it.
type radio struct {
	device      nfcnl.Device
	dir         string
	description reader.Description
	// client is this radio's own, because polling belongs to the socket that
	// started it.
	client *nfcnl.Client
	// events holds a token when the kernel has announced a find.
	events chan struct{}
	// unwatched is set if nobody will say when rfkill changes.
	unwatched bool

	searching bool
	checkAt   time.Time // when to look into a silent search; zero for never
	found     []found
	yielding  int // quiet checks still due to another program
}

func openRadio(device nfcnl.Device, rfkillWatched bool) (*radio, error) {
	client, err := nfcnl.Dial()
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(sysfsClass, device.Name)
	return &radio{
		device: device, dir: dir, description: describe(device, dir), client: client,
		events: make(chan struct{}, 1), unwatched: !rfkillWatched,
	}, nil
}

// forDriver adds what the device's driver needs.
func (r *radio) forDriver() reader.Radio {
	if !isPN533(r.description.Driver) {
		return newNCIRadio(r)
	}
	if progress := newProgress(r.dir, r.device.Protocols); progress != nil {
		return &usbRadio{radio: r, progress: progress}
	}
	return r
}

func (r *radio) Describe() reader.Description { return r.description }

func (r *radio) Blocked() bool { return rfkill.Blocked(r.dir) }

func (r *radio) Close() {
	if r.searching {
		// The kernel announces an unplugged device before it lets go of it. Left to
		// stop the search itself, it would wait 30 s for the dead chip.
		_ = r.client.StopPoll(r.device.Index)
	}
	r.client.Close()
}

func (r *radio) PowerUp() error {
	if wasOn, err := r.switchOn(); !wasOn {
		return err
	}
	// Whoever left it on may have been killed in mid-command. The kernel refuses
	// the power cycle while another program polls or holds a card.
	if err := r.PowerDown(); errors.Is(err, unix.EBUSY) {
		return r.yield()
	}
	return explain(r.client.PowerUp(r.device.Index))
}

func (r *radio) switchOn() (wasOn bool, err error) {
	if r.yielding > 0 {
		if r.takeEvent() || r.othersPoll() {
			return false, r.yield()
		}
		if r.yielding--; r.yielding > 0 {
			return false, reader.ErrBusy
		}
	}
	if err := r.client.PowerUp(r.device.Index); !errors.Is(err, unix.EALREADY) {
		return false, explain(err)
	}
	return true, nil
}

func (r *radio) yield() error {
	r.yielding = quietChecks
	return reader.ErrBusy
}

func (r *radio) othersPoll() bool {
	return errors.Is(r.client.StopPoll(r.device.Index), unix.EBUSY)
}

func (r *radio) PowerDown() error {
	r.stop()
	letDriverFinish()
	return r.switchOff()
}

// letDriverFinish must come between the end of a search and a power-down, unless
// no card can have answered. The driver's worker reports even a late find under
// the device's lock. If the power-down takes that first, each waits for the other
// for ever, and all generic netlink with them.
//
// It sleeps in slices, so that a stall of this machine does not use up the time.
func letDriverFinish() {
	const slices, slice = 6, 10 * time.Millisecond
	for range slices {
		time.Sleep(slice)
	}
}

func (r *radio) switchOff() error {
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
