package web

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"slices"
	"time"

	"github.com/nfcident/nfcident/dbus/client"
)

// retryMillis is how soon a browser connects again after it has lost the stream.
const retryMillis = 1000

var errStalled = errors.New("it does not take its events")

// streamEvents answers GET /events.
func (s *Server) streamEvents(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	if !s.config.Token.matches(query.Get("token")) {
		http.Error(w, "The token is missing or wrong. Ask for /events?token=TOKEN.", http.StatusUnauthorized)
		return
	}
	ctx, cancel := context.WithCancelCause(r.Context())
	defer cancel(nil)
	conn := ctx.Value(connectionKey{}).(net.Conn)
	subscriber, err := s.hub.subscribe(func() {
		cancel(errStalled)
		conn.Close() // ends a write that is blocked
	})
	if err != nil {
		http.Error(w, err.Error()+".", http.StatusServiceUnavailable)
		return
	}
	defer s.hub.unsubscribe(subscriber)

	w.Header().Set("Content-Type", "text/event-stream")
	if r.Method == http.MethodHead {
		return
	}
	out := stream{w: w, readerEvents: isSet(query, "reader-events")}
	if isSet(query, "descriptions") {
		out.describe = s.config.Describe
	}
	err = out.follow(ctx, subscriber)
	if errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(context.Cause(ctx), errStalled) {
		s.config.Warn(fmt.Errorf("dropped the client at %s: %w", r.RemoteAddr, errStalled))
	}
}

func isSet(query url.Values, name string) bool {
	return query.Has(name) && !slices.Contains([]string{"0", "false"}, query.Get(name))
}

// A stream writes server-sent events to one client.
type stream struct {
	w            http.ResponseWriter
	readerEvents bool
	describe     func(client.Event) Description // nil for all but our own page
	pending      bytes.Buffer
}

func (s *stream) follow(ctx context.Context, subscriber *subscriber) error {
	fmt.Fprintf(&s.pending, "retry: %d\n\n", retryMillis)
	err := s.send(subscriber.present...)
	for err == nil {
		select {
		case event := <-subscriber.events:
			err = s.send(event)
		case <-ctx.Done():
			return nil
		}
	}
	return err
}

func (s *stream) send(events ...client.Event) error {
	for _, event := range events {
		if err := s.add(event); err != nil {
			return err
		}
	}
	controller := http.NewResponseController(s.w)
	if err := controller.SetWriteDeadline(time.Now().Add(clientTimeout)); err != nil {
		return err
	}
	if _, err := s.pending.WriteTo(s.w); err != nil {
		return err
	}
	return controller.Flush()
}

func (s *stream) add(event client.Event) error {
	if !event.OfCard() && !s.readerEvents {
		return nil
	}
	if event.Kind == client.Arrived && s.describe != nil {
		description, err := json.Marshal(s.describe(event))
		if err != nil {
			return err
		}
		fmt.Fprintf(&s.pending, "event: description\ndata: %s\n\n", description)
	}
	line, err := event.JSON()
	fmt.Fprintf(&s.pending, "data: %s\n\n", line)
	return err
}
