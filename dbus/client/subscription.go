package client

import (
	"context"
	"errors"
	"time"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/internal/object"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

// backlog bounds the signals held for a program that does not take its events.
const backlog = 512

const (
	daemonSignals = "type='signal',sender='" + dbus.Name + "'"
	objectsRule   = daemonSignals + ",path='" + dbus.ManagerPath + "',interface='" + busconn.ObjectManager + "'"
	changesRule   = daemonSignals + ",interface='" + busconn.Properties + "'"
)

var (
	errBusGone    = errors.New("the bus closed the connection")
	errDaemonGone = errors.New("nfcidentd left the bus")
	errBehind     = errors.New("events were not taken as fast as they came")
)

// A subscription is a connection of its own that receives the daemon's signals
// in order, and holds a claim.
type subscription struct {
	withReaders bool
	conn        *busconn.Conn
	signals     chan timedSignal
	ctx         context.Context // ends with the connection, and gives the cause
	end         context.CancelCauseFunc
	// Signals before this one are already part of the objects that attach returned.
	attachedAt godbus.Sequence
}

// A timedSignal keeps its time however long it waits in the backlog.
type timedSignal struct {
	*godbus.Signal
	received time.Time
}

// subscribe returns a subscription that lasts until it or ctx is ended.
func subscribe(ctx context.Context, address string, withReaders bool) (*subscription, error) {
	s := &subscription{withReaders: withReaders, signals: make(chan timedSignal, backlog)}
	s.ctx, s.end = context.WithCancelCause(ctx)

	var err error
	if s.conn, err = busconn.Dial(ctx, address, busconn.Options{OnSignal: s.hold}); err != nil {
		s.end(err)
		return nil, err
	}
	context.AfterFunc(s.ctx, s.conn.Close)
	context.AfterFunc(s.conn.Context(), func() { s.end(errBusGone) })
	rules := []string{objectsRule, busconn.OwnerRule(dbus.Name)}
	if withReaders {
		rules = append(rules, changesRule)
	}
	for _, rule := range rules {
		if err := s.conn.CallBus(ctx, "AddMatch", rule).Err; err != nil {
			s.end(err)
			return nil, err
		}
	}
	return s, nil
}

func (s *subscription) hold(signal *godbus.Signal) {
	if s.ctx.Err() != nil {
		return // nothing may follow a gap
	}
	select {
	case s.signals <- timedSignal{signal, time.Now()}:
	default:
		s.end(errBehind)
	}
}

// attach returns the daemon's objects, and claims the radio.
func (s *subscription) attach(ctx context.Context, flags godbus.Flags) (object.Tree, error) {
	reply := callDaemon(ctx, s.conn, getManagedObjects, flags)
	s.attachedAt = reply.ResponseSequence
	tree := object.Tree{}
	if err := reply.Store(&tree); err != nil {
		return nil, err
	}
	if s.withReaders {
		var manager object.Properties // no object lists itself
		if err := callDaemon(ctx, s.conn, busconn.Properties+".GetAll", flags, dbus.ManagerInterface).Store(&manager); err != nil {
			return nil, err
		}
		tree[dbus.ManagerPath] = object.Interfaces{dbus.ManagerInterface: manager}
	}
	return tree, callDaemon(ctx, s.conn, dbus.ManagerInterface+".Claim", flags).Err
}

// attachWhenRunning waits for the daemon without starting it: a watch must not
// undo "systemctl stop".
func (s *subscription) attachWhenRunning(ctx context.Context) (object.Tree, error) {
	for {
		tree, err := s.attach(ctx, godbus.FlagNoAutoStart)
		if !errors.Is(err, ErrNotRunning) {
			return tree, err
		}
		if _, err := s.next(); err != nil {
			return nil, err
		}
	}
}

// next returns the next signal. Those received before the end still come out.
func (s *subscription) next() (timedSignal, error) {
	for {
		select {
		case signal := <-s.signals:
			if signal.Sequence > s.attachedAt {
				return signal, nil
			}
		case <-s.ctx.Done():
			if len(s.signals) == 0 {
				return timedSignal{}, context.Cause(s.ctx)
			}
		}
	}
}
