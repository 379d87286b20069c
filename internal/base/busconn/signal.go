package busconn

import (
	"encoding/binary"
	"fmt"
	"sync/atomic"

	godbus "github.com/godbus/dbus/v5"
)

const (
	protocolVersion  = 1
	bodyLengthOffset = 4
	serialOffset     = 8
	// structAlignment is also that of dictionary entries and of the body.
	structAlignment = 8
)

// A Signal is a broadcast in its wire form. Signals are encoded here because
// they are on a card's way to the application, and godbus encodes each message
// twice, by reflection, with an allocation for every byte of an array.
type Signal []byte

// A SignalKind is a signal's name and the types of its arguments.
type SignalKind struct{ Interface, Member, Signature string }

// Name is the signal's name as godbus reports it.
func (k SignalKind) Name() string { return k.Interface + "." + k.Member }

// The standard signals.
var (
	InterfacesAdded   = SignalKind{ObjectManager, "InterfacesAdded", "oa{sa{sv}}"}
	InterfacesRemoved = SignalKind{ObjectManager, "InterfacesRemoved", "oas"}
	PropertiesChanged = SignalKind{Properties, "PropertiesChanged", "sa{sv}as"}
)

// NewSignal encodes a signal whose strings are valid for the bus. It takes the
// types that nfcident sends, and panics at any other.
func NewSignal(path godbus.ObjectPath, kind SignalKind, body ...any) Signal {
	const usualSize = 2048
	e := append(make(encoder, 0, usualSize), 'l', byte(godbus.TypeSignal), byte(godbus.FlagNoReplyExpected), protocolVersion)
	e.uint32(0) // the length of the body
	e.uint32(0) // the serial
	e.array(structAlignment, func() {
		e.headerField(godbus.FieldPath, "o")
		e.string(string(path))
		e.headerField(godbus.FieldInterface, "s")
		e.string(kind.Interface)
		e.headerField(godbus.FieldMember, "s")
		e.string(kind.Member)
		e.headerField(godbus.FieldSignature, "g")
		e.signature(kind.Signature)
	})
	e.align(structAlignment)
	start := len(e)
	for _, value := range body {
		e.value(value)
	}
	e.setUint32(bodyLengthOffset, len(e)-start)
	return Signal(e)
}

// Broadcast sends a signal. It blocks while the bus is stalled.
func (c *Conn) Broadcast(signal Signal) error {
	binary.LittleEndian.PutUint32(signal[serialOffset:], c.serials.GetSerial())
	_, err := c.socket.Write(signal) // whole, as godbus's writes are, so the two never interleave
	return err
}

// serials numbers godbus's messages and ours.
type serials struct{ last atomic.Uint32 }

func (s *serials) GetSerial() uint32 {
	for {
		if serial := s.last.Add(1); serial != 0 {
			return serial
		}
	}
}

func (*serials) RetireSerial(uint32) {}

type encoder []byte

func (e *encoder) value(value any) {
	switch value := value.(type) {
	case bool:
		var word uint32
		if value {
			word = 1
		}
		e.uint32(word)
	case uint32:
		e.uint32(value)
	case uint64:
		e.align(8)
		*e = binary.LittleEndian.AppendUint64(*e, value)
	case string:
		e.string(value)
	case godbus.ObjectPath:
		e.string(string(value))
	case []byte:
		e.uint32(uint32(len(value)))
		*e = append(*e, value...)
	case []string:
		e.array(4, func() {
			for _, text := range value {
				e.string(text)
			}
		})
	case map[string]godbus.Variant:
		dictionary(e, value, e.variant)
	case []map[string]godbus.Variant:
		e.array(4, func() {
			for _, item := range value {
				e.value(item)
			}
		})
	case map[string]map[string]godbus.Variant:
		dictionary(e, value, func(inner map[string]godbus.Variant) { e.value(inner) })
	default:
		panic(fmt.Sprintf("no wire form for %T", value))
	}
}

func dictionary[Value any](e *encoder, entries map[string]Value, encode func(Value)) {
	e.array(structAlignment, func() {
		for key, value := range entries {
			e.align(structAlignment)
			e.string(key)
			encode(value)
		}
	})
}

func (e *encoder) headerField(field godbus.HeaderField, signature string) {
	e.align(structAlignment)
	*e = append(*e, byte(field))
	e.signature(signature)
}

func (e *encoder) variant(variant godbus.Variant) {
	e.signature(variant.Signature().String())
	e.value(variant.Value())
}

// array's length counts neither itself nor the padding before the elements.
func (e *encoder) array(alignment int, elements func()) {
	e.uint32(0)
	lengthOffset := len(*e) - 4
	e.align(alignment)
	start := len(*e)
	elements()
	e.setUint32(lengthOffset, len(*e)-start)
}

func (e *encoder) string(text string) {
	e.uint32(uint32(len(text)))
	*e = append(append(*e, text...), 0)
}

func (e *encoder) signature(text string) {
	*e = append(append(append(*e, byte(len(text))), text...), 0)
}

func (e *encoder) uint32(value uint32) {
	e.align(4)
	*e = binary.LittleEndian.AppendUint32(*e, value)
}

func (e *encoder) setUint32(offset, value int) {
	binary.LittleEndian.PutUint32((*e)[offset:], uint32(value))
}

func (e *encoder) align(to int) {
	for len(*e)%to != 0 {
		*e = append(*e, 0)
	}
}
