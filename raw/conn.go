// Package raw opens Linux's AF_NFC sockets: one kind exchanges frames with a
// target, the other listens to the traffic of NCI devices.
//
// It sends whatever it is given. Keeping cards from harm is the caller's job.
package raw

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/internal/base/osthread"
)

// ErrNoAnswer means that the target stayed silent, sent a NAK or has gone.
var ErrNoAnswer = errors.New("the target did not answer")

const (
	// maxAnswerSize is four times the longest answer to a short APDU.
	maxAnswerSize = 1024
	maxExtension  = 100 * time.Millisecond
)

// A Conn exchanges frames with one target. It is not safe for concurrent use.
type Conn struct {
	file   *os.File
	buffer [maxAnswerSize + unix.NFC_HEADER_SIZE + 1]byte
}

func open(kind int, name string) (fd int, err error) {
	fd, err = unix.Socket(unix.AF_NFC, kind|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NFC_SOCKPROTO_RAW)
	if err != nil {
		return 0, fmt.Errorf("open the %s: %w", name, err)
	}
	return fd, nil
}

// Dial activates a target that polling has found. The protocol is one of the
// target's, as a plain NFC_PROTO number and not a mask.
func Dial(device, target, protocol uint32) (*Conn, error) {
	const name = "NFC data socket"
	fd, err := open(unix.SOCK_SEQPACKET, name)
	if err != nil {
		return nil, err
	}
	osthread.WithoutSignals(context.Background(), func() {
		err = unix.Connect(fd, &unix.SockaddrNFC{DeviceIdx: device, TargetIdx: target, NFCProtocol: protocol})
	})
	if err != nil {
		unix.Close(fd)
		return nil, fmt.Errorf("activate the target: %w", err)
	}
	return &Conn{file: os.NewFile(uintptr(fd), name)}, nil
}

// Close releases the socket. Deactivate the target over netlink first: a close
// that meets an exchange stalls an NCI device for 30 s.
func (c *Conn) Close() error { return c.file.Close() }

// Exchange sends a frame, without CRC, and waits for the answer until the
// deadline, or a little longer if this machine stalls just then. After any error
// the Conn is spent: close it and poll again.
//
// An NCI controller reports a silent target only if that speaks ISO-DEP. Any
// other's silence ends in [os.ErrDeadlineExceeded], or in the kernel's ETIMEDOUT.
func (c *Conn) Exchange(frame []byte, deadline time.Time) ([]byte, error) {
	if err := c.file.SetDeadline(deadline); err != nil {
		return nil, err
	}
	if _, err := c.file.Write(frame); err != nil {
		return nil, err
	}
	c.buffer[0] = 0xFF
	n, err := c.file.Read(c.buffer[:])
	if errors.Is(err, os.ErrDeadlineExceeded) {
		// An answer may be waiting, or be held up for as long as this thread was.
		extension := min(time.Since(deadline)+time.Millisecond, maxExtension)
		if err = c.file.SetDeadline(time.Now().Add(extension)); err == nil {
			n, err = c.file.Read(c.buffer[:])
		}
	}
	return answer(c.buffer[:], n, err)
}

// answer interprets a read into a buffer whose first byte was not zero.
func answer(buffer []byte, n int, err error) ([]byte, error) {
	switch {
	case errors.Is(err, unix.EIO), errors.Is(err, io.EOF):
		return nil, ErrNoAnswer
	case err != nil:
		return nil, err
	case buffer[0] != 0:
		// For a frame with a bad status, such as a 4-bit NAK, the NCI core returns
		// an error code as the count and copies nothing, not even its zero header.
		return nil, ErrNoAnswer
	case n >= len(buffer):
		return nil, fmt.Errorf("an answer of more than %d bytes", maxAnswerSize)
	}
	return slices.Clone(buffer[unix.NFC_HEADER_SIZE:n]), nil
}
