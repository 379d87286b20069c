package busconn

import (
	"bufio"
	"encoding/binary"
	"io"
	"net"

	godbus "github.com/godbus/dbus/v5"
)

// fixedHeaderSize is the part of a message that gives its lengths.
const fixedHeaderSize = 16

// knownFlags are the header's flags that godbus knows. It drops a message that has any
// other, where the specification says to ignore the flag.
const knownFlags = godbus.FlagNoReplyExpected | godbus.FlagNoAutoStart | godbus.FlagAllowInteractiveAuthorization

// A stream is the socket as godbus sees it. It buffers godbus's many small
// reads, clears unknown flags, and drops oversized messages, which take many
// times their size to decode.
type stream struct {
	net.Conn
	in    *bufio.Reader
	limit int64 // zero for none
	left  int64 // of the message being read
}

func newStream(socket net.Conn, limit int) *stream {
	return &stream{Conn: socket, in: bufio.NewReader(socket), limit: int64(limit)}
}

func (s *stream) Read(p []byte) (int, error) {
	for s.left == 0 {
		size, err := s.nextSize()
		if err != nil {
			return 0, err
		}
		if s.limit == 0 || size <= s.limit {
			s.left = size
		} else if _, err := io.CopyN(io.Discard, s.in, size); err != nil {
			return 0, err
		}
	}
	n, err := s.in.Read(p[:min(int64(len(p)), s.left)])
	s.left -= int64(n)
	return n, err
}

// nextSize returns the size of the next message. No line of the authentication
// that precedes the messages starts with a byte order mark; those pass whole.
func (s *stream) nextSize() (int64, error) {
	mark, err := s.in.Peek(1)
	if err != nil {
		return 0, err
	}
	var order binary.ByteOrder
	switch mark[0] {
	case 'l':
		order = binary.LittleEndian
	case 'B':
		order = binary.BigEndian
	default:
		return s.lineSize()
	}
	header, err := s.in.Peek(fixedHeaderSize)
	if err != nil {
		return 0, err
	}
	header[2] &= byte(knownFlags) // in the buffer, from which Read takes it
	body, fields := int64(order.Uint32(header[4:])), int64(order.Uint32(header[12:]))
	return fixedHeaderSize + (fields+7)&^7 + body, nil
}

func (s *stream) lineSize() (int64, error) {
	for size := 1; ; size++ {
		line, err := s.in.Peek(size)
		if err != nil || line[size-1] == '\n' {
			return int64(size), err
		}
	}
}
