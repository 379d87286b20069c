// Package kernel is the back end for the readers of Linux's NFC subsystem. It works
// round what the kernel leaves out. Files named netlink_ serve every driver, and the
// others say which they are for; drivers.go has what each can and cannot do.
package kernel

import (
	"context"
	"errors"
	"time"

	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/kernel/rfkill"
	"github.com/nfcident/nfcident/internal/radio/search"
)

// Config holds the settings of the kernel's readers.
type Config struct {
	search.Config
	// SearchInterval is how long an NCI controller may find nothing before its search
	// is started afresh. A PN7150 makes one round at once, and the next a second later.
	SearchInterval time.Duration
	// HealthInterval is the same for any reader whose search cannot be seen to go
	// on: one that has ended in silence looks like one that finds nothing.
	HealthInterval time.Duration
}

// A searcher is a device, with what its driver needs.
type searcher interface {
	search.Searcher
	PowerUp() error
	// PowerDown also ends the search.
	PowerDown() error
	Close()
}

// A kernelRadio is the [radio.Radio] of a device.
type kernelRadio struct {
	searcher
	device  *netlinkRadio
	powered bool
}

func (r *kernelRadio) Describe() radio.Description { return r.device.description }

func (r *kernelRadio) Blocked() bool { return rfkill.Blocked(r.device.dir) }

func (r *kernelRadio) Watch(ctx context.Context, present []radio.Presentation, listener radio.Listener) error {
	if !r.powered {
		if err := r.PowerUp(); err != nil {
			return err
		}
	}
	traits := search.Traits{FindsOne: r.device.driver.layer != layerNCI, CutsField: true, FindTime: max(r.device.driver.round, 2*search.PhoneWakeTime)}
	err := (&search.Watcher{Searcher: r.searcher, Traits: traits, Config: r.device.config.Config}).Watch(ctx, present, listener)
	r.powered = !errors.Is(err, radio.ErrBusy) // or else it is the other program's now
	return err
}

func (r *kernelRadio) PowerDown() error {
	if !r.powered {
		return nil
	}
	r.powered = false
	return r.searcher.PowerDown()
}
