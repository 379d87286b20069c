package web

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/nfcident/nfcident/dbus/client"
)

const (
	maxClients = 32
	// backlog is how many events may wait for one client.
	backlog = 256
)

var errTooManyClients = fmt.Errorf("%d clients are connected already, which is the limit", maxClients)

// A hub copies events to its subscribers, and keeps what a late one must be told first.
type hub struct {
	mu          sync.Mutex
	subscribers map[*subscriber]bool
	daemon      *client.Event // its latest status, or the interruption
	readers     []client.Event
	cards       []client.Event
}

type subscriber struct {
	// present comes before the events.
	present []client.Event
	events  chan client.Event
	// initial holds the numbers of the cards in present that have not yet left.
	initial map[uint64]bool
	// drop is called, and must not block, when events is full.
	drop func()
}

func (h *hub) subscribe(drop func()) (*subscriber, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.subscribers) == maxClients {
		return nil, errTooManyClients
	}
	s := &subscriber{events: make(chan client.Event, backlog), initial: map[uint64]bool{}, drop: drop}
	if h.daemon != nil {
		s.present = append(s.present, *h.daemon)
	}
	for _, event := range slices.Concat(h.readers, h.cards) {
		event.Initial = true
		s.present = append(s.present, event)
	}
	for _, card := range h.cards {
		s.initial[card.Number] = true
	}
	h.subscribers[s] = true
	return s, nil
}

func (h *hub) unsubscribe(s *subscriber) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.subscribers, s)
}

func (h *hub) publish(event client.Event) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.remember(event)
	maps.DeleteFunc(h.subscribers, func(s *subscriber, _ bool) bool { return !s.offer(event) })
}

// remember relies on the watch, which removes all cards and readers before an outage.
func (h *hub) remember(event client.Event) {
	sameReader := func(known client.Event) bool { return known.Reader == event.Reader }
	switch event.Kind {
	case client.Arrived:
		h.cards = append(h.cards, event)
	case client.Removed:
		h.cards = slices.DeleteFunc(h.cards, func(known client.Event) bool { return known.Number == event.Number })
	case client.ReaderAdded:
		h.readers = append(h.readers, event)
	case client.ReaderChanged:
		if i := slices.IndexFunc(h.readers, sameReader); i >= 0 {
			h.readers[i].Status = event.Status
		}
	case client.ReaderRemoved:
		h.readers = slices.DeleteFunc(h.readers, sameReader)
	case client.DaemonStatus, client.Interrupted:
		h.daemon = &event
	case client.Resumed:
		h.daemon = nil
	}
}

// offer reports false if it has dropped the subscriber.
func (s *subscriber) offer(event client.Event) bool {
	if event.Kind == client.Removed && s.initial[event.Number] {
		event.Initial = true // like its arrival
		delete(s.initial, event.Number)
	}
	select {
	case s.events <- event:
		return true
	default:
		s.drop()
		return false
	}
}
