package client

import (
	"context"
	"errors"
	"fmt"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

// A Loan is a reader that the daemon leaves alone, so that another program can use it.
type Loan struct {
	Reader, ReaderID string
	// Lost yields the cause whenever a restarted daemon would not lend the reader again.
	// The loan keeps asking for it. The channel need not be read, and is closed at the end.
	Lost <-chan error

	address string
	conn    *busconn.Conn
	// daemonChanged holds a token once the daemon's name has changed hands.
	daemonChanged chan struct{}
	stop          context.CancelFunc
	stopped       chan struct{}
}

// Borrow returns once the daemon has let go of the reader with this name or ID, or of
// its only one if reader is empty. The context bounds only that. The loan outlives
// restarts of the daemon and of the bus, and lasts until GiveBack or the Client's Close.
func (c *Client) Borrow(ctx context.Context, reader string) (*Loan, error) {
	if c.ctx.Err() != nil {
		return nil, errClosed
	}
	lost := make(chan error, 1)
	l := &Loan{Lost: lost, address: c.address, daemonChanged: make(chan struct{}, 1), stopped: make(chan struct{})}
	if err := l.dial(ctx); err != nil {
		return nil, err
	}
	if err := callDaemon(ctx, l.conn, lend, 0, reader).Store(&l.Reader, &l.ReaderID); err != nil {
		l.conn.Close()
		return nil, err
	}
	ctx, l.stop = context.WithCancel(c.ctx)
	go l.keep(ctx, l.ReaderID, lost)
	return l, nil
}

// GiveBack ends the loan.
func (l *Loan) GiveBack() {
	l.stop()
	<-l.stopped
}

const lend = dbus.ManagerInterface + ".Lend"

func (l *Loan) dial(ctx context.Context) error {
	conn, err := busconn.Dial(ctx, l.address, busconn.Options{OnSignal: func(signal *godbus.Signal) {
		if signal.Name == busconn.NameOwnerChanged {
			offer(l.daemonChanged, struct{}{})
		}
	}})
	if err != nil {
		return err
	}
	if err := conn.CallBus(ctx, "AddMatch", busconn.OwnerRule(dbus.Name)).Err; err != nil {
		conn.Close()
		return err
	}
	// If the policy refuses this, a restarted daemon merely does not wait for the renewal.
	conn.CallBus(ctx, "RequestName", dbus.BorrowersName, uint32(0))
	l.conn = conn
	return nil
}

func (l *Loan) keep(ctx context.Context, readerID string, lost chan<- error) {
	defer close(l.stopped)
	defer close(lost)
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-l.daemonChanged:
		case <-l.conn.Context().Done():
		}
		reported := false
		busconn.Retry(ctx, func() error {
			refused, err := l.renew(ctx, readerID)
			if refused && !reported {
				reported = true
				offer(lost, fmt.Errorf("the loan could not be renewed: %w", err))
			}
			return err
		})
	}
	// Leaving the bus would do, but the next borrower could then overtake the news.
	callDaemon(context.WithoutCancel(ctx), l.conn, dbus.ManagerInterface+".GiveBack", godbus.FlagNoAutoStart)
	l.conn.Close()
}

// renew has nothing to do while there is no daemon.
func (l *Loan) renew(ctx context.Context, readerID string) (refused bool, err error) {
	if !l.conn.Connected() {
		l.conn.Close()
		if err := l.dial(ctx); err != nil {
			return false, err
		}
	}
	if err = callDaemon(ctx, l.conn, lend, godbus.FlagNoAutoStart, readerID).Err; errors.Is(err, ErrNotRunning) {
		return false, nil
	}
	return isRefusal(err), err
}

// offer sends a value unless the channel is full.
func offer[T any](to chan<- T, value T) {
	select {
	case to <- value:
	default:
	}
}
