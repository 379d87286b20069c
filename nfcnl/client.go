package nfcnl

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/internal/base/osthread"
)

const (
	// commandTimeout bounds the commands that a healthy controller answers in
	// milliseconds. The NCI core would wait for up to 30 s with every other
	// device locked out. The bound is kept with real-time signal 61.
	commandTimeout = time.Second
	// stopTimeout is shorter, because a stop that meets an arriving card always
	// runs into it: each waits for a lock that the other holds.
	stopTimeout = 250 * time.Millisecond
	// reselectTimeout is for a controller that keeps silent about a missing card.
	reselectTimeout = 250 * time.Millisecond
	noTimeout       = 0

	// messageBufferSize holds the largest datagram of a dump, which saves a
	// system call on every message.
	messageBufferSize = 32 << 10

	// errInterrupted is the kernel's ERESTARTSYS, which the NCI core lets out.
	errInterrupted = unix.Errno(512)
)

// commandLock mirrors the kernel's one lock for all NFC commands, so that the wait
// behind a slow device does not count against another device's timeout.
var commandLock sync.Mutex

// A Client sends commands to the NFC subsystem. It is safe for concurrent use,
// but the kernel runs one NFC command at a time for the whole machine, and its
// PN533 driver has no timeouts: any call may block behind a sick device.
type Client struct {
	conn   *genetlink.Conn
	family genetlink.Family
}

// Dial opens a client, or fails with [ErrNoSubsystem]. A client is good until
// the nfc module is unloaded.
func Dial() (*Client, error) {
	conn, err := dial()
	if err != nil {
		return nil, err
	}
	return newClient(conn)
}

func dial() (*genetlink.Conn, error) {
	conn, err := genetlink.Dial(&netlink.Config{Strict: true, MessageBufferSize: messageBufferSize})
	if err != nil {
		return nil, fmt.Errorf("open a generic netlink socket: %w", err)
	}
	return conn, nil
}

func newClient(conn *genetlink.Conn) (*Client, error) {
	family, err := conn.GetFamily(unix.NFC_GENL_NAME)
	if err != nil {
		conn.Close()
		if errors.Is(err, os.ErrNotExist) {
			return nil, ErrNoSubsystem
		}
		return nil, fmt.Errorf("look up the NFC subsystem: %w", err)
	}
	return &Client{conn: conn, family: family}, nil
}

// Close releases the client, and stops any polling that it started.
func (c *Client) Close() error { return c.conn.Close() }

// Devices lists the controllers.
func (c *Client) Devices() ([]Device, error) {
	return dump(c, "list devices", unix.NFC_CMD_GET_DEVICE, parseDevice)
}

// Targets lists what the device's last poll found.
func (c *Client) Targets(device uint32) ([]Target, error) {
	return dump(c, "list targets", unix.NFC_CMD_GET_TARGET, parseTarget, attribute{unix.NFC_ATTR_DEVICE_INDEX, device})
}

// PowerUp turns a device on. It fails with EALREADY if it is on, and with
// ERFKILL if its radio is blocked.
func (c *Client) PowerUp(device uint32) error {
	// Some controllers load their firmware now.
	return c.command("power up", unix.NFC_CMD_DEV_UP, noTimeout, device)
}

// PowerDown turns a device off. It fails with EALREADY if it is off, and with
// EBUSY while anyone polls with it or holds a target. After StopPoll, wait some
// 60 ms first: a find that is still on its way deadlocks the kernel for good.
func (c *Client) PowerDown(device uint32) error {
	return c.command("power down", unix.NFC_CMD_DEV_DOWN, commandTimeout, device)
}

// StartPoll searches for targets until the first find, which a [TargetsFound]
// event announces.
func (c *Client) StartPoll(device uint32, protocols Protocols) error {
	return c.command("start polling", unix.NFC_CMD_START_POLL, commandTimeout, device,
		attribute{unix.NFC_ATTR_IM_PROTOCOLS, uint32(protocols)})
}

// StopPoll ends this client's search. It fails with EINVAL if nobody polls,
// and with EBUSY if someone else does.
func (c *Client) StopPoll(device uint32) error {
	return c.command("stop polling", unix.NFC_CMD_STOP_POLL, stopTimeout, device)
}

// Deactivate releases a connected target. Call it before closing the target's
// socket: a close that meets an exchange stalls an NCI device for 30 s.
func (c *Client) Deactivate(device, target uint32) error {
	return c.command("deactivate the target", unix.NFC_CMD_DEACTIVATE_TARGET, commandTimeout, device,
		attribute{unix.NFC_ATTR_TARGET_INDEX, target})
}

// Reselect puts a connected target to sleep and selects it again, with the field
// on. It fails if the target has gone, and may then be tried again. Only NCI
// devices can do this: a PN533 drops the target.
func (c *Client) Reselect(device, target uint32, protocol Protocol) error {
	return c.command("select the target again", unix.NFC_CMD_ACTIVATE_TARGET, reselectTimeout, device,
		attribute{unix.NFC_ATTR_TARGET_INDEX, target}, attribute{unix.NFC_ATTR_PROTOCOLS, uint32(protocol)})
}

type attribute struct {
	kind  uint16
	value uint32
}

func (c *Client) command(what string, command uint8, timeout time.Duration, device uint32, more ...attribute) (err error) {
	commandLock.Lock()
	defer commandLock.Unlock()

	ctx := context.Background()
	if timeout != noTimeout {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}
	osthread.WithoutSignals(ctx, func() {
		_, err = c.execute(what, command, netlink.Acknowledge, append(more, attribute{unix.NFC_ATTR_DEVICE_INDEX, device}))
	})
	// If the target could not be put to sleep, the kernel selects nothing, and succeeds.
	if errors.Is(err, errInterrupted) || command == unix.NFC_CMD_ACTIVATE_TARGET && ctx.Err() != nil {
		return fmt.Errorf("%s: %w", what, unix.ETIMEDOUT)
	}
	return err
}

func dump[T Device | Target](c *Client, what string, command uint8, parse func([]byte) (T, error), attributes ...attribute) ([]T, error) {
	replies, err := c.execute(what, command, netlink.Dump, attributes)
	if err != nil {
		return nil, err
	}
	items := make([]T, len(replies))
	for i, reply := range replies {
		if items[i], err = parse(reply.Data); err != nil {
			return nil, fmt.Errorf("%s: %w", what, err)
		}
	}
	return items, nil
}

func (c *Client) execute(what string, command uint8, flags netlink.HeaderFlags, attributes []attribute) ([]genetlink.Message, error) {
	encoder := netlink.NewAttributeEncoder()
	for _, a := range attributes {
		encoder.Uint32(a.kind, a.value)
	}
	data, err := encoder.Encode()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", what, err)
	}
	request := genetlink.Message{Header: genetlink.Header{Command: command, Version: c.family.Version}, Data: data}
	replies, err := c.conn.Execute(request, c.family.ID, netlink.Request|flags)
	if errno, ok := errors.AsType[unix.Errno](err); ok {
		// The layers around it only say "netlink receive".
		err = errno
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", what, err)
	}
	return replies, nil
}
