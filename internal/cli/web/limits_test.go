package web

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nfcident/nfcident/dbus/client"
)

// A pipeListener has connections in memory, so that a server on it can run on simulated time.
type pipeListener struct {
	ctx      context.Context
	close    context.CancelFunc
	accepted chan net.Conn
}

func (l pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.accepted:
		return conn, nil
	case <-l.ctx.Done():
		return nil, net.ErrClosed
	}
}

func (l pipeListener) Close() error { l.close(); return nil }

func (pipeListener) Addr() net.Addr { return &net.TCPAddr{} }

// newPipeRig also returns a function that connects, once the server accepts, and sends text.
func newPipeRig(t *testing.T) (r *rig, send func(text string) net.Conn) {
	listener := pipeListener{accepted: make(chan net.Conn)}
	listener.ctx, listener.close = context.WithCancel(context.Background())
	return newRigOn(t, listener), func(text string) net.Conn {
		ours, theirs := net.Pipe()
		t.Cleanup(func() { ours.Close() })
		listener.accepted <- theirs
		_, err := io.WriteString(ours, text)
		must(t, err)
		return ours
	}
}

func openStream(t *testing.T, send func(string) net.Conn) *bufio.Reader {
	conn := send(fmt.Sprintf("GET %s HTTP/1.1\r\nHost: localhost\r\n\r\n", eventsPath))
	reply, err := http.ReadResponse(bufio.NewReader(conn), nil)
	must(t, err)
	if reply.StatusCode != http.StatusOK {
		t.Fatal(reply.Status)
	}
	return bufio.NewReader(reply.Body)
}

func TestUnfinishedRequestsHoldTheServerOnlyUntilTheyTimeOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, send := newPipeRig(t)
		start := time.Now()
		for range maxConnections {
			send("GET / HT")
		}
		if waited := time.Since(start); waited != 0 {
			t.Fatalf("the connections within the limit waited %v", waited)
		}
		openStream(t, send)
		if waited := time.Since(start); waited < clientTimeout || waited > 2*clientTimeout {
			t.Errorf("the connection beyond the limit waited %v, want about %v", waited, clientTimeout)
		}
	})
}

func TestClientThatLeavesOneEventIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, send := newPipeRig(t)
		openStream(t, send)
		start := time.Now()
		r.card(client.Arrived, 1, "unread")
		if warning := <-r.warnings; !errors.Is(warning, errStalled) || time.Since(start) != clientTimeout {
			t.Errorf("got the warning %q after %v", warning, time.Since(start))
		}
	})
}

func TestStreamOutlastsAQuietSpell(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, send := newPipeRig(t)
		events := openStream(t, send)
		time.Sleep(3 * clientTimeout)
		r.card(client.Arrived, 1, "late")
		if _, err := events.ReadString('}'); err != nil {
			t.Errorf("the stream ended with %v before the card's event", err)
		}
	})
}
