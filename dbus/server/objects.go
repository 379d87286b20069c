package server

import (
	"reflect"
	"slices"
	"strings"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/internal/object"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

// A published object has one interface of ours. Its properties are replaced,
// never changed, because queued replies share them.
type published struct {
	iface      string
	properties object.Properties
}

func (p published) interfaces() object.Interfaces {
	return object.Interfaces{p.iface: p.properties}
}

// counters change at every tap, and are not worth waking clients for.
var counters = []string{"Arrivals", "Incomplete", "Failures"}

// SetTrouble says why readers cannot be found. The empty string clears it.
func (s *Server) SetTrouble(trouble string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.manager.Trouble = trouble
	s.publish(dbus.ManagerPath, published{dbus.ManagerInterface, object.FromManager(s.manager)})
}

// SetReader adds a reader, or updates the one of the same name.
func (s *Server) SetReader(reader dbus.Reader) {
	properties := object.FromReader(reader)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.publish(object.ReaderPath(reader.Name), published{dbus.ReaderInterface, properties})
}

// RemoveReader withdraws a reader's cards, and then the reader.
func (s *Server) RemoveReader(name string) {
	path := object.ReaderPath(name)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.withdrawBelow(path)
	s.withdraw(path)
}

// AddCard announces a card in one signal and returns its number, which is never
// used again. It publishes nothing and returns zero if the reader is unknown.
func (s *Server) AddCard(reader string, card identify.Card) uint64 {
	return s.addCard(reader, card, false)
}

// AddInitialCard is AddCard for a card that lay on the reader before that began to look.
func (s *Server) AddInitialCard(reader string, card identify.Card) uint64 {
	return s.addCard(reader, card, true)
}

func (s *Server) addCard(reader string, card identify.Card, initial bool) uint64 {
	readerPath, properties := object.ReaderPath(reader), object.FromCard(reader, card)
	properties["Initial"] = godbus.MakeVariant(initial)
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, known := s.objects[readerPath]; !known {
		return 0
	}
	s.lastCard++
	s.publish(object.CardPath(readerPath, s.lastCard), published{dbus.CardInterface, properties})
	return s.lastCard
}

// RemoveCard withdraws a card, unless it is already gone.
func (s *Server) RemoveCard(reader string, number uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.withdraw(object.CardPath(object.ReaderPath(reader), number))
}

// The remaining methods need s.mu. Queueing a signal under the lock that guards
// the change keeps signals and replies in one order.

func (s *Server) publish(path godbus.ObjectPath, next published) {
	previous, existed := s.objects[path]
	s.objects[path] = next
	if !existed {
		s.emit(dbus.ManagerPath, busconn.InterfacesAdded, path, next.interfaces())
		return
	}
	changed := object.Properties{}
	for name, value := range next.properties {
		if !slices.Contains(counters, name) && !reflect.DeepEqual(value.Value(), previous.properties[name].Value()) {
			changed[name] = value
		}
	}
	if len(changed) > 0 {
		s.emit(path, busconn.PropertiesChanged, next.iface, changed, []string{})
	}
}

func (s *Server) withdraw(path godbus.ObjectPath) {
	if gone, ok := s.objects[path]; ok {
		delete(s.objects, path)
		s.emit(dbus.ManagerPath, busconn.InterfacesRemoved, path, []string{gone.iface})
	}
}

// withdrawBelow withdraws the objects below path, cards before readers.
func (s *Server) withdrawBelow(path godbus.ObjectPath) {
	for _, descendant := range slices.Backward(s.below(path)) {
		s.withdraw(descendant)
	}
}

// below lists the objects below path, readers before cards.
func (s *Server) below(path godbus.ObjectPath) []godbus.ObjectPath {
	var paths []godbus.ObjectPath
	for candidate := range s.objects {
		if isBelow(candidate, path) {
			paths = append(paths, candidate)
		}
	}
	slices.SortFunc(paths, object.ComparePaths)
	return paths
}

func isBelow(path, ancestor godbus.ObjectPath) bool {
	return strings.HasPrefix(string(path), childPrefix(ancestor))
}

func childPrefix(path godbus.ObjectPath) string {
	return strings.TrimSuffix(string(path), "/") + "/"
}

func (s *Server) emit(path godbus.ObjectPath, kind busconn.SignalKind, body ...any) {
	if s.signalling != nil {
		signal := busconn.NewSignal(path, kind, body...)
		s.signalling.enqueue(func(conn *busconn.Conn) error { return conn.Broadcast(signal) })
	}
}
