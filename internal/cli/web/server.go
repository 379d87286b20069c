// Package web serves the events of a watch to browsers on this machine, and a page that
// shows them.
package web

import (
	"context"
	"embed"
	"errors"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"slices"
	"time"

	"golang.org/x/net/netutil"

	"github.com/nfcident/nfcident/dbus/client"
)

const (
	maxConnections = 256 // with and without a token
	maxHeaderBytes = 64 << 10
	// clientTimeout is how long a client may take over a request, or over taking a reply.
	clientTimeout = 10 * time.Second
)

//go:embed page
var embedded embed.FS

var securityHeaders = map[string]string{
	// Trusted Types make the browser refuse to turn a card's text into HTML.
	"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; " +
		"connect-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'; " +
		"require-trusted-types-for 'script'; trusted-types 'none'",
	// The page's address holds the token.
	"Referrer-Policy":              "no-referrer",
	"Cache-Control":                "no-store",
	"Cross-Origin-Opener-Policy":   "same-origin",
	"Cross-Origin-Resource-Policy": "same-origin",
	"X-Content-Type-Options":       "nosniff",
}

// Config sets up a Server.
type Config struct {
	Token Token
	// Origins are the sites, besides the server's own, whose pages may read the events.
	Origins []Origin
	// Describe gives what the page shows of an arrival beyond the event's own fields.
	Describe func(arrival client.Event) Description
	// Warn hears of each client that is dropped.
	Warn func(error)
}

// A Server passes events on to any number of clients.
type Server struct {
	config Config
	hub    hub
}

// NewServer returns a server that knows of no card or reader yet.
func NewServer(config Config) *Server {
	return &Server{config: config, hub: hub{subscribers: map[*subscriber]bool{}}}
}

// Publish must be given every event of one watch, in order. It never waits for a client.
func (s *Server) Publish(event client.Event) { s.hub.publish(event) }

type connectionKey struct{}

// Serve answers requests until ctx ends, and then closes the listener and all connections.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	page, err := fs.Sub(embedded, "page")
	if err != nil {
		return err
	}
	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(page))
	routes.HandleFunc("GET /events", s.streamEvents)
	server := &http.Server{
		Handler:        s.guard(routes),
		ReadTimeout:    clientTimeout,
		WriteTimeout:   clientTimeout,
		MaxHeaderBytes: maxHeaderBytes,
		ConnContext: func(ctx context.Context, conn net.Conn) context.Context {
			return context.WithValue(ctx, connectionKey{}, conn)
		},
	}
	defer server.Close()
	defer context.AfterFunc(ctx, func() { server.Close() })()
	err = server.Serve(netutil.LimitListener(smallBuffers{listener}, maxConnections))
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// smallBuffers keeps the kernel from storing megabytes of events for a stalled client.
type smallBuffers struct{ net.Listener }

func (l smallBuffers) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetWriteBuffer(64 << 10) // at worst, a stall is noticed later
	}
	return conn, err
}

// guard refuses what the pages of other sites ask for. Such a page either names its site in
// Origin, or has pointed its own name at this machine, which then shows in Host.
func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range securityHeaders {
			w.Header().Set(name, value)
		}
		// Any port will do, because a tunnel may change it.
		if _, ok := loopback((&url.URL{Host: r.Host}).Hostname()); !ok {
			http.Error(w, "This server answers only to 127.0.0.1, [::1] and localhost.", http.StatusForbidden)
			return
		}
		switch origin := Origin(r.Header.Get("Origin")); {
		case slices.Contains(s.config.Origins, origin):
			w.Header().Set("Access-Control-Allow-Origin", string(origin))
		case origin != "" && origin != Origin("http://"+r.Host):
			http.Error(w, "Pages of that site are refused. Name it with --allow-origin.", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
