package server_test

import (
	"context"
	"testing"
	"time"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

const (
	claim   = dbus.ManagerInterface + ".Claim"
	release = dbus.ManagerInterface + ".Release"
)

// reports records the calls of a callback.
type reports chan bool

func newReports() reports         { return make(reports, 100) }
func (r reports) record(now bool) { r <- now }

func (r reports) expect(f *fixture, want bool) {
	f.t.Helper()
	if got := receive(f, r); got != want {
		f.t.Fatalf("the callback heard %t, want %t", got, want)
	}
}

// expectNone holds for all that the server has already handled.
func (r reports) expectNone(f *fixture) {
	f.t.Helper()
	if len(r) > 0 {
		f.t.Fatalf("the callback heard %t, want nothing", <-r)
	}
}

func TestClaims(t *testing.T) {
	claimed := newReports()
	f := start(t, server.Config{OnDemand: true, OnClaimed: claimed.record})
	first, second := f.peer(busconn.Options{}), f.peer(busconn.Options{})

	f.must(f.call(first, dbus.ManagerPath, release).Err)
	claimed.expectNone(f)
	for _, conn := range []*busconn.Conn{first, first, second} {
		f.must(f.call(conn, dbus.ManagerPath, claim).Err)
	}
	claimed.expect(f, true)
	f.must(f.call(second, dbus.ManagerPath, release).Err)
	claimed.expectNone(f)
	f.must(f.call(first, dbus.ManagerPath, release).Err)
	claimed.expect(f, false)

	f.must(f.call(second, dbus.ManagerPath, claim).Err)
	claimed.expect(f, true)
	second.Close()
	claimed.expect(f, false)
}

func TestClaimOfAClientAlreadyGone(t *testing.T) {
	claimed, proceed := newReports(), make(chan bool)
	f := start(t, server.Config{OnDemand: true, OnClaimed: func(now bool) {
		<-proceed
		claimed.record(now)
	}})
	first, hasty := f.peer(busconn.Options{}), f.peer(busconn.Options{})
	send := func(conn *busconn.Conn, method string) {
		conn.Object(dbus.Name, dbus.ManagerPath).Go(method, godbus.FlagNoReplyExpected, nil)
		f.must(conn.CallBus(f.ctx, "GetId").Err)
	}
	send(first, claim) // holds the server up
	send(first, release)
	send(hasty, claim)
	hasty.Close()
	for present := true; present; {
		var err error
		present, err = first.HasOwner(f.ctx, hasty.Names()[0])
		f.must(err)
	}
	close(proceed)
	for _, want := range []bool{true, false, true, false} {
		claimed.expect(f, want)
	}
}

func TestClaimantsAreLimited(t *testing.T) {
	f := start(t, server.Config{OnDemand: true})
	for range 256 {
		f.must(f.call(f.peer(busconn.Options{}), dbus.ManagerPath, claim).Err)
	}
	if err := f.call(f.peer(busconn.Options{}), dbus.ManagerPath, claim).Err; busconn.NameOf(err) != busconn.LimitsExceeded {
		t.Errorf("got %v", err)
	}
}

func TestWatchClaimsAgainAfterRestarts(t *testing.T) {
	claimed := newReports()
	config := server.Config{OnDemand: true, OnClaimed: claimed.record}
	f := start(t, config)
	ctx, cancel := context.WithCancel(f.ctx)
	defer cancel()
	events, err := f.client.Watch(ctx)
	f.must(err)
	claimed.expect(f, true)

	for _, restart := range []func(){
		func() { f.must(f.bus.Restart()) },
		func() { f.Close(); f.startServer(config) },
	} {
		restart()
		f.expect(events, client.Interrupted, 0)
		f.expect(events, client.Resumed, 0)
		claimed.expect(f, false)
		claimed.expect(f, true)
	}
	cancel()
	claimed.expect(f, false)
}

func TestSleepComesOnlyFromLogind(t *testing.T) {
	const path, signal = "/org/freedesktop/login1", "org.freedesktop.login1.Manager.PrepareForSleep"
	sleeping := newReports()
	f := start(t, server.Config{OnSleep: sleeping.record})
	logind, stranger := f.peer(busconn.Options{}), f.peer(busconn.Options{})
	f.must(logind.CallBus(f.ctx, "RequestName", "org.freedesktop.login1", uint32(0)).Err)

	f.must(stranger.Emit(path, signal, true))
	stranger.Send(&godbus.Message{Type: godbus.TypeSignal, Body: []any{true}, Headers: map[godbus.HeaderField]godbus.Variant{
		godbus.FieldDestination: godbus.MakeVariant(dbus.Name),
		godbus.FieldPath:        godbus.MakeVariant(godbus.ObjectPath(path)),
		godbus.FieldInterface:   godbus.MakeVariant("org.freedesktop.login1.Manager"),
		godbus.FieldMember:      godbus.MakeVariant("PrepareForSleep"),
		godbus.FieldSignature:   godbus.MakeVariant(godbus.SignatureOf(true)),
	}}, nil)
	f.must(f.call(stranger, dbus.ManagerPath, busconn.Peer+".Ping").Err)
	sleeping.expectNone(f)

	f.must(logind.Emit(path, signal))
	f.must(logind.Emit(path, signal, "not a bool"))
	for _, now := range []bool{true, false, true} {
		f.must(logind.Emit(path, signal, now))
		sleeping.expect(f, now)
	}
	f.bus.Stop()
	sleeping.expect(f, false)
}

func TestRecordingsGoOnlyToThoseWhoAsk(t *testing.T) {
	f := start(t, server.Config{})
	take := func(conn *busconn.Conn) (taps []string) {
		f.must(f.call(conn, dbus.ManagerPath, dbus.ManagerInterface+".TakeRecordings").Store(&taps))
		return taps
	}
	early, late, signals := f.peer(busconn.Options{}), f.peer(busconn.Options{}), f.listen()
	if f.Recording() || len(take(early)) > 0 || !f.Recording() {
		t.Fatal("recording does not start at the first call")
	}
	for range 100 {
		f.AddRecording("{}")
	}
	if others, first, again := take(late), take(early), take(early); len(others) != 0 || len(first) != 16 || len(again) != 0 {
		t.Errorf("%d taps for another client, %d at first, and then %d", len(others), len(first), len(again))
	}
	f.SetTrouble("the next signal")
	if signal := receive(f, signals); signal.Name != busconn.PropertiesChanged.Name() {
		t.Errorf("signalled %+v", signal)
	}
	early.Close()
	late.Close()
	for f.Recording() {
		f.must(f.ctx.Err())
		time.Sleep(time.Millisecond)
	}
}
