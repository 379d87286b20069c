package server

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

const (
	// queueLength bounds the messages that wait for a stalled bus. Past it the
	// connection is dropped, which tells every client to start afresh; dropping
	// single signals would leave them wrong without knowing.
	queueLength = 512
	// maxMessageSize is far above any valid call.
	maxMessageSize = 4 * maxRecordSize

	prepareForSleep = "org.freedesktop.login1.Manager.PrepareForSleep"
	sleepRule       = "type='signal',sender='org.freedesktop.login1',path='/org/freedesktop/login1'," +
		"interface='org.freedesktop.login1.Manager',member='PrepareForSleep'"
)

var (
	errDisconnected = errors.New("the bus closed the connection")
	errStalled      = errors.New("the bus stopped taking messages")
)

// A connection is one stay on the bus, and all that ends with it.
type connection struct {
	server  *Server
	conn    *busconn.Conn
	ctx     context.Context
	end     context.CancelCauseFunc
	queue   chan func(*busconn.Conn) error
	workers sync.WaitGroup

	// mu is held while a message is handled, and so for all callbacks. It is
	// taken before the Server's.
	mu       sync.Mutex
	clients  map[string]*client
	claimed  bool
	sleeping bool
}

func (s *Server) connect(ctx context.Context) (*connection, error) {
	c := &connection{
		server:  s,
		queue:   make(chan func(*busconn.Conn) error, queueLength),
		clients: map[string]*client{},
	}
	c.ctx, c.end = context.WithCancelCause(context.Background())

	var err error
	c.conn, err = busconn.Dial(ctx, s.address, busconn.Options{
		OnCall:         c.onCall,
		OnSignal:       c.onSignal,
		MaxMessageSize: maxMessageSize,
	})
	if err != nil {
		c.end(err)
		return nil, err
	}
	context.AfterFunc(c.conn.Context(), func() { c.end(errDisconnected) })
	c.workers.Go(c.write)
	if err := c.register(ctx); err != nil {
		c.close()
		return nil, err
	}
	c.workers.Go(c.expireOrphans)
	return c, nil
}

func (c *connection) register(ctx context.Context) error {
	if err := c.conn.CallBus(ctx, "AddMatch", sleepRule).Err; err != nil {
		return fmt.Errorf("cannot listen for logind's sleep signal: %w", err)
	}
	var reply godbus.RequestNameReply
	err := c.conn.CallBus(ctx, "RequestName", dbus.Name, godbus.NameFlagDoNotQueue).Store(&reply)
	switch {
	case busconn.NameOf(err) == busconn.AccessDenied:
		return fmt.Errorf("the bus policy does not let user %d own %s; install %[2]s.conf in /usr/share/dbus-1/system.d "+
			"and run as root or as the user nfcident, or use --bus session", os.Geteuid(), dbus.Name)
	case err != nil:
		return fmt.Errorf("cannot request the name %s: %w", dbus.Name, err)
	case reply != godbus.RequestNameReplyPrimaryOwner:
		return fmt.Errorf("the name %s is already taken, so another nfcidentd is running; "+
			"stop it first (systemctl stop nfcident)", dbus.Name)
	}
	c.startSignalling()
	return nil
}

func (c *connection) startSignalling() {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	c.server.signalling = c
}

func (c *connection) stopSignalling() {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	c.server.signalling = nil
}

// enqueue never blocks.
func (c *connection) enqueue(send func(*busconn.Conn) error) {
	select {
	case c.queue <- send:
	default:
		c.end(errStalled)
	}
}

func (c *connection) write() {
	for {
		select {
		case <-c.ctx.Done():
			return
		case send := <-c.queue:
			if err := send(c.conn); err != nil {
				c.end(err)
			}
		}
	}
}

// flush waits until the queue is written or the connection has ended.
func (c *connection) flush() {
	written := make(chan struct{})
	c.enqueue(func(*busconn.Conn) error {
		close(written)
		return nil
	})
	select {
	case <-written:
	case <-c.ctx.Done():
	}
}

// leave closes the connection in good order. Once the bus has confirmed the
// release, it has passed on every signal and a successor can take the name.
func (c *connection) leave() {
	ctx, cancel := context.WithTimeout(c.ctx, flushTimeout)
	defer cancel()
	context.AfterFunc(ctx, c.conn.Close)
	c.stopSignalling()
	c.flush()
	c.conn.CallBus(ctx, "ReleaseName", dbus.Name)
	c.close()
}

func (c *connection) close() {
	c.end(nil)
	c.conn.Close()

	c.mu.Lock()
	c.stopSignalling()
	for name := range c.clients {
		c.server.stopRecordingFor(name)
	}
	clear(c.clients)
	c.server.orphanLoans()
	c.updateClaimed()
	if c.sleeping {
		c.reportSleep(false) // the wake-up signal could be missed now
	}
	c.mu.Unlock()

	c.workers.Wait()
}

func (c *connection) onSignal(signal *godbus.Signal) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ctx.Err() != nil || len(signal.Body) == 0 {
		return
	}
	name, _ := signal.Body[0].(string)
	switch signal.Name {
	case busconn.BusName + ".NameAcquired":
		// A client's first call can overtake the return from RequestName, and
		// no change after its answer may go unsignalled.
		if name == dbus.Name {
			c.startSignalling()
		}
	case busconn.NameOwnerChanged:
		c.forget(name)
	case prepareForSleep:
		if sleeping, ok := signal.Body[0].(bool); ok {
			c.reportSleep(sleeping)
		}
	}
}

func (c *connection) reportSleep(sleeping bool) {
	c.sleeping = sleeping
	if notify := c.server.config.OnSleep; notify != nil {
		notify(sleeping)
	}
}
