package daemon

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/internal/reader"
)

// A service publishes on the bus, and keeps systemd informed on the way.
type service struct {
	*server.Server
	log *slog.Logger

	mu      sync.Mutex
	states  map[string]dbus.State
	trouble string
}

func (s *service) SetReader(status dbus.Reader) {
	s.Server.SetReader(status)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.states[status.Name] != status.State {
		s.states[status.Name] = status.State
		s.notify(s.statusLine())
	}
}

func (s *service) RemoveReader(name string) {
	s.Server.RemoveReader(name)
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.states, name)
	s.notify(s.statusLine())
}

func (s *service) setTrouble(trouble string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if trouble == s.trouble {
		return
	}
	s.trouble = trouble
	s.SetTrouble(trouble)
	s.notify(s.statusLine())
	if trouble != "" {
		s.log.Warn(trouble)
	}
}

func (s *service) statusLine() string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(s.states)) {
		parts = append(parts, name+" "+string(s.states[name]))
	}
	switch {
	case s.trouble != "":
		parts = append(parts, s.trouble)
	case len(parts) == 0:
		parts = append(parts, "waiting for a reader")
	}
	return "STATUS=" + strings.Join(parts, ", ")
}

func (s *service) ready() {
	s.log.Info("serving " + dbus.Name)
	s.notify(systemd.SdNotifyReady + "\n" + s.statusLine())
}

func (s *service) stopping() { s.notify(systemd.SdNotifyStopping) }

func (s *service) notify(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		s.log.Debug("cannot notify systemd", "error", err)
	}
}

// feedWatchdog pings systemd for as long as no reader's loop hangs.
func (s *service) feedWatchdog(ctx context.Context, readers *reader.Set) {
	timeout, _ := systemd.SdWatchdogEnabled(false)
	if timeout <= 0 {
		return
	}
	for {
		if stuck := readers.Stuck(); len(stuck) > 0 {
			s.log.Error("a reader hangs in the kernel, so the watchdog is not fed: replug it", "readers", stuck)
		} else {
			s.notify(systemd.SdNotifyWatchdog)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(timeout / 2):
		}
	}
}
