package server

import "github.com/nfcident/nfcident/internal/base/busconn"

// maxClients stays below the 512 match rules that the system bus allows a
// connection.
const maxClients = 256

// A client has at some time asked for something that ends when it leaves. It is
// followed until then, so that claiming and releasing in a loop costs nothing.
type client struct {
	claiming bool
	left     chan struct{}
}

// client returns the client with this name on the bus, and follows it if it is new.
func (c *connection) client(name string) (*client, error) {
	if known := c.clients[name]; known != nil {
		return known, nil
	}
	if len(c.clients) >= maxClients {
		return nil, refusal(busconn.LimitsExceeded, "%d clients already hold claims, loans or recordings", maxClients)
	}
	added := &client{left: make(chan struct{})}
	c.clients[name] = added
	c.workers.Go(func() { c.follow(name, added) })
	return added, nil
}

// follow asks the bus to report one client's departure. A rule for all
// departures would wake the daemon whenever any program on the bus exits.
func (c *connection) follow(name string, followed *client) {
	rule := busconn.OwnerRule(name)
	present := false
	err := c.conn.CallBus(c.ctx, "AddMatch", rule).Err
	if err == nil {
		present, err = c.conn.HasOwner(c.ctx, name)
	}
	if err != nil {
		c.end(err) // its claim could never end; clients claim again when we are back
		return
	}
	if !present {
		c.mu.Lock()
		c.forget(name)
		c.mu.Unlock()
	}
	select {
	case <-followed.left:
		c.conn.CallBus(c.ctx, "RemoveMatch", rule)
	case <-c.ctx.Done():
	}
}

func (c *connection) forget(name string) {
	if known := c.clients[name]; known != nil {
		delete(c.clients, name)
		close(known.left)
		c.server.endLoansOf(name)
		c.server.stopRecordingFor(name)
		c.updateClaimed()
	}
}
