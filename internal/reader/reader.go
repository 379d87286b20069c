// Package reader keeps radios working, each on a goroutine of its own, and publishes
// their state and their cards. It knows no driver.
package reader

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/internal/radio"
)

const (
	firstRetryDelay = 250 * time.Millisecond
	// Each attempt on a hung controller locks all others out for 5 s.
	maxRetryDelay = 30 * time.Second
	// recheckInterval is how often a blocked or busy reader is looked at.
	recheckInterval = time.Second
	// provenAfter is how long a failed reader must poll before it counts as well.
	provenAfter = 3 * time.Second
	// stuckAfter is longer than any of the kernel's own timeouts.
	stuckAfter = 45 * time.Second
)

// ErrUnplugged is the cause with which to cancel [Reader.Run] when the reader
// has gone. Its index may already belong to another, so it is not powered down.
var ErrUnplugged = errors.New("the reader was unplugged")

// Config holds the settings that all readers share.
type Config struct {
	Probe identify.Policy
	Read  identify.Contents
	// LongestPause is how long a radio may be quiet by the user's own settings.
	LongestPause time.Duration
	// Ignore holds the names and IDs of readers to leave alone.
	Ignore  []string
	LogUIDs bool

	Logger    *slog.Logger
	Publisher Publisher
	// Recorder is nil if no tap is ever recorded.
	Recorder Recorder
}

// A Publisher tells the world. Its methods must not block.
type Publisher interface {
	SetReader(dbus.Reader)
	RemoveReader(name string)
	AddCard(reader string, card identify.Card) (number uint64)
	AddInitialCard(reader string, card identify.Card) (number uint64)
	RemoveCard(reader string, number uint64)
}

// A Reader owns one radio.
type Reader struct {
	config      Config
	radio       radio.Radio
	description radio.Description
	log         *slog.Logger
	mode        modeSwitch
	// aliveAt is the loop's latest sign of life; nil while it pauses.
	aliveAt atomic.Pointer[time.Time]

	// Only Run's goroutine touches the rest.
	status         dbus.Reader
	stateAt        time.Time // when the state last changed
	offAt          time.Time // when the radio was last powered down
	failuresInARow int       // since the reader last proved well
	present        []radio.Presentation
}

// New returns a reader that does nothing until it is run.
func New(hardware radio.Radio, config Config) *Reader {
	d := hardware.Describe()
	return &Reader{
		config: config, radio: hardware, description: d, offAt: time.Now(),
		log:    config.Logger.With("reader", d.Name),
		status: dbus.Reader{Name: d.Name, ID: d.ID, Driver: d.Driver, Protocols: d.Protocols},
	}
}

// Stuck reports whether the loop has hung, as it does inside a driver that has
// no timeouts.
func (r *Reader) Stuck() bool {
	since := r.aliveAt.Load()
	return since != nil && time.Since(*since) > stuckAfter+r.config.LongestPause
}

// Run serves the reader until ctx ends, then withdraws it and closes the radio.
func (r *Reader) Run(ctx context.Context) {
	r.log.Info("reader found", "id", r.status.ID, "driver", r.status.Driver)
	r.setLimitations(r.description.Limitations)
	for ctx.Err() == nil {
		r.runMode(ctx)
	}
	r.withdrawAll()
	r.config.Publisher.RemoveReader(r.status.Name)
	if errors.Is(context.Cause(ctx), ErrUnplugged) {
		r.log.Info("reader unplugged")
	} else {
		r.powerDown()
	}
	r.radio.Close()
}

// runMode does what the present mode calls for, until it changes or it fails.
func (r *Reader) runMode(ctx context.Context) {
	r.markAlive()
	modeCtx, cancel, mode, restart := r.mode.take(ctx)
	defer cancel()

	if state, trouble := r.offState(mode); state != "" {
		r.withdrawAll()
		if state != dbus.StateLent { // which promises that the reader is free
			r.setState(state, trouble)
		}
		err := r.tryPowerDown()
		r.setState(state, trouble)
		r.mode.markOff(modeCtx, err)
		if state == dbus.StateBlocked {
			r.pause(modeCtx, recheckInterval) // nobody may be able to say when it ends
		} else {
			r.pause(modeCtx, math.MaxInt64)
		}
		return
	}
	if restart {
		r.powerDown()
	}
	if r.status.State == "" {
		r.setState(dbus.StateStarting, "")
	}
	afterOutage := r.status.State != dbus.StatePolling || time.Since(r.stateAt) < provenAfter
	err := r.radio.Watch(modeCtx, slices.Clone(r.present), &listener{Reader: r, ctx: ctx, modeCtx: modeCtx, started: time.Now(), afterOutage: afterOutage})
	switch {
	case modeCtx.Err() != nil || r.radio.Blocked():
		// Not the reader's fault; the next mode sees to it.
	case errors.Is(err, radio.ErrBusy):
		r.withdrawAll()
		r.setState(dbus.StateBusy, err.Error()+": stop it, and this daemon takes over")
		r.pause(modeCtx, recheckInterval)
	default:
		r.recoverFrom(modeCtx, err)
	}
}

// offState returns the state to rest in, if the radio may not be on.
func (r *Reader) offState(mode Mode) (state dbus.State, trouble string) {
	switch {
	case r.isIgnored():
		return dbus.StateIgnored, r.description.Unusable
	case mode.lent:
		return dbus.StateLent, ""
	case r.radio.Blocked():
		return dbus.StateBlocked, "rfkill blocks the radio: run `rfkill unblock nfc`, or check the machine's radio switch"
	case mode.Sleeping:
		return dbus.StateSuspended, ""
	case mode.Unclaimed:
		return dbus.StateIdle, ""
	}
	return "", ""
}

func (r *Reader) goesBy(nameOrID string) bool {
	return nameOrID == r.description.Name || nameOrID == r.description.ID
}

func (r *Reader) isIgnored() bool {
	return slices.ContainsFunc(r.config.Ignore, r.goesBy) || r.description.Unusable != ""
}

// recoverFrom prepares the next attempt. One power cycle cures most faults, so
// the first is silent and keeps the cards; only a second failure is shown.
func (r *Reader) recoverFrom(modeCtx context.Context, err error) {
	r.log.Debug("reader fault", "error", err)
	r.status.Failures++
	r.failuresInARow++
	if r.failuresInARow == 1 {
		r.config.Publisher.SetReader(r.status)
		r.powerDown()
		return
	}
	r.withdrawAll()
	r.setState(dbus.StateFailed, fmt.Sprintf("%v: retrying; if it lasts, %s and run `nfcidentctl doctor`", err, r.description.Remedy))
	r.powerDown()
	if errors.Is(err, radio.ErrMissing) {
		r.failuresInARow = 2 // its absence does not lengthen the delays after its return
		r.pause(modeCtx, recheckInterval)
		return
	}
	r.pause(modeCtx, min(firstRetryDelay<<min(r.failuresInARow-2, 8), maxRetryDelay))
}

func (r *Reader) powerDown() { _ = r.tryPowerDown() }

func (r *Reader) tryPowerDown() error {
	r.offAt = time.Now()
	err := r.radio.PowerDown()
	if err != nil {
		r.log.Debug("cannot power down", "error", err)
	}
	return err
}

// setState publishes the status, and logs a state once however long it lasts.
func (r *Reader) setState(state dbus.State, trouble string) {
	changed := state != r.status.State || state == dbus.StatePolling && trouble != r.status.Trouble
	if state != r.status.State {
		r.stateAt = time.Now()
	}
	r.status.State, r.status.Trouble = state, plaintext.Clean(trouble)
	r.config.Publisher.SetReader(r.status)
	switch {
	case !changed || state == dbus.StateStarting:
	case trouble != "":
		r.log.Warn(r.status.Trouble, "state", state)
	default:
		r.log.Info("reader is " + string(state))
	}
}

// setLimitations logs those that are new.
func (r *Reader) setLimitations(limitations []string) {
	for _, limitation := range limitations {
		if !slices.Contains(r.status.Limitations, limitation) {
			r.log.Info(limitation)
		}
	}
	r.status.Limitations = limitations
}

func (r *Reader) markAlive() { r.aliveAt.Store(new(time.Now())) }

func (r *Reader) pause(ctx context.Context, d time.Duration) {
	r.aliveAt.Store(nil)
	defer r.markAlive()
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
