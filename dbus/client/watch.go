package client

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/internal/object"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

// Watch reports the cards present as arrivals, and then every arrival and
// removal in order, from its return until ctx ends or the Client is closed;
// then it closes the channel. It claims the radio for that time.
//
// When the daemon or the bus goes away, or the caller falls hundreds of events
// behind, each card is reported as removed and Interrupted follows. The watch
// then recovers by itself: Resumed, and an arrival for each card present.
// [Event.Initial] tells all such arrivals from taps.
func (c *Client) Watch(ctx context.Context) (<-chan Event, error) {
	return c.startWatch(ctx, false)
}

// WatchWithReaders is Watch that also reports the readers present, and each that
// is added, changes or is removed. A reader is added before its cards and removed
// after them, also when the watch is interrupted. DaemonStatus says why readers
// are missing.
func (c *Client) WatchWithReaders(ctx context.Context) (<-chan Event, error) {
	return c.startWatch(ctx, true)
}

func (c *Client) startWatch(ctx context.Context, withReaders bool) (<-chan Event, error) {
	if c.ctx.Err() != nil {
		return nil, errClosed
	}
	ctx, cancel := context.WithCancel(ctx)
	detach := context.AfterFunc(c.ctx, cancel)
	stop := func() {
		detach()
		cancel()
	}

	var tree object.Tree
	first, err := subscribe(ctx, c.address, withReaders)
	if err == nil {
		tree, err = first.attach(ctx, 0)
	}
	if err == nil {
		err = check(tree)
	}
	if err != nil {
		stop()
		return nil, err
	}
	w := &watch{
		ctx: ctx, address: c.address, withReaders: withReaders, events: make(chan Event),
		readers: map[godbus.ObjectPath]object.Properties{}, last: lastCards{},
	}
	go func() {
		defer close(w.events)
		defer stop()
		w.run(first, tree)
	}()
	return w.events, nil
}

// check refuses a tree with a malformed object before any of it is reported.
func check(tree object.Tree) error {
	for path, interfaces := range tree {
		var err error
		if properties, isCard := interfaces[dbus.CardInterface]; isCard {
			_, err = decodeCard(path, properties)
		} else if properties, isReader := interfaces[dbus.ReaderInterface]; isReader {
			_, err = object.ToReader(properties)
		} else if properties, isManager := interfaces[dbus.ManagerInterface]; isManager {
			_, err = object.ToManager(properties)
		}
		if err != nil {
			return fmt.Errorf("malformed object %s: %w", path, err)
		}
	}
	return nil
}

type watch struct {
	ctx         context.Context
	address     string
	withReaders bool
	events      chan Event

	now      time.Time // of what is being reported
	outage   error     // the cause, while the watch is interrupted
	arrivals []Event   // of the cards present
	readers  map[godbus.ObjectPath]object.Properties
	manager  object.Properties
	last     lastCards
}

func (w *watch) run(current *subscription, tree object.Tree) {
	resume := func() (err error) {
		if current, err = subscribe(w.ctx, w.address, w.withReaders); err != nil {
			return err
		}
		if tree, err = current.attachWhenRunning(w.ctx); err == nil {
			err = check(tree)
		}
		if err != nil {
			current.end(err)
		}
		return err
	}
	wasThere := func(Card) bool { return true }
	w.now = time.Now()
	for {
		for _, path := range slices.SortedFunc(maps.Keys(tree), object.ComparePaths) {
			_ = w.add(path, tree[path], wasThere) // checked
		}
		err := w.follow(current)
		current.end(err)
		// A card that is tapped during the outage, and stays until its end, is new.
		wasThere = among(slices.Clone(w.arrivals))
		w.now, w.outage = time.Now(), err
		w.removeAll()
		w.send(Event{Kind: Interrupted})
		if !busconn.Retry(w.ctx, resume) {
			return
		}
		w.now, w.outage = time.Now(), nil
		w.send(Event{Kind: Resumed})
	}
}

// among returns a test for the presentations that these arrivals began.
func among(arrivals []Event) func(Card) bool {
	return func(card Card) bool {
		return slices.ContainsFunc(arrivals, func(e Event) bool { return e.Number == card.Number && bytes.Equal(e.UID, card.UID) })
	}
}

// follow reports signals until they can no longer be trusted, and says why.
func (w *watch) follow(s *subscription) error {
	for {
		signal, err := s.next()
		if err != nil {
			return err
		}
		w.now = signal.received
		switch signal.Name {
		case busconn.NameOwnerChanged:
			return errDaemonGone
		case busconn.InterfacesAdded.Name():
			err = w.onAdded(signal.Signal)
		case busconn.InterfacesRemoved.Name():
			err = w.onRemoved(signal.Signal)
		case busconn.PropertiesChanged.Name():
			err = w.onChanged(signal.Signal)
		}
		if err != nil {
			return fmt.Errorf("malformed signal %s: %w", signal.Name, err)
		}
	}
}

func (w *watch) onAdded(signal *godbus.Signal) error {
	var path godbus.ObjectPath
	var interfaces object.Interfaces
	if err := godbus.Store(signal.Body, &path, &interfaces); err != nil {
		return err
	}
	return w.add(path, interfaces, among(nil))
}

func (w *watch) onRemoved(signal *godbus.Signal) error {
	var path godbus.ObjectPath
	var interfaces []string
	err := godbus.Store(signal.Body, &path, &interfaces)
	switch {
	case err != nil:
	case slices.Contains(interfaces, dbus.CardInterface):
		w.removeCard(object.CardNumber(path))
	case slices.Contains(interfaces, dbus.ReaderInterface):
		w.removeReader(path)
	}
	return err
}

func (w *watch) onChanged(signal *godbus.Signal) error {
	var iface string
	var changed object.Properties
	var invalidated []string
	err := godbus.Store(signal.Body, &iface, &changed, &invalidated)
	switch {
	case err != nil:
	case iface == dbus.ManagerInterface && w.manager != nil:
		err = w.setManager(updated(w.manager, changed))
	case iface == dbus.ReaderInterface && w.readers[signal.Path] != nil:
		err = w.setReader(ReaderChanged, signal.Path, updated(w.readers[signal.Path], changed))
	}
	return err
}

func updated(properties, changed object.Properties) object.Properties {
	properties = maps.Clone(properties)
	maps.Copy(properties, changed)
	return properties
}

func (w *watch) add(path godbus.ObjectPath, interfaces object.Interfaces, wasThere func(Card) bool) error {
	if properties, isReader := interfaces[dbus.ReaderInterface]; isReader && w.withReaders {
		return w.setReader(ReaderAdded, path, properties)
	}
	if properties, isManager := interfaces[dbus.ManagerInterface]; isManager && w.withReaders {
		return w.setManager(properties)
	}
	properties, isCard := interfaces[dbus.CardInterface]
	if !isCard {
		return nil
	}
	card, err := decodeCard(path, properties)
	if err != nil {
		return err
	}
	inFirstSearch, _ := properties["Initial"].Value().(bool)
	arrival := Event{Kind: Arrived, Initial: wasThere(card) || inFirstSearch && w.last.mayInclude(card), Card: card}
	if !inFirstSearch && !arrival.Initial {
		w.last.noteTap(card)
	}
	w.arrivals = append(w.arrivals, arrival)
	w.send(arrival)
	return nil
}

func (w *watch) setManager(properties object.Properties) error {
	manager, err := object.ToManager(properties)
	if err == nil {
		w.manager = properties
		w.send(Event{Kind: DaemonStatus, Daemon: &manager})
	}
	return err
}

func (w *watch) setReader(kind EventKind, path godbus.ObjectPath, properties object.Properties) error {
	status, err := object.ToReader(properties)
	if err == nil {
		w.readers[path] = properties
		w.send(Event{Kind: kind, Card: Card{Reader: status.Name}, Status: &status})
	}
	return err
}

func (w *watch) removeReader(path godbus.ObjectPath) {
	if properties, known := w.readers[path]; known {
		_ = w.setReader(ReaderRemoved, path, properties) // decoded before
		delete(w.readers, path)
	}
}

func (w *watch) removeCard(number uint64) {
	if i := slices.IndexFunc(w.arrivals, func(e Event) bool { return e.Number == number }); i >= 0 {
		removal := w.arrivals[i]
		removal.Kind = Removed
		w.send(removal)
		w.last.noteRemoval(removal.Card)
		w.arrivals = slices.Delete(w.arrivals, i, i+1)
	}
}

func (w *watch) removeAll() {
	for len(w.arrivals) > 0 {
		w.removeCard(w.arrivals[0].Number)
	}
	for _, path := range slices.SortedFunc(maps.Keys(w.readers), object.ComparePaths) {
		w.removeReader(path)
	}
}

func (w *watch) send(event Event) {
	if w.ctx.Err() != nil {
		return // the end of the watch is no removal
	}
	event.Time = w.now.Truncate(time.Millisecond)
	if !event.OfCard() {
		event.Err = w.outage
	}
	select {
	case w.events <- event:
	case <-w.ctx.Done():
	}
}
