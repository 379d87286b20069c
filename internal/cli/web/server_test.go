package web

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
)

type rig struct {
	*Server
	t        *testing.T
	ctx      context.Context
	address  string
	warnings chan error
}

func newRig(t *testing.T) *rig {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	return newRigOn(t, listener)
}

func newRigOn(t *testing.T, listener net.Listener) *rig {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	r := &rig{t: t, ctx: ctx, address: listener.Addr().String(), warnings: make(chan error, maxClients)}
	r.Server = NewServer(Config{
		Token: "a+b", Origins: []Origin{"https://kiosk.example"},
		Warn: func(err error) { r.warnings <- err },
	})
	served := make(chan error)
	go func() { served <- r.Serve(ctx, listener) }()
	t.Cleanup(func() {
		cancel()
		must(t, <-served)
	})
	return r
}

// get always connects to the rig, whatever the host.
func (r *rig) get(path, host, origin string) *http.Response {
	r.t.Helper()
	request, err := http.NewRequestWithContext(r.ctx, http.MethodGet, "http://"+r.address+path, nil)
	must(r.t, err)
	request.Host = host
	if origin != "" {
		request.Header.Set("Origin", origin)
	}
	reply, err := http.DefaultClient.Do(request)
	must(r.t, err)
	r.t.Cleanup(func() { reply.Body.Close() })
	return reply
}

const eventsPath = "/events?token=a%2Bb"

// follow returns a function that checks the next events of a new client.
func (r *rig) follow(query string) (expect func(want ...string)) {
	lines := bufio.NewScanner(r.get(eventsPath+query, "", "").Body)
	return func(want ...string) {
		r.t.Helper()
		for len(want) > 0 {
			if !lines.Scan() {
				r.t.Fatalf("got %v, want %q", lines.Err(), want)
			}
			line, isData := strings.CutPrefix(lines.Text(), "data: ")
			if !isData {
				continue
			}
			var event client.Event
			must(r.t, json.Unmarshal([]byte(line), &event))
			got := fmt.Sprint(event.Kind, " ", event.Reader, " ", event.Product)
			if event.Status != nil {
				got += string(event.Status.State)
			}
			if event.Initial {
				got += " initial"
			}
			if strings.TrimSpace(got) != want[0] {
				r.t.Fatalf("got %q, want %q", got, want[0])
			}
			want = want[1:]
		}
	}
}

func (r *rig) card(kind client.EventKind, number uint64, product string) {
	event := client.Event{Kind: kind, Card: client.Card{Reader: "nfc0", Number: number}}
	event.Product = product
	r.Publish(event)
}

func (r *rig) reader(kind client.EventKind, name string, state dbus.State) {
	r.Publish(client.Event{Kind: kind, Card: client.Card{Reader: name}, Status: &dbus.Reader{Name: name, State: state}})
}

func TestAccess(t *testing.T) {
	r := newRig(t)
	for name, c := range map[string]struct {
		path, host, origin string
		status             int
		shared             bool
	}{
		"token":                {status: 200},
		"pasted token":         {path: "/events?token=a+b", status: 200},
		"no token":             {path: "/events", status: 401},
		"part of the token":    {path: "/events?token=a", status: 401},
		"more than the token":  {path: eventsPath + "c", status: 401},
		"page":                 {path: "/", status: 200},
		"file beside the page": {path: "/token.go", status: 404},

		"localhost":               {host: "localhost:1", origin: "http://localhost:1", status: 200},
		"IPv6":                    {host: "[::1]", status: 200},
		"foreign host":            {host: "other.example", status: 403},
		"foreign host, its page":  {host: "other.example", origin: "http://other.example", status: 403},
		"foreign host, our page":  {path: "/", host: "other.example", status: 403},
		"host that looks like us": {host: "127.0.0.1.other.example", status: 403},
		"allowed site as host":    {host: "kiosk.example", origin: "https://kiosk.example", status: 403},

		"own origin":               {origin: "http://" + r.address, status: 200},
		"allowed origin":           {origin: "https://kiosk.example", status: 200, shared: true},
		"allowed origin, no token": {path: "/events", origin: "https://kiosk.example", status: 401, shared: true},
		"another scheme":           {origin: "http://kiosk.example", status: 403},
		"longer name":              {origin: "https://kiosk.example.other.example", status: 403},
		"another local port":       {origin: "http://127.0.0.1:1", status: 403},
		"file":                     {origin: "null", status: 403},
	} {
		reply := r.get(cmp.Or(c.path, eventsPath), c.host, c.origin)
		sharedWith := reply.Header.Get("Access-Control-Allow-Origin")
		if reply.StatusCode != c.status || (sharedWith != "") != c.shared || c.shared && sharedWith != c.origin {
			t.Errorf("%s: got %s, shared with %q", name, reply.Status, sharedWith)
		}
		if reply.Header.Get("Referrer-Policy") != "no-referrer" || c.status == 200 && reply.Header.Get("Cache-Control") != "no-store" {
			t.Errorf("%s: the token could leak: %v", name, reply.Header)
		}
	}
}

func TestLateClientsGetWhatIsPresent(t *testing.T) {
	r := newRig(t)
	early := r.follow("&reader-events=0")
	r.Publish(client.Event{Kind: client.DaemonStatus, Daemon: &dbus.Manager{}})
	r.reader(client.ReaderAdded, "nfc0", dbus.StateStarting)
	r.reader(client.ReaderAdded, "nfc1", dbus.StatePolling)
	r.reader(client.ReaderChanged, "nfc0", dbus.StatePolling)
	r.reader(client.ReaderRemoved, "nfc1", dbus.StatePolling)
	r.card(client.Arrived, 1, "gone")
	r.card(client.Arrived, 2, "resting")
	r.card(client.Removed, 1, "gone")

	late := r.follow("&reader-events")
	r.card(client.Removed, 2, "resting")
	r.reader(client.ReaderRemoved, "nfc0", dbus.StatePolling)
	r.Publish(client.Event{Kind: client.Interrupted, Err: errors.New("no bus")})
	duringOutage := r.follow("&reader-events=1")
	r.Publish(client.Event{Kind: client.Resumed})
	afterOutage := r.follow("&reader-events")
	r.card(client.Arrived, 2, "new") // a new daemon numbers cards afresh
	r.card(client.Removed, 2, "new")

	early("arrived nfc0 gone", "arrived nfc0 resting", "removed nfc0 gone", "removed nfc0 resting", "arrived nfc0 new")
	late("daemon", "reader-added nfc0 polling initial", "arrived nfc0 resting initial", "removed nfc0 resting initial",
		"reader-removed nfc0 polling", "interrupted", "resumed", "arrived nfc0 new", "removed nfc0 new")
	duringOutage("interrupted", "resumed", "arrived nfc0 new")
	afterOutage("arrived nfc0 new")
}

func TestClientsAreBounded(t *testing.T) {
	r := newRig(t)
	var last *http.Response
	for range maxClients {
		if last = r.get(eventsPath, "", ""); last.StatusCode != http.StatusOK {
			t.Fatal(last.Status)
		}
	}
	if reply := r.get(eventsPath, "", ""); reply.StatusCode != http.StatusServiceUnavailable {
		t.Fatalf("one client too many got %s", reply.Status)
	}
	last.Body.Close()
	for r.get(eventsPath, "", "").StatusCode != http.StatusOK { // until the server has noticed
		time.Sleep(time.Millisecond)
	}
}

func TestStalledClientIsDropped(t *testing.T) {
	r := newRig(t)
	stalled, lively := r.get(eventsPath, "", ""), r.follow("")
	product := strings.Repeat("x", 2000)
	for number := uint64(1); len(r.warnings) == 0; number++ {
		if number > 20*backlog {
			t.Fatal("the stalled client is still served")
		}
		r.card(client.Removed, number, product)
		lively("removed nfc0 " + product)
	}
	if warning := <-r.warnings; !errors.Is(warning, errStalled) {
		t.Errorf("got the warning %v", warning)
	}
	if _, err := io.Copy(io.Discard, stalled.Body); err == nil || r.ctx.Err() != nil {
		t.Errorf("the stalled client's stream ended with %v, want it broken off", err)
	}
	r.card(client.Arrived, 0, "next")
	lively("arrived nfc0 next")
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
