// Package nci reads the packets of the NFC Controller Interface, versions 1
// and 2, and rebuilds from them what a controller learnt while activating a
// card. It does no I/O.
package nci

import (
	"errors"
	"fmt"
	"slices"
)

// ErrMalformed is wrapped by every error that a parser of this package returns.
var ErrMalformed = errors.New("malformed NCI packet")

// A Type is the kind of message that a packet belongs to.
type Type uint8

// The message types.
const (
	Data Type = iota
	Command
	Response
	Notification
)

// An Opcode is a control message's group in the high byte, and its number
// within the group in the low byte.
type Opcode uint16

// The opcodes that take part in finding and activating a card.
const (
	CoreReset          Opcode = 0x0000
	CoreInit           Opcode = 0x0001
	CoreSetConfig      Opcode = 0x0002
	CoreCredits        Opcode = 0x0006
	CoreGenericError   Opcode = 0x0007
	CoreInterfaceError Opcode = 0x0008
	RFDiscoverMap      Opcode = 0x0100
	RFDiscover         Opcode = 0x0103
	RFDiscoverSelect   Opcode = 0x0104
	RFActivated        Opcode = 0x0105
	RFDeactivate       Opcode = 0x0106
)

const (
	headerSize   = 3
	typeShift    = 5
	boundaryFlag = 0x10
	idMask       = 0x0F
	numberMask   = 0x3F

	// maxMessageSize is far above any control message or short APDU.
	maxMessageSize = 4096
)

// A Packet is a message, or one segment of it.
type Packet struct {
	Type       Type
	Opcode     Opcode // of a control packet
	Connection uint8  // of a data packet
	More       bool   // another segment follows
	Payload    []byte
}

// Parse reads one packet. The payload shares b's memory; bytes after it are
// padding, as they are to the kernel.
func Parse(b []byte) (Packet, error) {
	if len(b) < headerSize {
		return Packet{}, fmt.Errorf("%w: %d bytes, but a header has %d", ErrMalformed, len(b), headerSize)
	}
	payload, size := b[headerSize:], int(b[2])
	if len(payload) < size {
		return Packet{}, fmt.Errorf("%w: the header announces %d bytes, but %d follow", ErrMalformed, size, len(payload))
	}
	packet := Packet{Type: Type(b[0] >> typeShift), More: b[0]&boundaryFlag != 0, Payload: payload[:size]}
	switch {
	case packet.Type > Notification:
		return Packet{}, fmt.Errorf("%w: message type %d is reserved", ErrMalformed, packet.Type)
	case packet.Type == Data:
		packet.Connection = b[0] & idMask
	default:
		packet.Opcode = Opcode(b[0]&idMask)<<8 | Opcode(b[1]&numberMask)
	}
	return packet, nil
}

// Segments encodes the message as packets of at most maxPayload bytes each
// after the header. A maxPayload of 0 stands for the largest, 255.
func (p Packet) Segments(maxPayload uint8) [][]byte {
	if maxPayload == 0 {
		maxPayload = 255
	}
	first, second := byte(p.Type)<<typeShift|byte(p.Opcode>>8)&idMask, byte(p.Opcode)&numberMask
	if p.Type == Data {
		first, second = p.Connection&idMask, 0
	}
	var segments [][]byte
	for rest := p.Payload; ; {
		size := min(len(rest), int(maxPayload))
		segment := append([]byte{first, second, byte(size)}, rest[:size]...)
		if rest = rest[size:]; len(rest) == 0 {
			return append(segments, segment)
		}
		segment[0] |= boundaryFlag
		segments = append(segments, segment)
	}
}

// An Assembler joins the segments that travel in one direction between a host
// and one controller. The zero value is ready to use.
type Assembler struct {
	// Control packets may come between the segments of a data message.
	control, data Packet
}

// Add takes the next packet, and returns the whole message once its last
// segment is in. A message that another one cuts off is dropped.
func (a *Assembler) Add(p Packet) (message Packet, whole bool, err error) {
	partial := &a.control
	if p.Type == Data {
		partial = &a.data
	}
	if partial.More && partial.Type == p.Type && partial.Opcode == p.Opcode && partial.Connection == p.Connection {
		p.Payload = slices.Concat(partial.Payload, p.Payload)
	}
	*partial = Packet{}
	if len(p.Payload) > maxMessageSize {
		return Packet{}, false, fmt.Errorf("%w: a message of more than %d bytes", ErrMalformed, maxMessageSize)
	}
	if p.More {
		*partial = p
		partial.Payload = slices.Clone(p.Payload)
		return Packet{}, false, nil
	}
	return p, true, nil
}
