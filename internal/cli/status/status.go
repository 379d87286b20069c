// Package status gathers what the daemon publishes, for the commands status, doctor and report.
package status

import (
	"context"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
)

// A Snapshot is the daemon and its readers at one moment.
type Snapshot struct {
	dbus.Manager
	Readers []dbus.Reader `json:"readers"`
}

// Fetch asks the daemon.
func Fetch(ctx context.Context, daemon *client.Client) (s Snapshot, err error) {
	if s.Manager, err = daemon.Manager(ctx); err == nil {
		s.Readers, err = daemon.Readers(ctx)
	}
	return s, err
}
