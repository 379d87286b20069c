// Package daemon wires the readers, the bus and systemd together.
package daemon

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/busconn"
	"github.com/nfcident/nfcident/internal/base/version"
	"github.com/nfcident/nfcident/internal/radio/kernel"
	"github.com/nfcident/nfcident/internal/radio/pcsc"
	"github.com/nfcident/nfcident/internal/radio/pn532"
	"github.com/nfcident/nfcident/internal/radio/search"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/reader"
)

const (
	connectTimeout = 25 * time.Second
	// stopTimeout bounds the wait for a reader that hangs in the kernel. It is
	// below the unit's TimeoutStopSec.
	stopTimeout = 8 * time.Second
)

// PollMode says when the radios are on.
type PollMode string

// The poll modes.
const (
	PollAlways   PollMode = "always"
	PollOnDemand PollMode = "on-demand"
)

// PCSCMode says how pcscd's readers are served.
type PCSCMode string

// The PC/SC modes.
const (
	PCSCAuto    PCSCMode = "auto"
	PCSCATROnly PCSCMode = "atr-only"
	PCSCOff     PCSCMode = "off"
)

// Settings is the daemon's whole configuration.
type Settings struct {
	Bus  dbus.Bus
	Poll PollMode
	PCSC PCSCMode
	// ExpectsPCSC is set if the user asked for pcscd's readers, so that a daemon with
	// no other source waits for pcscd.
	ExpectsPCSC bool
	// Reader needs its Logger set. Its Publisher is the daemon's to set.
	Reader reader.Config
	Kernel kernel.Config
	// Simulated, if not empty, are served in place of all real readers.
	Simulated []sim.Model
	// Ports are those that have a PN532.
	Ports []pn532.Port
}

// Defaults returns the settings of a daemon started without flags.
func Defaults() Settings {
	return Settings{Bus: dbus.SystemBus, Poll: PollAlways, PCSC: PCSCAuto, Reader: reader.Config{Probe: identify.PolicyFull}, Kernel: kernel.Config{
		Config: search.Config{PresenceInterval: 50 * time.Millisecond, RemovalGrace: 180 * time.Millisecond},
		// With the 110 ms that a stop can cost, a tap of 300 ms meets a round in time.
		SearchInterval: 80 * time.Millisecond,
		HealthInterval: 30 * time.Second,
	}}
}

// Run serves until ctx ends.
func Run(ctx context.Context, settings Settings) error {
	if len(settings.Simulated) > 0 {
		return RunSimulated(ctx, settings, sim.NewController(settings.Simulated...))
	}
	sources, err := settings.sources(kernel.CheckPermission())
	if err != nil {
		return err
	}
	return serve(ctx, settings, nil, sources...)
}

// sources fails if the kernel's readers are forbidden and there is no hope of others.
func (s Settings) sources(kernelRefusal error) ([]source, error) {
	sources := []source{{run: s.Kernel.Source, unasked: true}}
	hasOthers := false
	if s.PCSC != PCSCOff {
		config := pcsc.Config{Dial: pcsc.Dialer(pcsc.Socket()), ATROnly: s.PCSC == PCSCATROnly, RemovalGrace: s.Kernel.RemovalGrace}
		_, err := os.Stat(pcsc.Socket())
		sources, hasOthers = append(sources, source{run: config.Source}), err == nil || s.ExpectsPCSC
	}
	if len(s.Ports) > 0 {
		sources, hasOthers = append(sources, source{run: pn532.Source(s.Ports, s.Kernel.Config)}), true
	}
	if kernelRefusal != nil && !hasOthers {
		return nil, kernelRefusal
	} else if kernelRefusal != nil {
		sources[0].run = failing(kernelRefusal)
	}
	return sources, nil
}

// RunSimulated serves the controller's readers.
func RunSimulated(ctx context.Context, settings Settings, controller *sim.Controller) error {
	return serve(ctx, settings, controller, source{run: controller.Source(settings.Kernel.Config)})
}

func serve(ctx context.Context, settings Settings, simulator *sim.Controller, sources ...source) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	service := &service{log: settings.Reader.Logger, states: map[string]dbus.State{}}
	settings.Reader.Publisher, settings.Reader.LongestPause = service, settings.Kernel.PresenceInterval
	settings.Reader.Recorder = service
	readers := reader.NewSet(ctx, settings.Reader, reader.Mode{Unclaimed: settings.Poll == PollOnDemand})
	sleep := &sleepDelay{busAddress: busconn.Address(settings.Bus), readers: readers, log: settings.Reader.Logger, changed: make(chan bool, 1)}

	var err error
	if service.Server, err = connect(ctx, settings, readers, sleep, simulator); err != nil {
		return err
	}
	defer service.Close()
	service.ready()

	var helpers sync.WaitGroup
	helpers.Go(func() { service.feedWatchdog(ctx, readers) })
	if simulator == nil {
		helpers.Go(func() { sleep.run(ctx) })
	}
	err = runSources(ctx, sources, readers, service.setTrouble)
	service.stopping()
	cancel()
	helpers.Wait()
	return errors.Join(err, awaitStop(readers))
}

func connect(ctx context.Context, settings Settings, readers *reader.Set, sleep *sleepDelay, simulator *sim.Controller) (*server.Server, error) {
	config := server.Config{
		Bus: settings.Bus, Logger: settings.Reader.Logger, Version: version.Version, Probe: settings.Reader.Probe, Read: settings.Reader.Read,
		OnDemand: settings.Poll == PollOnDemand, OnClaimed: readers.SetClaimed, OnSleep: sleep.setSleeping, Lend: readers.Lend,
	}
	if simulator != nil {
		config.Simulator, config.SetPlugged = simulator, simulator.SetPlugged
	}
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	return server.Start(ctx, config)
}

func awaitStop(readers *reader.Set) error {
	stopped := make(chan struct{})
	go func() {
		readers.Wait()
		close(stopped)
	}()
	select {
	case <-stopped:
		return nil
	case <-time.After(stopTimeout):
		return errors.New("a reader hangs in the kernel and was left as it is: replug it")
	}
}
