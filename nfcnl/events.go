package nfcnl

import (
	"errors"
	"fmt"

	"github.com/mdlayher/genetlink"
	"golang.org/x/sys/unix"
)

// An EventKind says what happened.
type EventKind uint8

// The kinds of event. Later releases may add more.
const (
	DeviceAdded      EventKind = iota + 1
	DeviceRemoved              // only Device.Index is set
	TargetsFound               // only Device.Index is set; polling has stopped
	SubsystemAdded             // the nfc module was loaded: dial again and list the devices
	SubsystemRemoved           // the nfc module was unloaded
	EventsLost                 // the socket overflowed: dial again and list the devices
)

var deviceEvents = map[uint8]EventKind{
	unix.NFC_EVENT_DEVICE_ADDED:   DeviceAdded,
	unix.NFC_EVENT_DEVICE_REMOVED: DeviceRemoved,
	unix.NFC_EVENT_TARGETS_FOUND:  TargetsFound,
}

var familyEvents = map[uint8]EventKind{
	unix.CTRL_CMD_NEWFAMILY: SubsystemAdded,
	unix.CTRL_CMD_DELFAMILY: SubsystemRemoved,
}

// An Event is news from the kernel.
type Event struct {
	Kind   EventKind
	Device Device
}

// A Listener receives events, whether or not the nfc module is loaded yet.
type Listener struct {
	conn   *genetlink.Conn
	family uint16 // 0 while there is no subsystem
	queue  []Event
}

// Listen subscribes to events. List the devices afterwards, and expect to hear
// of some of them twice.
func Listen() (*Listener, error) {
	conn, err := dial()
	if err != nil {
		return nil, err
	}
	listener := &Listener{conn: conn}
	// The controller's "notify" group has the controller's own number.
	if err = conn.JoinGroup(unix.GENL_ID_CTRL); err == nil {
		err = listener.join()
	}
	if err != nil {
		conn.Close()
		return nil, fmt.Errorf("subscribe to NFC events: %w", err)
	}
	return listener, nil
}

// join looks the family up on another socket, because a request on this one
// could take an event for its reply.
func (l *Listener) join() error {
	client, err := Dial()
	if errors.Is(err, ErrNoSubsystem) {
		l.family = 0
		return nil
	} else if err != nil {
		return err
	}
	defer client.Close()

	l.family = client.family.ID
	for _, group := range client.family.Groups {
		if group.Name == unix.NFC_GENL_MCAST_EVENT_NAME {
			return l.conn.JoinGroup(group.ID)
		}
	}
	return errors.New("the NFC subsystem has no group for events")
}

// Close ends a blocked Next.
func (l *Listener) Close() error { return l.conn.Close() }

// Next blocks until the next event. Only one goroutine may call it.
func (l *Listener) Next() (Event, error) {
	for len(l.queue) == 0 {
		if err := l.receive(); err != nil {
			return Event{}, fmt.Errorf("receive NFC events: %w", err)
		}
	}
	event := l.queue[0]
	l.queue = l.queue[1:]
	if event.Kind == SubsystemAdded || event.Kind == EventsLost {
		if err := l.join(); err != nil {
			return Event{}, fmt.Errorf("subscribe to NFC events: %w", err)
		}
	}
	return event, nil
}

func (l *Listener) receive() error {
	messages, envelopes, err := l.conn.Receive()
	if errors.Is(err, unix.ENOBUFS) {
		l.queue = append(l.queue, Event{Kind: EventsLost})
		return l.discardBacklog()
	}
	for i, message := range messages {
		if event, ok := parseEvent(message, uint16(envelopes[i].Header.Type), l.family); ok {
			l.queue = append(l.queue, event)
		}
	}
	return err
}

// discardBacklog drops what was queued before an overflow. It is older than
// the listing that follows, and would undo it.
func (l *Listener) discardBacklog() error {
	socket, err := l.conn.SyscallConn()
	if err != nil {
		return err
	}
	return socket.Control(func(fd uintptr) {
		for {
			if _, err := unix.Read(int(fd), make([]byte, 1)); err != nil && !errors.Is(err, unix.ENOBUFS) {
				return
			}
		}
	})
}

// parseEvent passes over messages that it does not know. One that it knows but
// cannot read is as good as lost.
func parseEvent(message genetlink.Message, sender, nfcFamily uint16) (Event, bool) {
	if kind, ok := familyEvents[message.Header.Command]; ok && sender == unix.GENL_ID_CTRL {
		name, err := parseFamilyName(message.Data)
		if err != nil {
			return Event{Kind: EventsLost}, true
		}
		return Event{Kind: kind}, name == unix.NFC_GENL_NAME
	}
	if kind, ok := deviceEvents[message.Header.Command]; ok && sender == nfcFamily {
		device, err := parseDevice(message.Data)
		if err != nil {
			return Event{Kind: EventsLost}, true
		}
		return Event{Kind: kind, Device: device}, true
	}
	return Event{}, false
}
