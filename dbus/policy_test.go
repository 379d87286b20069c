package dbus_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/busconn"
	"github.com/nfcident/nfcident/internal/testkit/privatebus"
)

// An account exists only in the test's own mount namespace.
type account struct {
	id     int // of the user and of its own group
	groups []int
}

var (
	root     = account{}
	service  = account{id: 61000}
	member   = account{id: 61001, groups: []int{service.id}}
	stranger = account{id: 61002}
)

var accountFiles = map[string]string{
	"passwd": "root:x:0:0::/:\nnfcident:x:61000:61000::/:\nmember:x:61001:61001::/:\nstranger:x:61002:61002::/:\n",
	"group":  "root:x:0:\nnfcident:x:61000:member\nmember:x:61001:\nstranger:x:61002:\n",
}

// systemPolicy is what a system bus allows before any service adds to it.
const systemPolicy = `<policy context="default">
  <allow user="*"/> <deny own="*"/> <deny send_type="method_call"/> <allow send_type="signal"/>
  <allow send_requested_reply="true" send_type="method_return"/> <allow send_requested_reply="true" send_type="error"/>
  <allow receive_type="method_call"/> <allow receive_type="method_return"/>
  <allow receive_type="error"/> <allow receive_type="signal"/>
  <allow send_destination="org.freedesktop.DBus" send_interface="org.freedesktop.DBus"/>
</policy>
<policy user="root"><allow own="org.freedesktop.login1"/></policy>`

func TestPolicy(t *testing.T) {
	if !inOwnNamespace(t) {
		return
	}
	file, err := filepath.Abs("org.nfcident1.conf")
	must(t, err)
	policy := systemPolicy + "<include>" + file + "</include>"
	t.Run("dbus-daemon", func(t *testing.T) {
		bus, err := privatebus.StartWithPolicy(policy)
		must(t, err)
		defer bus.Close()
		checkPolicy(t, bus.Address)
	})
	t.Run("dbus-broker", func(t *testing.T) { checkPolicy(t, startBroker(t, policy)) })
	t.Run("lending for root alone", func(t *testing.T) {
		page, err := os.ReadFile("../docs/sharing.md")
		must(t, err)
		bus, err := privatebus.StartWithPolicy(policy + regexp.MustCompile(`(?s)<policy.*</policy>`).FindString(string(page)))
		must(t, err)
		defer bus.Close()
		checkLendingForRootAlone(t, bus.Address)
	})
}

func checkPolicy(t *testing.T, address string) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", address)

	for _, user := range []account{member, stranger} {
		user.become(t, func() {
			if _, err := server.Start(ctx, server.Config{}); err == nil || !strings.Contains(err.Error(), "install org.nfcident1.conf") {
				t.Fatalf("user %d taking the name: got %v", user.id, err)
			}
		})
	}
	slept := make(chan bool, 2)
	var daemon *server.Server
	service.become(t, func() {
		var err error
		daemon, err = server.Start(ctx, server.Config{OnSleep: func(now bool) { slept <- now }, Lend: lendAny})
		must(t, err)
	})
	defer daemon.Close()
	daemon.SetReader(dbus.Reader{Name: "nfc0"})

	overheard := stranger.overhear(ctx, t, address)
	stranger.become(t, func() {
		if _, err := watch(ctx, t, address); !errors.Is(err, client.ErrAccessDenied) {
			t.Errorf("a stranger calling: got %v", err)
		}
		if queued, err := borrow(ctx, t, address); queued || !errors.Is(err, client.ErrAccessDenied) {
			t.Errorf("a stranger borrowing: queued: %t, error: %v", queued, err)
		}
	})
	for _, user := range []account{root, member} {
		user.become(t, func() {
			if queued, err := borrow(ctx, t, address); !queued || err != nil {
				t.Errorf("user %d borrowing: queued: %t, error: %v", user.id, queued, err)
			}
			events, err := watch(ctx, t, address)
			must(t, err)
			daemon.RemoveCard("nfc0", daemon.AddCard("nfc0", identify.Card{Product: "NTAG215"}))
			if arrival, removal := <-events, <-events; arrival.Product != "NTAG215" || removal.Kind != client.Removed {
				t.Errorf("user %d got %+v and %+v", user.id, arrival, removal)
			}
		})
	}
	daemon.SetTrouble("a change of a property")

	logind, err := busconn.Dial(ctx, address, busconn.Options{})
	must(t, err)
	defer logind.Close()
	must(t, logind.CallBus(ctx, "RequestName", "org.freedesktop.login1", uint32(0)).Err)
	must(t, logind.Emit("/org/freedesktop/login1", "org.freedesktop.login1.Manager.PrepareForSleep", true))
	select {
	case <-slept:
	case <-ctx.Done():
		t.Error("the policy keeps logind's signal from the daemon")
	}

	// The stranger's ears work, and heard nothing else, to the daemon's very end.
	daemon.Close()
	if got := overheard(); got != "org.freedesktop.login1.Manager.PrepareForSleep" {
		t.Errorf("a stranger heard %q", got)
	}
}

func watch(ctx context.Context, t *testing.T, address string) (<-chan client.Event, error) {
	daemon, err := client.Dial(ctx, address)
	must(t, err)
	t.Cleanup(daemon.Close)
	return daemon.Watch(ctx)
}

func lendAny(_ context.Context, reader string) func() (name, id string, err error) {
	return func() (string, string, error) { return reader, reader, nil }
}

// borrow also reports whether the user may queue for the borrowers' name.
func borrow(ctx context.Context, t *testing.T, address string) (queued bool, err error) {
	conn, err := busconn.Dial(ctx, address, busconn.Options{})
	must(t, err)
	defer conn.Close()
	queued = conn.CallBus(ctx, "RequestName", dbus.BorrowersName, uint32(0)).Err == nil

	daemon, err := client.Dial(ctx, address)
	must(t, err)
	defer daemon.Close()
	loan, err := daemon.Borrow(ctx, "nfc0")
	if err == nil {
		loan.GiveBack()
	}
	return queued, err
}

// checkLendingForRootAlone takes a bus with the policy that docs/sharing.md gives.
func checkLendingForRootAlone(t *testing.T, address string) {
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
	daemon, err := server.Start(t.Context(), server.Config{Lend: lendAny})
	must(t, err)
	defer daemon.Close()
	_, err = borrow(t.Context(), t, address)
	must(t, err)
	member.become(t, func() {
		_, err := watch(t.Context(), t, address)
		must(t, err)
		if queued, err := borrow(t.Context(), t, address); queued || !errors.Is(err, client.ErrAccessDenied) {
			t.Errorf("a member borrowing: queued: %t, error: %v", queued, err)
		}
	})
}

// overhear subscribes to all signals. Its result names those delivered so far.
func (a account) overhear(ctx context.Context, t *testing.T, address string) func() string {
	var heard []string
	var conn *busconn.Conn
	a.become(t, func() {
		var err error
		conn, err = busconn.Dial(ctx, address, busconn.Options{OnSignal: func(signal *godbus.Signal) {
			if signal.Sender != busconn.BusName {
				heard = append(heard, signal.Name)
			}
		}})
		must(t, err)
	})
	t.Cleanup(conn.Close)
	must(t, conn.CallBus(ctx, "AddMatch", "type='signal'").Err)
	return func() string {
		must(t, conn.CallBus(ctx, "GetId").Err)
		return strings.Join(heard, " ")
	}
}

// become runs do as the account. A connection keeps the identity it was made with.
func (a account) become(t *testing.T, do func()) {
	must(t, errors.Join(syscall.Setgroups(a.groups), syscall.Setegid(a.id), syscall.Seteuid(a.id)))
	defer func() { must(t, errors.Join(syscall.Seteuid(0), syscall.Setegid(0), syscall.Setgroups(nil))) }()
	do()
}

// inOwnNamespace runs the test again in a mount namespace with the test's
// accounts and an empty /run, and reports whether this is that second run.
func inOwnNamespace(t *testing.T) bool {
	const marker = "NFCIDENT_TEST_IN_NAMESPACE"
	if os.Getenv(marker) != "" {
		must(t, syscall.Mount("tmpfs", "/run", "tmpfs", 0, ""))
		for name, content := range accountFiles {
			must(t, os.WriteFile("/run/"+name, []byte(content), 0o644))
			must(t, syscall.Mount("/run/"+name, "/etc/"+name, "", syscall.MS_BIND, ""))
		}
		return true
	}
	again := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	again.Env = append(os.Environ(), marker+"=1")
	again.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
	output, err := again.CombinedOutput()
	if errors.Is(err, os.ErrPermission) {
		t.Skip("acting as other users takes root and a mount namespace")
	}
	t.Logf("%s", output)
	must(t, err)
	return false
}

// startBroker plays systemd's part for dbus-broker: a journal and a socket.
func startBroker(t *testing.T, policy string) (address string) {
	const socketPath, config = "/run/broker", "/run/broker.conf"
	if _, err := exec.LookPath("dbus-broker-launch"); err != nil {
		t.Skip("dbus-broker is not installed")
	}
	must(t, os.MkdirAll("/run/systemd/journal", 0o755))
	journal, err := net.ListenPacket("unixgram", "/run/systemd/journal/socket")
	must(t, err)
	t.Cleanup(func() { journal.Close() })
	go func() {
		for entry := make([]byte, 1); ; {
			if _, _, err := journal.ReadFrom(entry); errors.Is(err, net.ErrClosed) {
				return
			}
		}
	}()

	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: socketPath})
	must(t, err)
	listener.SetUnlinkOnClose(false)
	defer listener.Close()
	socket, err := listener.File()
	must(t, err)
	defer socket.Close()
	must(t, os.Chmod(socketPath, 0o777))
	must(t, os.WriteFile(config, fmt.Appendf(nil, "<busconfig>%s</busconfig>", policy), 0o644))

	address = "unix:path=" + socketPath
	broker := exec.Command("sh", "-c", "LISTEN_PID=$$ LISTEN_FDS=1 exec dbus-broker-launch --config-file "+config)
	broker.Env = append(os.Environ(), "DBUS_SYSTEM_BUS_ADDRESS="+address)
	broker.ExtraFiles, broker.Stderr = []*os.File{socket}, os.Stderr
	must(t, broker.Start())
	t.Cleanup(func() {
		must(t, broker.Process.Signal(syscall.SIGTERM))
		must(t, broker.Wait())
	})
	return address
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
