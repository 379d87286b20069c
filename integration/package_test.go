package integration

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
	"unsafe"

	godbus "github.com/godbus/dbus/v5"
	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/integration/internal/pcscd"
	"github.com/nfcident/nfcident/integration/internal/vm"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

// guestBus names the system bus daemon in a guest that runs systemd.
var guestBus = os.Getenv("NFCIDENT_GUEST_BUS")

const guestPackage = guestBin + "/nfcident.deb"

// TestPackage boots systemd with each bus daemon, and runs itself there.
func TestPackage(t *testing.T) {
	if guestBus != "" {
		testInstalledService(&rig{TB: t, field: &sim.Field{}, model: nci1})
		return
	}
	t.Parallel()
	bin := buildForGuest(t)
	if output, err := exec.Command("make", "-C", "..", "deb", "DEB_ARCHES=amd64", "DIST="+bin, "VERSION=1.0").CombinedOutput(); err != nil {
		t.Fatalf("make deb: %v\n%s", err, output)
	}
	must(t, os.Rename(bin+"/nfcident_1.0_amd64.deb", bin+"/nfcident.deb"))
	// The other sources do not depend on the bus, so one guest tries them.
	bootSystemd(t, bin, map[string]string{"dbus-daemon": "TestPackage($|With)", "dbus-broker": "TestPackage$"})
}

// bootSystemd boots a guest for each bus daemon, which runs the tests that match its pattern.
func bootSystemd(t *testing.T, bin string, testsByBus map[string]string) {
	broker, err := vm.Unpack(t.Context(), "dbus-broker")
	must(t, err)
	pcscdFiles, err := pcscd.Unpack(t.Context())
	must(t, err)
	bootScript, err := filepath.Abs("boot-systemd.sh")
	must(t, err)
	kernel := prepareKernel(t, (*kernels)[strings.LastIndex(*kernels, ",")+1:])

	for bus, tests := range testsByBus {
		t.Run(bus, func(t *testing.T) {
			t.Parallel()
			test := vm.Quote("env", "NFCIDENT_GUEST_KERNEL="+kernel.Dir, "NFCIDENT_GUEST_BUS="+bus, "NFCIDENT_GUEST_PCSCD="+pcscdFiles,
				guestBin+"/integration.test", "-test.v", "-test.timeout=10m", "-test.run="+tests)
			script := filepath.Join(t.TempDir(), "job")
			must(t, os.WriteFile(script, fmt.Appendf(nil, "%s >%s 2>&1\n%s\n", test, vm.Report, vm.Finish), 0o644))
			boot(t, kernel, bus, vm.Quote("cp", "-r", bin, guestBin)+"\nexec "+vm.Quote("sh", bootScript, bus, broker, script))
		})
	}
}

func testInstalledService(r *rig) {
	defer r.showJournalOnFailure()
	if executable, _ := os.Readlink("/proc/" + r.unitProperty("dbus", "MainPID") + "/exe"); !strings.Contains(executable, guestBus) {
		r.Fatalf("the bus is %s", executable)
	}
	r.run("dpkg", "--no-triggers", "--install", guestPackage)
	r.expectText(r.run("systemctl", "status", "nfcident"), "active (running)", "enabled", "nfc module is not loaded")
	r.expectConfined()

	r.loadModules()
	r.with(nci1)
	var err error
	r.client, err = client.Connect(r.Context(), dbus.SystemBus)
	must(r, err)
	defer r.client.Close()
	r.awaitStates(dbus.StatePolling)
	r.expectText(r.unitProperty("nfcident", "StatusText"), "nfc0 polling")
	r.watch()
	r.tap(r.card("classic-1k")) // takes the sniffer

	// The service started before /dev/rfkill existed, and so may not open it.
	r.setRfkill("1")
	card := r.card("ntag215")
	r.field.Set(card)
	r.awaitStates(dbus.StateBlocked)
	r.expectQuiet(300 * time.Millisecond)
	r.setRfkill("0")
	r.expect(client.Arrived, card)
	r.lift(card)

	r.expectOnlyMembersServed()
	r.expectWatchdogRestart()
	r.expectRealtimeAllowed()

	// An upgrade keeps the settings and restarts; a removal leaves nothing running.
	must(r, os.WriteFile("/etc/default/nfcident", []byte("NFCIDENTD_FLAGS=--probe=strict\n"), 0))
	r.run("dpkg", "--no-triggers", "--install", guestPackage)
	r.expectText(r.run("nfcidentctl", "status", "--json"), `"probe":"strict"`)
	process := "/proc/" + r.unitProperty("nfcident", "MainPID")
	r.run("dpkg", "--no-triggers", "--remove", "nfcident")
	if _, err := os.Stat(process); err == nil || r.controller.Searching() {
		r.Error("the daemon or the radio is still on after removal")
	}
}

func (r *rig) showJournalOnFailure() {
	if r.Failed() {
		log, _ := r.try("journalctl", "--no-pager", "--lines=30", "--unit=nfcident", "--unit=dbus*")
		r.Log(log)
	}
}

func (r *rig) unitProperty(unit, name string) string {
	r.Helper()
	return strings.TrimSpace(r.run("systemctl", "show", "--value", "--property", name, unit))
}

func (r *rig) expectConfined() {
	status, err := os.ReadFile("/proc/" + r.unitProperty("nfcident", "MainPID") + "/status")
	must(r, err)
	// Bits 12 and 13 are CAP_NET_ADMIN and CAP_NET_RAW.
	r.expectText(string(status), "CapEff:\t0000000000003000", "CapBnd:\t0000000000003000", "NoNewPrivs:\t1", "Seccomp:\t2")
	if strings.Contains(string(status), "Uid:\t0\t") {
		r.Error("the daemon runs as root")
	}
	rating := regexp.MustCompile(`Overall exposure level for \S+ ([\d.]+)`).FindString(r.run("systemd-analyze", "security", "--threshold=20", "nfcident"))
	r.Log(rating)
}

func (r *rig) expectOnlyMembersServed() {
	const member, stranger = 61001, 61002
	r.run("useradd", "--no-log-init", "--uid", fmt.Sprint(member), "--groups", dbus.Group, "member")
	r.run("useradd", "--no-log-init", "--uid", fmt.Sprint(stranger), "stranger")
	group, err := strconv.Atoi(strings.Split(r.run("getent", "group", dbus.Group), ":")[2])
	must(r, err)
	heardByMember, heardByStranger := r.listenOn(r.connectAsUser(member, group), time.Now), r.listenOn(r.connectAsUser(stranger, stranger), time.Now)

	card := r.card("desfire-ev3-4k")
	r.lay(card)
	list := func(user string) (string, int) {
		return r.try("setpriv", "--reuid", user, "--regid", user, "--init-groups", "nfcidentctl", "list")
	}
	if output, status := list("member"); status != 0 || !strings.Contains(output, "MIFARE DESFire EV3 4K") {
		r.Errorf("a member got %d: %s", status, output)
	}
	if output, status := list("stranger"); status != 1 || !strings.Contains(output, "usermod -aG nfcident") || strings.Contains(output, card.UID.String()) {
		r.Errorf("a stranger got %d: %s", status, output)
	}
	r.lift(card)
	r.nextSignal(heardByMember, true)
	r.nextSignal(heardByMember, false)
	if len(heardByStranger) > 0 {
		r.Errorf("a stranger heard %+v", <-heardByStranger)
	}
}

// connectAsUser connects from a thread that has become that user, and which
// ends with its goroutine.
func (r *rig) connectAsUser(user, group int) (conn *godbus.Conn) {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		groups := []uint32{uint32(group)}
		_, _, _ = unix.RawSyscall(unix.SYS_SETGROUPS, 1, uintptr(unsafe.Pointer(&groups[0])), 0)
		_, _, _ = unix.RawSyscall(unix.SYS_SETGID, uintptr(user), 0, 0)
		if _, _, errno := unix.RawSyscall(unix.SYS_SETUID, uintptr(user), 0, 0); errno != 0 {
			done <- errno
			return
		}
		var err error
		conn, err = godbus.ConnectSystemBus()
		done <- err
	}()
	must(r, <-done)
	r.Cleanup(func() { conn.Close() })
	return conn
}

// restartWith adds a line to the unit, in place of the last one added.
func (r *rig) restartWith(setting string) {
	r.Helper()
	const dropIns = "/run/systemd/system/nfcident.service.d"
	must(r, os.MkdirAll(dropIns, 0o755))
	must(r, os.WriteFile(dropIns+"/test.conf", []byte("[Service]\n"+setting+"\n"), 0o644))
	r.run("systemctl", "daemon-reload")
	r.run("systemctl", "restart", "nfcident")
}

func (r *rig) expectRealtimeAllowed() {
	r.restartWith("ExecStartPre=env NFCIDENT_GUEST_KERNEL=" + guestKernel + " " + guestBin + "/integration.test -test.v -test.run=TestRealtimeCall")
	r.expectText(r.run("journalctl", "--no-pager", "--unit", "nfcident"), "PASS: TestRealtimeCall")
}

func (r *rig) expectWatchdogRestart() {
	if timeout := r.unitProperty("nfcident", "WatchdogUSec"); timeout == "0" || timeout == "infinity" {
		r.Fatal("the unit has no watchdog")
	}
	const shortened = 4 * time.Second
	r.restartWith(fmt.Sprint("WatchdogSec=", shortened))
	r.next(client.Interrupted)
	r.next(client.Resumed)
	r.expectQuiet(2 * shortened) // a healthy daemon is left alone

	pid, err := strconv.Atoi(r.unitProperty("nfcident", "MainPID"))
	must(r, err)
	must(r, syscall.Kill(pid, syscall.SIGSTOP))
	r.next(client.Interrupted)
	r.next(client.Resumed)
	r.expectWorking()
	r.expectText(r.run("journalctl", "--no-pager", "--unit", "nfcident", "--grep", "atchdog timeout"), "Watchdog timeout")
}
