package integration

import (
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/integration/internal/pcscd"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

// plugUnderPCSCD adds an ACR122U, and the real pcscd and libccid that drive it.
func (r *rig) plugUnderPCSCD() *pcscd.Daemon {
	r.run("rmmod", "pn533_usb")
	r.Cleanup(func() { r.modprobe("pn533_usb") })
	controller, err := emulator.PlugCCID(r.field, 0)
	must(r, err)
	r.controller = controller
	r.Cleanup(func() { r.unplug(controller) })
	r.eventually("the reader is on the bus", func() bool {
		_, status := r.try("sh", "-c", "grep -qs ^INTERFACE=11/ /sys/bus/usb/devices/*/uevent")
		return status == 0
	})

	server, err := pcscd.New(os.Getenv("NFCIDENT_GUEST_PCSCD"))
	must(r, err)
	r.Cleanup(func() {
		if r.Failed() {
			r.Logf("pcscd printed:\n%s", server.Log())
		}
		server.Close()
	})
	must(r, server.AddCCID())
	must(r, server.Start())
	return server
}

func (r *rig) startDaemonWith(server *pcscd.Daemon) {
	r.daemon = r.spawn("env", "PCSCLITE_CSOCK_NAME="+server.Socket, "nfcidentd")
}

// TestPCSCDDrivesAnACR122U has the real pcscd and libccid beside a reader of the kernel.
// The other tests with pcscd need no guest, and are in the folder pcsc.
func TestPCSCDDrivesAnACR122U(t *testing.T) {
	r := inGuest(t)
	server := r.plugUnderPCSCD()
	controller := r.controller
	r.startDaemonWith(server)
	if reader := r.awaitStates(dbus.StatePolling)[0]; reader.ID != "pcsc-acs-acr122u-picc-interface-00" {
		t.Errorf("the reader is %+v", reader)
	}
	r.watch()
	for sample, want := range map[string]identify.Confidence{
		"ntag215": identify.Exact, "desfire-ev3-4k": identify.Exact, "felica-lite-s": identify.Exact,
		"ultralight-c": identify.Probable, "classic-1k": identify.Probable,
	} {
		if got := r.tap(r.card(sample)); string(got.ProductID) != sample || got.Confidence != want || !got.Complete {
			t.Errorf("%s arrived as %+v", sample, got.Card)
		}
	}
	r.expectText(r.run("nfcidentctl", "doctor"), "ACR122U", "under pcscd", "serves pcscd's", "Nothing is wrong")

	// pcscd powers a card down after 5 s without a user.
	resting := r.card("ntag215")
	r.lay(resting)
	r.expectQuiet(7 * time.Second)
	r.lift(resting)

	usbField := r.field
	r.field = &sim.Field{}
	r.with(nci1).awaitStates(dbus.StatePolling, dbus.StatePolling)
	must(t, server.Signal(syscall.SIGSTOP))
	r.eventually("the kernel's reader has served all through pcscd's hang", func() bool {
		r.tap(r.card("ntag215"))
		manager, err := r.client.Manager(t.Context())
		return err == nil && manager.Trouble != ""
	})
	must(t, server.Signal(syscall.SIGCONT))
	r.awaitStates(dbus.StatePolling, dbus.StatePolling)
	r.field = usbField
	r.lay(r.card("ntag213"))
	t.Logf("the daemon has %d kB resident", r.daemon.pid().Status("VmRSS"))

	// Without udevd, pcscd keeps the reader in its table, and shows it empty.
	must(t, controller.Unplug())
	r.next(client.Removed)
}
