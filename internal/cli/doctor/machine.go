package doctor

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/base/busconn"
	"github.com/nfcident/nfcident/internal/cli/status"
	"github.com/nfcident/nfcident/nfcnl"
)

// A Machine is all that the checks look at.
type Machine struct {
	// Files is the root directory, with /sys and /proc.
	Files fs.FS
	// NetlinkHidden is set if the kernel has NFC but its netlink does not show it.
	NetlinkHidden bool
	Bus           dbus.Bus
	// BusError is why the bus cannot be reached.
	BusError error
	// Daemon is nil unless it is on the bus.
	Daemon *Daemon
}

// A Daemon is what a running nfcidentd says of itself.
type Daemon struct {
	PID uint32
	// Err is why it did not answer.
	Err error
	status.Snapshot
}

// Observe looks at this machine. It starts no service and loads no module.
func Observe(ctx context.Context, bus dbus.Bus) Machine {
	machine := Machine{Files: os.DirFS("/"), Bus: bus}
	// Asking netlink for an absent family would make the kernel load it.
	if (tree{machine.Files}).exists(nfcClass) {
		netlink, err := nfcnl.Dial()
		if err == nil {
			netlink.Close()
		}
		machine.NetlinkHidden = errors.Is(err, nfcnl.ErrNoSubsystem)
	}
	machine.Daemon, machine.BusError = findDaemon(ctx, busconn.Address(bus))
	return machine
}

func findDaemon(ctx context.Context, address string) (*Daemon, error) {
	conn, err := busconn.Dial(ctx, address, busconn.Options{})
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	if running, err := conn.HasOwner(ctx, dbus.Name); !running {
		return nil, err
	}
	daemon := new(Daemon)
	if daemon.Err = conn.CallBus(ctx, "GetConnectionUnixProcessID", dbus.Name).Store(&daemon.PID); daemon.Err == nil {
		daemon.Err = daemon.ask(ctx, address)
	}
	return daemon, nil
}

func (d *Daemon) ask(ctx context.Context, address string) error {
	daemon, err := client.Dial(ctx, address)
	if err != nil {
		return err
	}
	defer daemon.Close()
	d.Snapshot, err = status.Fetch(ctx, daemon)
	return err
}
