// Package daemon wires the readers, the bus and systemd together.
package daemon

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/kernel"
	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/internal/sim"
	"github.com/nfcident/nfcident/internal/version"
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

// Settings is the daemon's whole configuration.
type Settings struct {
	Bus      dbus.Bus
	Poll     PollMode
	Simulate bool
	// Reader needs its Logger set. Its Publisher is the daemon's to set.
	Reader reader.Config
}

// Defaults returns the settings of a daemon started without flags.
func Defaults() Settings {
	return Settings{Bus: dbus.SystemBus, Poll: PollAlways, Reader: reader.Config{
		Probe: identify.PolicyFull,
		// Together under 250 ms. The grace takes most, because a PN533 tries five
		// technologies in turn and may come to the card's last.
		PresenceInterval: 50 * time.Millisecond,
		RemovalGrace:     180 * time.Millisecond,
		HealthInterval:   30 * time.Second,
	}}
}

// Run serves until ctx ends.
func Run(ctx context.Context, settings Settings) error {
	if settings.Simulate {
		return RunSimulated(ctx, settings, sim.NewHand())
	}
	if err := kernel.CheckPermission(); err != nil {
		return err
	}
	return serve(ctx, settings, nil, kernel.Monitor)
}

// RunSimulated serves one reader, for the cards in the hand's field.
func RunSimulated(ctx context.Context, settings Settings, hand *sim.Hand) error {
	return serve(ctx, settings, hand, func(ctx context.Context, readers *reader.Set, _ func(string)) error {
		readers.Add(sim.NewRadio(sim.ReaderName, &hand.Field))
		<-ctx.Done()
		return nil
	})
}

// A source fills the set with readers until ctx ends.
type source func(ctx context.Context, readers *reader.Set, setTrouble func(string)) error

func serve(ctx context.Context, settings Settings, hand *sim.Hand, supply source) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	service := &service{log: settings.Reader.Logger, states: map[string]dbus.State{}}
	settings.Reader.Publisher = service
	if hand != nil {
		hand.Publisher, settings.Reader.Publisher = service, hand
	}
	readers := reader.NewSet(ctx, settings.Reader, reader.Demand{Unwanted: settings.Poll == PollOnDemand})

	var err error
	if service.Server, err = connect(ctx, settings, readers, hand); err != nil {
		return err
	}
	defer service.Close()
	service.ready()

	var watchdog sync.WaitGroup
	watchdog.Go(func() { service.feedWatchdog(ctx, readers) })
	err = supply(ctx, readers, service.setTrouble)
	service.stopping()
	cancel()
	watchdog.Wait()
	return errors.Join(err, awaitStop(readers))
}

func connect(ctx context.Context, settings Settings, readers *reader.Set, hand *sim.Hand) (*server.Server, error) {
	config := server.Config{
		Bus: settings.Bus, Logger: settings.Reader.Logger, Version: version.Version, Probe: settings.Reader.Probe,
		OnDemand: settings.Poll == PollOnDemand, OnClaimed: readers.SetWanted, OnSleep: readers.SetSleeping,
	}
	if hand != nil {
		config.Simulator = hand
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
