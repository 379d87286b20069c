// Package keyboard types UIDs on a virtual keyboard, through the kernel's uinput.
package keyboard

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Name is the input device's name.
const Name = "nfcident keyboard"

const (
	uinputPath = "/dev/uinput"
	// keyPause follows each change of a key. The kernel drops events from a reader
	// that falls some 64 behind.
	keyPause = 4 * time.Millisecond
)

// The requests of linux/uinput.h, as x86, ARM and RISC-V number them.
const (
	uiDevCreate = 0x5501
	uiSetEvBit  = 0x40045564
	uiSetKeyBit = 0x40045565
)

// userDevice is the kernel's struct uinput_user_dev.
type userDevice struct {
	Name [80]byte
	Bus  uint16
	_    [3]uint16     // vendor, product and version
	_    uint32        // force feedback
	_    [4][64]uint32 // absolute axes
}

// inputEvent is the kernel's struct input_event.
type inputEvent struct {
	_          [2 * strconv.IntSize / 8]byte // the time, which the kernel sets
	Type, Code uint16
	Value      int32
}

// A Device is a virtual keyboard. It exists until it is closed.
type Device struct{ file *os.File }

// Create plugs in a keyboard. A desktop takes a moment to notice it, so keep one for
// all taps.
func Create() (*Device, error) {
	file, err := os.OpenFile(uinputPath, os.O_WRONLY, 0)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%w; run this as root, or give your user write access to it", err)
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENODEV):
		return nil, fmt.Errorf("%w; load its module with 'sudo modprobe uinput'", err)
	case err != nil:
		return nil, err
	}
	if err := setUp(file); err != nil {
		file.Close()
		return nil, fmt.Errorf("create a keyboard through %s: %w", uinputPath, err)
	}
	return &Device{file}, nil
}

func setUp(file *os.File) error {
	fd := int(file.Fd())
	if err := unix.IoctlSetInt(fd, uiSetEvBit, unix.EV_KEY); err != nil {
		return err
	}
	// udev takes a device for a keyboard only if it has the first rows in full.
	for key := keyEsc; key <= keyKeypadEnter; key++ {
		if err := unix.IoctlSetInt(fd, uiSetKeyBit, int(key)); err != nil {
			return err
		}
	}
	description := userDevice{Bus: unix.BUS_VIRTUAL}
	copy(description.Name[:], Name)
	if err := binary.Write(file, binary.NativeEndian, description); err != nil {
		return err
	}
	return unix.IoctlSetInt(fd, uiDevCreate, 0)
}

// Type presses and releases each key in turn.
func (d *Device) Type(strokes []Stroke) error {
	const released, pressed = 0, 1
	for _, stroke := range strokes {
		changes := []inputEvent{{Code: uint16(stroke.key), Value: pressed}, {Code: uint16(stroke.key), Value: released}}
		if stroke.shifted {
			changes = []inputEvent{{Code: uint16(keyLeftShift), Value: pressed}, changes[0], changes[1], {Code: uint16(keyLeftShift), Value: released}}
		}
		for _, change := range changes {
			change.Type = unix.EV_KEY
			if err := binary.Write(d.file, binary.NativeEndian, []inputEvent{change, {Type: unix.EV_SYN}}); err != nil {
				return err
			}
			time.Sleep(keyPause)
		}
	}
	return nil
}

// Close unplugs the keyboard.
func (d *Device) Close() { d.file.Close() }
