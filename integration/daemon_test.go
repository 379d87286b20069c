package integration

import (
	"encoding/json"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	godbus "github.com/godbus/dbus/v5"
	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/integration/internal/bench"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/internal/base/osthread"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

// The tests in this file are about the programs as processes: how they start
// and stop, and whom they share the machine with.

func (r *rig) connect() *godbus.Conn {
	r.Helper()
	conn, err := godbus.Connect(r.bus.Address, godbus.WithSignalHandler(godbus.NewSequentialSignalHandler()))
	must(r, err)
	r.Cleanup(func() { conn.Close() })
	return conn
}

func (r *rig) connectAs(name string) *godbus.Conn {
	r.Helper()
	conn := r.connect()
	_, err := conn.RequestName(name, godbus.NameFlagDoNotQueue)
	must(r, err)
	return conn
}

func TestStartUpFailures(t *testing.T) {
	r := inGuest(t)
	expectFailure := func(command []string, want ...string) {
		t.Helper()
		output, status := r.try(command[0], command[1:]...)
		if status != 1 {
			t.Errorf("%v: exit status %d", command, status)
		}
		r.expectText(output, want...)
	}
	expectFailure([]string{"setpriv", "--bounding-set=-net_admin", "nfcidentd"}, "CAP_NET_ADMIN", "sudo")
	expectFailure([]string{"env", "DBUS_SYSTEM_BUS_ADDRESS=unix:path=/run/nothing", "nfcidentd"}, "/run/nothing")
	r.connectAs(dbus.Name)
	expectFailure([]string{"nfcidentd"}, dbus.Name, "already")
}

func TestInAnotherNetworkNamespace(t *testing.T) {
	r := inGuest(t)
	r.daemon = r.spawn("unshare", "--net", "nfcidentd")
	r.eventually("the daemon names the cause", func() bool { return strings.Contains(r.daemon.output(), "network namespace") })
}

func TestWithoutCapNetRaw(t *testing.T) {
	onEach(t, []model{nci1}, func(r *rig) {
		// A card that is there from the start may be dropped by the first search.
		first := r.card("desfire-ev3-4k")
		r.field.Set(first)
		r.daemon = r.spawn("setpriv", "--bounding-set=-net_raw", "nfcidentd")
		r.expectText(strings.Join(r.awaitStates(dbus.StatePolling)[0].Limitations, ""), "CAP_NET_RAW", "MIFARE Classic", "ATS")
		r.watch()
		if got := r.expect(client.Arrived, first); got.Confidence != identify.Exact || got.ATS != nil {
			r.Errorf("got %+v", got.Card)
		}
		r.lift(first)

		classic := r.card("classic-1k")
		r.field.Set(classic)
		r.eventually("the Classic has deafened the reader", func() bool { return classic.HasShown(classic.UID) })
		r.tap(r.card("ntag215"))
		r.expectText(r.daemon.output(), "CAP_NET_RAW")
	})
}

func TestStoppedAndKilled(t *testing.T) {
	onEach(t, drivers, func(r *rig) {
		random := rand.New(rand.NewPCG(5, 20))
		r.start()
		for i := range 12 {
			card, resting := r.guard(numbered([]string{"ntag215", "classic-1k", "desfire-ev3-4k"}[i%3], i)), i%4 < 2
			if resting {
				r.lay(card)
			}
			time.Sleep(time.Duration(random.IntN(60)) * time.Millisecond)
			r.stop(r.daemon, []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL}[i%2])
			if resting {
				r.expect(client.Removed, card)
			}
			r.next(client.Interrupted)

			r.startDaemon()
			r.next(client.Resumed)
			r.lay(card)
			r.expectQuiet(100 * time.Millisecond)
			r.lift(card)
		}
	})
}

// TestRealtimeCall is also run by TestPackage, under the unit's confinement.
func TestRealtimeCall(t *testing.T) {
	skipOnHost(t)
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	expectPolicy := func(want uint32) {
		if got, err := unix.SchedGetAttr(0, 0); err != nil || got.Policy != want {
			t.Errorf("scheduled as %+v (%v), want policy %d", got, err, want)
		}
	}
	osthread.WithRealtimePriority(func() { expectPolicy(unix.SCHED_FIFO) })
	expectPolicy(unix.SCHED_NORMAL)
}

func TestAnotherProgramPolls(t *testing.T) {
	onEach(t, drivers, func(r *rig) {
		other := r.startBareLoop("3C00")
		other.Poll()
		resets := r.controller.Resets()
		r.startDaemon()
		r.expectText(r.awaitStates(dbus.StateBusy)[0].Trouble, "another program")
		r.watch()
		r.expectQuiet(2500 * time.Millisecond)

		card := r.card("ntag215")
		card.Tamper = func(_ int, honest sim.Reply) sim.Reply {
			r.field.Set()
			return honest
		}
		r.field.Set(card)
		other.Poll() // returns only if the other program got the card
		r.expectQuiet(1200 * time.Millisecond)
		if r.controller.Resets() != resets || strings.Count(r.daemon.output(), "level=WARN") != 1 {
			r.Errorf("%d resets, log:\n%s", r.controller.Resets()-resets, r.daemon.output())
		}

		other.Kill()
		r.awaitStates(dbus.StatePolling)
		r.expectWorking()
	})
}

// startBareLoop runs the program that is both rival and baseline.
func (r *rig) startBareLoop(frames ...string) *bench.Peer {
	return bench.StartPeer(r, r.command(r.Context(), "bareloop", frames...))
}

func TestIgnoredReaderIsLeftAlone(t *testing.T) {
	onEach(t, []model{nci1}, func(r *rig) {
		r.startDaemon("--ignore=virtual-nfc0")
		r.awaitStates(dbus.StateIgnored)
		r.stop(r.daemon, syscall.SIGTERM)
		if resets := r.controller.Resets(); resets != 0 {
			r.Errorf("the controller was reset %d times", resets)
		}
	})
}

func TestPollOnDemand(t *testing.T) {
	onEach(t, []model{nci1}, func(r *rig) {
		r.startDaemon("--poll=on-demand")
		r.awaitStates(dbus.StateIdle)
		card := r.card("ntag215")
		r.field.Set(card)
		r.expectIdle()
		if card.HasShown(card.UID) {
			r.Error("the radio was on without a claim")
		}
		if got := r.run("nfcidentctl", "wait", "--format", "hex-colon"); got != "04:E1:0C:DA:99:3C:80\n" {
			r.Errorf("wait printed %q", got)
		}
		r.field.Set()
		r.awaitStates(dbus.StateIdle)
		r.eventually("the radio is off", func() bool { return !r.controller.Searching() })
	})
}

func TestIdleIsSilent(t *testing.T) {
	onEach(t, drivers, func(r *rig) {
		r.start("--health-interval=1s")
		log := r.daemon.output()
		r.expectWorking()
		if r.model.findsOne {
			r.expectIdle()
		}
		kernelLines, resets, searches := r.kernelLogLines(), r.controller.Resets(), r.controller.Searches()
		time.Sleep(2500 * time.Millisecond)
		if kernelLines() > 0 || r.controller.Resets() > resets || r.controller.Settings() > 0 || r.controller.Searches() == searches {
			r.Errorf("%d lines in the kernel's log, %d resets, %d settings written, %d searches",
				kernelLines(), r.controller.Resets()-resets, r.controller.Settings(), r.controller.Searches()-searches)
		}
		if now := r.daemon.output(); now != log {
			r.Errorf("the log grew by:\n%s", strings.TrimPrefix(now, log))
		}
	})
}

func TestCommandLine(t *testing.T) {
	onEach(t, []model{nci1}, func(r *rig) {
		sniff := r.spawn("nfcidentctl", "sniff")
		r.eventually("the sniffer listens", func() bool { return strings.Contains(sniff.output(), "Listening") })
		r.start()
		r.lay(r.card("desfire-ev3-4k"))
		r.expectText(r.run("nfcidentctl", "status"), "nfc0", "polling")
		var listed identify.Card
		must(r, json.Unmarshal([]byte(r.run("nfcidentctl", "list", "--json")), &listed))
		if listed.ProductID != "desfire-ev3-4k" {
			r.Errorf("list gave %+v", listed)
		}
		r.expectText(r.run("nfcidentctl", "doctor"), "nfc0")
		r.stop(sniff, syscall.SIGTERM)
		r.expectText(sniff.output(), "RF_DISCOVER_CMD", "UID 04448BD2DB6B80", "ATS 067577810280", "90 60 00 00 00")

		output, status := r.try("setpriv", "--bounding-set=-net_raw", "nfcidentctl", "sniff")
		if r.expectText(output, "CAP_NET_RAW"); status != 1 {
			r.Errorf("exit status %d", status)
		}
	})
}

// plugMany returns the fields of n NCI readers, in the order of their numbers.
func (r *rig) plugMany(n int, timing emulator.Timing) []*sim.Field {
	r.Helper()
	fields := make([]*sim.Field, n)
	for i := range fields {
		fields[i] = &sim.Field{}
		r.plug(nci1.timed(timing), fields[i])
	}
	return fields
}

func TestSixteenReaders(t *testing.T) {
	const readers = 16
	r := inGuest(t)
	fields := r.plugMany(readers, emulator.Instant)
	r.startDaemon()
	r.awaitStates(slices.Repeat([]dbus.State{dbus.StatePolling}, readers)...)
	r.watch()

	cards := map[string]*sim.Card{}
	for i, field := range fields {
		card := r.guard(numbered([]string{"ntag215", "classic-1k", "desfire-ev3-4k"}[i%3], i))
		cards[readerName(i)] = card
		field.Set(card)
	}
	expectAll := func(kind client.EventKind) {
		seen := map[string]bool{}
		for range readers {
			got := r.next(kind)
			if seen[got.Reader] || !cards[got.Reader].HasShown(got.UID) || !got.Complete {
				t.Errorf("%s on %s: %+v", kind, got.Reader, got.Card)
			}
			seen[got.Reader] = true
		}
	}
	expectAll(client.Arrived)
	r.expectQuiet(2 * time.Second)
	for _, field := range fields {
		field.Set()
	}
	expectAll(client.Removed)
}
