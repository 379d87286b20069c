package ndef

import (
	"errors"
	"fmt"
	"io"
)

// The tags of the TLVs in a data area.
const (
	tlvPadding       = 0x00
	tlvLockControl   = 0x01
	tlvMemoryControl = 0x02
	tlvMessage       = 0x03
	tlvTerminator    = 0xFE

	tlvLongLength    = 0xFF
	tlvControlLength = 3
)

var errEndOfArea = errors.New("end of the data area")

// span is the bytes of a memory from start up to, but without, end.
type span struct{ start, end int }

// area reads the part of a memory that may hold a message, in order.
type area struct {
	memory    io.ReaderAt
	next, end int
	// reserved bytes are stepped over, and count towards no length.
	reserved []span
	// hasControlTLVs says that lock and memory control TLVs add to reserved.
	hasControlTLVs bool
}

// within limits an area's end to the size of the memory, if that is known.
func within(end, size int) int {
	if size > 0 {
		return min(end, size)
	}
	return end
}

// readAt returns the n bytes at an offset, or those before the error.
func readAt(memory io.ReaderAt, offset, n int) ([]byte, error) {
	data := make([]byte, n)
	got, err := io.ReadFull(io.NewSectionReader(memory, int64(offset), int64(n)), data)
	return data[:got], err
}

// advance moves over at most n adjacent bytes. At the area's end there are none.
func (a *area) advance(n int) (offset, length int) {
	for moved := true; moved; {
		moved = false
		for _, r := range a.reserved {
			if r.start <= a.next && a.next < r.end {
				a.next, moved = r.end, true
			}
		}
	}
	offset, length = a.next, max(0, min(n, a.end-a.next))
	for _, r := range a.reserved {
		if r.start > offset {
			length = min(length, r.start-offset)
		}
	}
	a.next += length
	return offset, length
}

// read returns the next n bytes, or those before the error.
func (a *area) read(n int) ([]byte, error) {
	var data []byte
	for len(data) < n {
		offset, length := a.advance(n - len(data))
		if length == 0 {
			return data, errEndOfArea
		}
		part, err := readAt(a.memory, offset, length)
		data = append(data, part...)
		if err != nil {
			return data, err
		}
	}
	return data, nil
}

func (a *area) skip(n int) error {
	for n > 0 {
		_, length := a.advance(n)
		if length == 0 {
			return errEndOfArea
		}
		n -= length
	}
	return nil
}

// findMessage reads the first message among the area's TLVs.
func (a *area) findMessage() Message {
	for {
		tag, err := a.read(1)
		switch {
		case errors.Is(err, errEndOfArea), err == nil && tag[0] == tlvTerminator:
			return Message{Status: StatusNone}
		case err != nil:
			return failedBeforeMessage(err)
		case tag[0] == tlvPadding:
			continue
		}
		length, err := a.readTLVLength()
		switch {
		case err != nil:
		case tag[0] == tlvMessage:
			return a.readMessage(length)
		case a.hasControlTLVs && length == tlvControlLength && (tag[0] == tlvLockControl || tag[0] == tlvMemoryControl):
			err = a.readControlTLV(tag[0])
		default:
			err = a.skip(int(length))
		}
		if err != nil {
			return failedBeforeMessage(err)
		}
	}
}

func (a *area) readTLVLength() (uint32, error) {
	length, err := a.read(1)
	if err == nil && length[0] == tlvLongLength {
		length, err = a.read(2)
	}
	return bigEndian(length), err
}

func (a *area) readControlTLV(tag byte) error {
	value, err := a.read(tlvControlLength)
	if err != nil {
		return err
	}
	page, byteInPage, pageSize := int(value[0]>>4), int(value[0]&0x0F), 1<<(value[2]&0x0F)
	size := int(value[1])
	if size == 0 {
		size = 256
	}
	if tag == tlvLockControl { // counts bits
		size = (size + 7) / 8
	}
	start := page*pageSize + byteInPage
	a.reserved = append(a.reserved, span{start, start + size})
	return nil
}

// readMessage decodes the next length bytes.
func (a *area) readMessage(length uint32) Message {
	data, err := a.read(int(min(length, maxMessageSize)))
	switch {
	case errors.Is(err, ErrProtected):
		return protected()
	case errors.Is(err, errEndOfArea):
		message := malformed("The NDEF message claims %d bytes, but the tag has room for %d.", length, len(data))
		message.Records = Parse(data).Records
		return message
	case err != nil:
		return parse(data, fmt.Sprintf("Reading stopped after %d of the NDEF message's %d bytes.", len(data), length))
	case length > maxMessageSize:
		return parse(data, tooLong)
	}
	return Parse(data)
}

func failedBeforeMessage(err error) Message {
	switch {
	case errors.Is(err, ErrProtected):
		return protected()
	case errors.Is(err, errEndOfArea):
		return malformed("What precedes the NDEF message runs past the end of the tag's data area.")
	}
	return Message{Status: StatusPartial, Problem: "Reading stopped before an NDEF message was found."}
}
