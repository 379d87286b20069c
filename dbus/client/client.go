// Package client tells Go programs which cards lie on the readers, by asking
// nfcidentd over D-Bus.
package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/internal/object"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

// The failures that a program may want to tell apart, with errors.Is.
var (
	ErrNotRunning = errors.New("nfcidentd is not running on this bus; " +
		"start it (systemctl start nfcident), or run 'nfcidentctl doctor'")
	ErrAccessDenied = errors.New("the bus lets only root and the group " + dbus.Group + " use nfcidentd; " +
		"join it (sudo usermod -aG " + dbus.Group + " $USER) and log in again")
	ErrNotSimulating = errors.New("nfcidentd is serving real readers; start it with --simulate to tap simulated cards")
)

var errClosed = errors.New("the client is closed")

// A Card is one presentation of a card on a reader.
type Card struct {
	Reader string `json:"reader"` // the reader's Name
	// Number tells presentations apart while the daemon runs.
	Number uint64 `json:"-"`
	identify.Card
}

// A Client talks to the daemon. It is safe for concurrent use, and outlives
// restarts of the daemon and of the bus.
type Client struct {
	address string
	ctx     context.Context // ends at Close
	cancel  context.CancelFunc

	mu   sync.Mutex
	conn *busconn.Conn
}

// Connect connects to a standard bus. The context bounds only the connecting.
func Connect(ctx context.Context, bus dbus.Bus) (*Client, error) {
	return Dial(ctx, busconn.Address(bus))
}

// Dial is Connect for the bus at an address such as "unix:path=/tmp/bus".
func Dial(ctx context.Context, address string) (*Client, error) {
	conn, err := busconn.Dial(ctx, address, busconn.Options{})
	if err != nil {
		return nil, err
	}
	c := &Client{address: address, conn: conn}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	return c, nil
}

// Close disconnects, and ends all watches.
func (c *Client) Close() {
	c.cancel()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.conn.Close()
}

// Manager returns the daemon's version, settings and trouble.
func (c *Client) Manager(ctx context.Context) (dbus.Manager, error) {
	var properties object.Properties
	if err := c.call(ctx, busconn.Properties+".GetAll", dbus.ManagerInterface).Store(&properties); err != nil {
		return dbus.Manager{}, err
	}
	return object.ToManager(properties)
}

// Readers returns the readers in the order of their names.
func (c *Client) Readers(ctx context.Context) ([]dbus.Reader, error) {
	return collect(c.call(ctx, getManagedObjects), dbus.ReaderInterface,
		func(_ godbus.ObjectPath, properties object.Properties) (dbus.Reader, error) {
			return object.ToReader(properties)
		})
}

// Cards returns the cards present now, in the order of their arrival. A daemon
// that polls on demand sees cards only while some client watches.
func (c *Client) Cards(ctx context.Context) ([]Card, error) {
	return collect(c.call(ctx, getManagedObjects), dbus.CardInterface, decodeCard)
}

// TakeRecordings is for bug reports. Its first call has the daemon record the frames of
// each tap for this Client, until Close or a restart of the daemon or the bus. Later
// calls return the taps since the last, each as the JSON that a report holds of it.
func (c *Client) TakeRecordings(ctx context.Context) (taps []json.RawMessage, err error) {
	var texts []string
	err = c.call(ctx, dbus.ManagerInterface+".TakeRecordings").Store(&texts)
	for _, text := range texts {
		taps = append(taps, json.RawMessage(text))
	}
	return taps, err
}

// SimulateTap lays a card on a simulated reader, or on the first if reader is
// empty. The card is a product id or a card's JSON. Unless add is set, it
// replaces the cards that are there.
func (c *Client) SimulateTap(ctx context.Context, reader, card string, add bool) error {
	return c.simulate(ctx, "Tap", reader, card, add)
}

// SimulateRemoval takes a card off a simulated reader, or off the first if reader
// is empty. The uid is in hex; without one, all cards go.
func (c *Client) SimulateRemoval(ctx context.Context, reader, uid string) error {
	return c.simulate(ctx, "Remove", reader, uid)
}

// SimulatePlug plugs a simulated reader in or pulls its plug. An empty reader means the first.
func (c *Client) SimulatePlug(ctx context.Context, reader string, plugged bool) error {
	return c.simulate(ctx, "SetPlugged", reader, plugged)
}

func (c *Client) simulate(ctx context.Context, member string, args ...any) error {
	err := c.call(ctx, dbus.SimulatorInterface+"."+member, args...).Err
	if busconn.NameOf(err) == busconn.UnknownInterface {
		return ErrNotSimulating
	}
	return err
}

func (c *Client) call(ctx context.Context, method string, args ...any) *godbus.Call {
	conn, err := c.connection(ctx)
	if err != nil {
		return &godbus.Call{Err: err}
	}
	return callDaemon(ctx, conn, method, 0, args...)
}

// connection dials again if the bus has restarted.
func (c *Client) connection(ctx context.Context) (*busconn.Conn, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ctx.Err() != nil {
		return nil, errClosed
	}
	if !c.conn.Connected() {
		conn, err := busconn.Dial(ctx, c.address, busconn.Options{})
		if err != nil {
			return nil, err
		}
		c.conn = conn
	}
	return c.conn, nil
}

const getManagedObjects = busconn.ObjectManager + ".GetManagedObjects"

var explanations = map[busconn.ErrorName]error{
	busconn.AccessDenied:   ErrAccessDenied,
	busconn.NameHasNoOwner: ErrNotRunning,
	busconn.ServiceUnknown: ErrNotRunning,
	busconn.UnknownMethod:  errors.New("nfcidentd is too old for this: update it, and restart it"),
	// Activation fails like this while the unit is disabled or masked, and on a
	// machine without systemd.
	"org.freedesktop.systemd1.NoSuchUnit":          ErrNotRunning,
	"org.freedesktop.systemd1.UnitMasked":          ErrNotRunning,
	"org.freedesktop.DBus.Error.Spawn.ChildExited": ErrNotRunning,
}

func callDaemon(ctx context.Context, conn *busconn.Conn, method string, flags godbus.Flags, args ...any) *godbus.Call {
	call := busconn.Call(ctx, conn.Object(dbus.Name, dbus.ManagerPath), method, flags, args...)
	name := busconn.NameOf(call.Err)
	switch {
	case explanations[name] != nil:
		call.Err = explanations[name]
	case call.Err != nil && !isRefusal(call.Err):
		call.Err = fmt.Errorf("no answer from nfcidentd: %w", call.Err)
	}
	return call
}

// isRefusal reports an error whose text is the daemon's own.
func isRefusal(err error) bool {
	name := busconn.NameOf(err)
	return name == busconn.InvalidArgs || name == busconn.Failed || strings.HasPrefix(string(name), dbus.Name+".")
}

// collect decodes the objects with one interface in a GetManagedObjects reply.
func collect[T any](reply *godbus.Call, iface string, decode func(godbus.ObjectPath, object.Properties) (T, error)) ([]T, error) {
	var tree object.Tree
	if err := reply.Store(&tree); err != nil {
		return nil, err
	}
	found := []T{}
	for _, path := range slices.SortedFunc(maps.Keys(tree), object.ComparePaths) {
		properties, ok := tree[path][iface]
		if !ok {
			continue
		}
		value, err := decode(path, properties)
		if err != nil {
			return nil, fmt.Errorf("malformed object %s: %w", path, err)
		}
		found = append(found, value)
	}
	return found, nil
}

func decodeCard(path godbus.ObjectPath, properties object.Properties) (Card, error) {
	reader, card, err := object.ToCard(properties)
	return Card{Reader: reader, Number: object.CardNumber(path), Card: card}, err
}
