package server

import (
	"fmt"
	"slices"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/internal/base/busconn"
	"github.com/nfcident/nfcident/internal/base/plaintext"
)

// A call's arguments are known to match the signature of its method.
type call struct {
	sender string
	path   godbus.ObjectPath
	args   []any
}

type method struct {
	iface, member, signature string
	// One of these is set. A query runs under the Server's lock, so that its
	// reply takes its true place among the signals. An action runs without it.
	// So does a slow one, whose finish runs while other calls are answered.
	query  func(*Server, call) ([]any, error)
	action func(*connection, call) ([]any, error)
	slow   func(*connection, call) (finish func() ([]any, error), err error)
}

var methods = []method{
	{iface: busconn.Peer, member: "Ping", action: (*connection).ping},
	{iface: busconn.Peer, member: "GetMachineId", action: (*connection).machineID},
	{iface: busconn.Introspectable, member: "Introspect", query: (*Server).introspect},
	{iface: busconn.Properties, member: "Get", signature: "ss", query: (*Server).get},
	{iface: busconn.Properties, member: "GetAll", signature: "s", query: (*Server).getAll},
	{iface: busconn.Properties, member: "Set", signature: "ssv", query: (*Server).set},
	{iface: busconn.ObjectManager, member: "GetManagedObjects", query: (*Server).managedObjects},
	{iface: dbus.ManagerInterface, member: "Claim", action: (*connection).claim},
	{iface: dbus.ManagerInterface, member: "Release", action: (*connection).release},
	{iface: dbus.ManagerInterface, member: "Lend", signature: "s", slow: (*connection).lend},
	{iface: dbus.ManagerInterface, member: "GiveBack", action: (*connection).giveBack},
	{iface: dbus.ManagerInterface, member: "TakeRecordings", action: (*connection).takeRecordings},
	{iface: dbus.ManagerInterface, member: "FormatUid", signature: "ays", action: (*connection).formatUID},
	{iface: dbus.SimulatorInterface, member: "Tap", signature: "ssb", action: (*connection).tap},
	{iface: dbus.SimulatorInterface, member: "Remove", signature: "ss", action: (*connection).remove},
	{iface: dbus.SimulatorInterface, member: "SetPlugged", signature: "sb", action: (*connection).setPlugged},
}

// onCall answers a call once the previous reply is written. So a flood of calls
// waits in the bus, and a signal waits behind one reply at most.
func (c *connection) onCall(message *godbus.Message) {
	c.flush()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ctx.Err() == nil {
		c.answer(message)
	}
}

func (c *connection) answer(message *godbus.Message) {
	path, _ := message.Headers[godbus.FieldPath].Value().(godbus.ObjectPath)
	call := call{sender: busconn.Header(message, godbus.FieldSender), path: path, args: message.Body}

	s := c.server
	s.mu.Lock()
	defer s.mu.Unlock()
	var results []any
	method, err := s.resolve(path, message)
	switch {
	case err != nil:
	case method.query != nil:
		results, err = method.query(s, call)
	case method.action != nil:
		s.mu.Unlock()
		results, err = method.action(c, call)
		s.mu.Lock()
	default:
		var finish func() ([]any, error)
		s.mu.Unlock()
		finish, err = method.slow(c, call)
		s.mu.Lock()
		if err == nil {
			s.slowCalls.Go(func() {
				results, err := finish()
				c.reply(message, results, err)
			})
			return
		}
	}
	c.reply(message, results, err)
}

func (c *connection) reply(message *godbus.Message, results []any, err error) {
	if message.Flags&godbus.FlagNoReplyExpected == 0 {
		reply := newReply(message, results, err)
		c.enqueue(func(conn *busconn.Conn) error { return conn.Send(reply, nil).Err })
	}
}

// resolve finds the method that a message calls. The interface may be left out.
func (s *Server) resolve(path godbus.ObjectPath, message *godbus.Message) (method, error) {
	iface, member := busconn.Header(message, godbus.FieldInterface), busconn.Header(message, godbus.FieldMember)
	offered := s.interfacesAt(path)
	if iface == busconn.Peer {
		offered = []string{iface} // on every path, by the specification
	}
	found := slices.IndexFunc(methods, func(m method) bool {
		return m.member == member && (iface == "" || iface == m.iface) && slices.Contains(offered, m.iface)
	})
	switch {
	case offered == nil:
		return method{}, refusal(busconn.UnknownObject, "there is no object %s", path)
	case iface != "" && !slices.Contains(offered, iface):
		return method{}, unknownInterface(path, iface)
	case found < 0:
		return method{}, refusal(busconn.UnknownMethod, "%s has no method %s", path, member)
	}
	signature, _ := message.Headers[godbus.FieldSignature].Value().(godbus.Signature)
	if want := methods[found].signature; signature.String() != want {
		return method{}, refusal(busconn.InvalidArgs, "%s takes arguments of type %q, not %q", member, want, signature)
	}
	return methods[found], nil
}

func newReply(to *godbus.Message, results []any, err error) *godbus.Message {
	reply := &godbus.Message{
		Type: godbus.TypeMethodReply,
		Headers: map[godbus.HeaderField]godbus.Variant{
			godbus.FieldDestination: to.Headers[godbus.FieldSender],
			godbus.FieldReplySerial: godbus.MakeVariant(to.Serial()),
		},
		Body: results,
	}
	if err != nil {
		reply.Type = godbus.TypeError
		reply.Headers[godbus.FieldErrorName] = godbus.MakeVariant(string(busconn.NameOf(err)))
		reply.Body = []any{plaintext.Clean(err.Error())}
	}
	if len(reply.Body) > 0 {
		reply.Headers[godbus.FieldSignature] = godbus.MakeVariant(godbus.SignatureOf(reply.Body...))
	}
	return reply
}

// refusal makes the only kind of error that a method may return.
func refusal(name busconn.ErrorName, format string, args ...any) error {
	return godbus.Error{Name: string(name), Body: []any{fmt.Sprintf(format, args...)}}
}

func unknownInterface(path godbus.ObjectPath, iface string) error {
	return refusal(busconn.UnknownInterface, "%s has no interface %.255s", path, iface)
}
