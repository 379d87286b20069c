package integration

import (
	"encoding/binary"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/integration/internal/vm"
	"github.com/nfcident/nfcident/internal/cli/keyboard"
)

// A printedKeyboard has the characters on its keys, by key code: without Shift, and with.
type printedKeyboard [2]string

var (
	qwerty = printedKeyboard{"??1234567890-=??qwertyuiop[]\n?asdfghjkl;'`?\\zxcvbnm,./", "??!@#$%^&*()_+??QWERTYUIOP{}\n?ASDFGHJKL:\"~?|ZXCVBNM<>?"}
	azerty = printedKeyboard{"??&é\"'(-è_çà)=??azertyuiop^$\n?qsdfghjklmù²?*wxcvbn,;:!", "??1234567890°+??AZERTYUIOP¨£\n?QSDFGHJKLM%~?µWXCVBN?./§"}
)

// startTyping runs a command that makes a keyboard, and returns the lines that it types.
func (r *rig) startTyping(keys printedKeyboard, command string) (*process, <-chan string) {
	r.Helper()
	earlier, _ := filepath.Glob("/sys/class/input/event*")
	typist := r.spawn("sh", "-c", `sudo() { exec "$@"; }; `+command)
	r.eventually("the keyboard is made", func() bool { return strings.Contains(typist.output(), "typing UIDs") })
	devices, _ := filepath.Glob("/sys/class/input/event*")
	devices = slices.DeleteFunc(devices, func(device string) bool { return slices.Contains(earlier, device) })
	if len(devices) != 1 {
		r.Fatalf("new input devices: %v", devices)
	}
	name, err := os.ReadFile(devices[0] + "/device/name")
	must(r, err)
	r.expectText(string(name), keyboard.Name)
	device, err := os.Open("/dev/input/" + filepath.Base(devices[0]))
	must(r, err)
	r.Cleanup(func() { device.Close() })
	lines := make(chan string, 10)
	go keys.readLines(device, lines)
	return typist, lines
}

// readLines turns key events into text as they come, since the kernel keeps only a few.
func (keys printedKeyboard) readLines(device io.Reader, lines chan<- string) {
	const leftShift = 42
	var event struct {
		_          unix.Timeval
		Type, Code uint16
		Value      int32
	}
	shift, line := int32(0), ""
	for binary.Read(device, binary.NativeEndian, &event) == nil {
		switch {
		case event.Type != unix.EV_KEY:
		case event.Code == leftShift:
			shift = event.Value
		case event.Value == 0: // a key that is never released types nothing
			line += string([]rune(keys[shift])[event.Code])
		}
		if text, complete := strings.CutSuffix(line, "\n"); complete {
			lines <- text
			line = ""
		}
	}
}

func (r *rig) expectTyped(lines <-chan string, want string) {
	r.Helper()
	select {
	case got := <-lines:
		if got != want {
			r.Errorf("typed %q, want %q", got, want)
		}
	case <-time.After(waitLimit):
		r.Fatalf("typed nothing, want %q", want)
	}
}

func TestTypesEachTapOnce(t *testing.T) {
	r := inGuest(t).with(nci1.timed(emulator.Instant))
	r.modprobe("-a", "uinput", "evdev")
	recipe, err := vm.ManualCommands("../docs/recipes.md", "Typing the UID")
	must(t, err)
	r.start()
	r.lay(r.card("ntag215"))
	must(t, os.WriteFile(keyboard.SettingsFile, []byte("XKBLAYOUT=\"fr\"\n"), 0o644))
	typist, french := r.startTyping(azerty, recipe)
	_, american := r.startTyping(qwerty, "exec nfcidentctl type --layout us --format hex-colon")

	r.swapTo(r.card("phone"))
	r.swapTo(r.card("desfire-ev3-4k"))
	r.expectTyped(french, "3532342276")
	r.expectTyped(american, "04:44:8B:D2:DB:6B:80")
	r.expectText(typist.output(), "not typed", "random")

	// A new daemon finds the resting card a moment after the clients are back.
	r.stop(r.daemon, syscall.SIGTERM)
	r.next(client.Removed)
	r.next(client.Interrupted)
	r.startDaemon()
	r.next(client.Resumed)
	r.next(client.Arrived)

	// So does a reader that is plugged in again.
	r.unplug(r.controller)
	r.next(client.Removed)
	r.with(r.model).next(client.Arrived)

	badge := r.card("classic-1k")
	badge.UID = []byte{0xFA, 0xCE, 0x19, 0x57}
	r.swapTo(badge)
	r.expectTyped(french, "1461309178")
	r.expectTyped(american, "FA:CE:19:57")
}
