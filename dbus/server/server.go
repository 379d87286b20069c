// Package server publishes readers and cards on D-Bus. It is the bus side of
// nfcidentd, and is not meant for applications: they use
// [github.com/nfcident/nfcident/dbus/client]. It stays importable because a release
// offered it.
package server

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/internal/object"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

// flushTimeout is how long Close waits for the bus to take the last signals.
const flushTimeout = 2 * time.Second

// Config sets up a Server. Its callbacks and the Simulator may call the
// Server's methods, except Close; no call from the bus is answered while they
// run.
type Config struct {
	Bus    dbus.Bus
	Logger *slog.Logger // nil for no log

	// Published as properties of the Manager.
	Version  string
	Probe    identify.Policy
	Read     identify.Contents
	OnDemand bool

	// OnClaimed hears of the first claim and of the end of the last one. It is
	// called only with OnDemand.
	OnClaimed func(claimed bool)
	// OnSleep hears from logind that the machine is about to sleep, or has woken.
	OnSleep func(sleeping bool)
	// Lend, if set, keeps the daemon off the reader with this name or ID, from the call
	// until ctx ends. awaitFree returns once the reader is free, and other calls are
	// answered meanwhile. Its error matches [io/fs.ErrNotExist] if there is no such reader.
	Lend func(ctx context.Context, reader string) (awaitFree func() (name, id string, err error))
	// Simulator is nil unless the readers are simulated.
	Simulator Simulator
	// SetPlugged, if set, plugs one of the Simulator's readers in or pulls its plug.
	SetPlugged func(reader string, plugged bool) error
}

// A Simulator moves simulated cards. An empty reader means the first one.
type Simulator interface {
	// Tap lays a card, given as a product id or as JSON, on a reader. Unless add
	// is set, it replaces the cards that are there.
	Tap(reader, card string, add bool) error
	// Remove takes the card with a UID in hex off a reader, or all for no UID.
	Remove(reader, uid string) error
}

// A Server owns the daemon's name on the bus. Its methods are safe for
// concurrent use, and only Close waits for the bus.
type Server struct {
	config  Config
	log     *slog.Logger
	address string
	stop    context.CancelFunc
	stopped chan struct{}
	// slowCalls may outlast the connection on which they came.
	slowCalls sync.WaitGroup

	mu       sync.Mutex
	manager  dbus.Manager
	objects  map[godbus.ObjectPath]published
	lastCard uint64
	// recordings has an entry for each client that wants them.
	recordings map[string][]string
	loans      []*loan
	// signalling is nil unless we own the name. The bus policy keeps signals from
	// strangers by that name, so none may be sent without it.
	signalling *connection
}

// Start connects to the bus and takes the name; ctx bounds only that. From then
// until Close, the Server reconnects whenever the bus goes or stalls.
func Start(ctx context.Context, config Config) (*Server, error) {
	s := &Server{
		config:     config,
		log:        cmp.Or(config.Logger, slog.New(slog.DiscardHandler)),
		address:    busconn.Address(config.Bus),
		stopped:    make(chan struct{}),
		recordings: map[string][]string{},
		manager: dbus.Manager{
			Version:           config.Version,
			Probe:             config.Probe,
			ReadsNDEF:         config.Read.NDEF,
			ReadsApplications: config.Read.Applications,
			OnDemand:          config.OnDemand,
			Simulated:         config.Simulator != nil,
		},
	}
	s.objects = map[godbus.ObjectPath]published{
		dbus.ManagerPath: {dbus.ManagerInterface, object.FromManager(s.manager)},
	}
	first, err := s.connect(ctx)
	if err != nil {
		return nil, err
	}
	first.awaitBorrowers(ctx)
	ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	go s.stayConnected(ctx, first)
	return s, nil
}

// Close withdraws all cards and readers, gives the bus a moment to take the
// signals, and leaves it. No callback runs after Close has returned.
func (s *Server) Close() {
	s.mu.Lock()
	s.withdrawBelow(dbus.ManagerPath)
	s.mu.Unlock()
	s.stop()
	<-s.stopped
	s.endLoansOf("")
	s.slowCalls.Wait()
}

func (s *Server) stayConnected(ctx context.Context, current *connection) {
	defer close(s.stopped)
	for {
		select {
		case <-ctx.Done():
			current.leave()
			return
		case <-current.ctx.Done():
			current.close()
		}
		s.log.Warn("lost the bus; reconnecting", "cause", context.Cause(current.ctx))
		if current = s.reconnect(ctx); current == nil {
			return
		}
		s.log.Info("back on the bus")
	}
}

// reconnect returns nil if ctx ends first.
func (s *Server) reconnect(ctx context.Context) (next *connection) {
	var logged string
	busconn.Retry(ctx, func() (err error) {
		next, err = s.connect(ctx)
		if err != nil && ctx.Err() == nil && err.Error() != logged {
			logged = err.Error()
			s.log.Warn("still off the bus", "cause", err)
		}
		return err
	})
	return next
}
