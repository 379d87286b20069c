package integration

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/integration/internal/bench"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/integration/internal/pcscd"
	"github.com/nfcident/nfcident/integration/internal/vm"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

// TestPackageWithSerialPort runs in a guest of TestPackage, after it, and uses the drop-in
// of the installed manual. The board is behind a USB serial gadget, whose far end is ttyGS0.
func TestPackageWithSerialPort(t *testing.T) {
	if guestBus == "" {
		t.Skip("runs in the guests of TestPackage")
	}
	r := &rig{TB: t, field: &sim.Field{}}
	const port, mostResidentKB = "/dev/ttyUSB0", 13_000
	plugAdapter := func() {
		r.modprobe("g_serial", "use_acm=0")
		r.eventually("the port is there", func() bool { return os.Chmod(port, 0o660) == nil })
		r.run("chgrp", "dialout", port) // as udev would
	}
	awaitTrouble := func(words string) {
		r.eventually("the trouble says: "+words, func() bool { return strings.Contains(r.awaitStates(dbus.StateFailed)[0].Trouble, words) })
	}
	r.loadModules()
	r.modprobe("usb_f_serial")
	r.modprobe("usbserial", "vendor=0x0525", "product=0xa4a6")
	plugAdapter()
	must(r, os.WriteFile("/etc/default/nfcident", []byte(`NFCIDENTD_FLAGS="--reader pn532_uart:`+port+`"`+"\n"), 0o644))
	r.run("dpkg", "--no-triggers", "--force-confold", "--path-include=/usr/share/doc/*", "--install", guestPackage)
	dropIn, err := vm.ManualCommands("/usr/share/doc/nfcident/docs/pn532.md", "Let the service open the port")
	must(r, err)
	r.client, err = client.Connect(r.Context(), dbus.SystemBus)
	must(r, err)
	defer r.client.Close()
	awaitTrouble("DeviceAllow=")

	// The service starts without the adapter.
	r.run("rmmod", "g_serial")
	r.run("sh", "-ec", asRoot+dropIn)
	awaitTrouble("plug it in")
	plugAdapter()
	line, err := os.OpenFile("/dev/ttyGS0", os.O_RDWR|unix.O_NOCTTY, 0)
	must(r, err)
	r.run("stty", "-F", line.Name(), "raw", "-echo")
	board := emulator.PlugSerial(r.field, line, emulator.Instant, emulator.Quirks{})
	defer r.unplug(board.Controller)
	r.watch()
	card := r.card("ntag215")
	if got := r.lay(card); got.ProductID != "ntag215" {
		r.Errorf("got %+v", got.Card)
	}
	r.expectConfined()
	r.lift(card)
	r.expectThreeSourcesApart(board)
	r.lay(card)
	pid, err := strconv.Atoi(r.unitProperty("nfcident", "MainPID"))
	must(r, err)
	resident := bench.PID(pid).Status("VmRSS")
	if r.Logf("%d kB resident", resident); resident > mostResidentKB {
		r.Errorf("want at most %d kB", mostResidentKB)
	}

	r.run("sh", "-ec", "echo 0 >/sys/class/tty/ttyUSB0/device/../../authorized") // unplugs it
	r.expect(client.Removed, card)
	r.eventually("the port is missed", func() bool { return strings.Contains(r.run("nfcidentctl", "status"), "plug it in") })
}

// expectThreeSourcesApart adds a reader of the kernel and one of pcscd to the board, and
// hangs each in turn. The confined service finds pcscd at the usual path.
func (r *rig) expectThreeSourcesApart(board *emulator.Board) {
	boardField, kernelField, pcscField := r.field, &sim.Field{}, &sim.Field{}
	controller := r.plug(nci1, kernelField)

	r.Setenv("TMPDIR", "/run") // the service has a /tmp of its own
	server, err := pcscd.New(os.Getenv("NFCIDENT_GUEST_PCSCD"))
	must(r, err)
	var serving sync.WaitGroup
	serving.Go(func() {
		server.Serve(r.Context(), emulator.NewPCSCReader(pcscField, emulator.PCSCFirmware{DirectTransmit: true}))
	})
	r.Cleanup(func() {
		serving.Wait()
		server.Close()
	})
	must(r, server.AddVirtual("ACS ACR122U PICC Interface"))
	must(r, server.Start())
	socketDir := filepath.Dir(server.Socket)
	must(r, errors.Join(os.Chmod(filepath.Dir(socketDir), 0o755), os.Symlink(socketDir, "/run/pcscd")))

	const polling, failed = dbus.StatePolling, dbus.StateFailed
	// tapUntil has the others read cards all through a hang, until the daemon has noticed it.
	tapUntil := func(states []dbus.State, others ...*sim.Field) {
		r.eventually(fmt.Sprint("the readers are ", states), func() bool {
			for _, r.field = range others {
				if got := r.tap(r.card("ntag215")); got.Confidence != identify.Exact {
					r.Errorf("got %+v", got.Card)
				}
			}
			readers, err := r.client.Readers(r.Context())
			return err == nil && slices.EqualFunc(readers, states, func(got dbus.Reader, want dbus.State) bool { return got.State == want })
		})
	}
	r.awaitStates(polling, polling, polling)
	board.SetFault(emulator.Hung)
	tapUntil([]dbus.State{polling, polling, failed}, kernelField, pcscField)
	board.SetFault(emulator.Healthy)

	r.awaitStates(polling, polling, polling)
	must(r, server.Signal(syscall.SIGSTOP))
	tapUntil([]dbus.State{polling, polling}, kernelField, boardField)
	must(r, server.Signal(syscall.SIGCONT))

	r.awaitStates(polling, polling, polling)
	controller.SetFault(emulator.Hung)
	tapUntil([]dbus.State{failed, polling, polling}, pcscField, boardField)
	controller.SetFault(emulator.Healthy)
}
