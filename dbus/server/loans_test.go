package server_test

import (
	"context"
	"io/fs"
	"testing"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

const (
	lend     = dbus.ManagerInterface + ".Lend"
	giveBack = dbus.ManagerInterface + ".GiveBack"
)

// A lender hands over the context of each loan. Its reader "hung" never comes free.
type lender chan context.Context

func (l lender) lend(ctx context.Context, reader string) func() (name, id string, err error) {
	l <- ctx
	return func() (string, string, error) { return awaitFree(ctx, reader) }
}

func awaitFree(ctx context.Context, reader string) (name, id string, err error) {
	switch reader {
	case "hung":
		<-ctx.Done()
		return "", "", ctx.Err()
	case nfc0.Name, nfc0.ID:
		return nfc0.Name, nfc0.ID, nil
	}
	return "", "", fs.ErrNotExist
}

func startLending(t *testing.T) (*fixture, lender) {
	loans := make(lender, 100)
	return start(t, server.Config{Lend: loans.lend}), loans
}

func (f *fixture) expectEnd(loan context.Context) {
	f.t.Helper()
	select {
	case <-loan.Done():
	case <-f.ctx.Done():
		f.t.Fatal("the loan goes on")
	}
}

func TestLoanIsExclusiveAndEndsWithItsBorrower(t *testing.T) {
	f, loans := startLending(t)
	first, second := f.peer(busconn.Options{}), f.peer(busconn.Options{})
	f.must(f.call(first, dbus.ManagerPath, lend, "nfc0").Err)
	held := receive(f, loans)
	for reader, want := range map[string]busconn.ErrorName{nfc0.ID: dbus.Name + ".Error.AlreadyLent", "nfc9": busconn.InvalidArgs} {
		if err := f.call(second, dbus.ManagerPath, lend, reader).Err; busconn.NameOf(err) != want {
			t.Errorf("%s: got %v", reader, err)
		}
		f.expectEnd(receive(f, loans))
	}
	f.must(f.call(second, dbus.ManagerPath, giveBack).Err)
	f.must(held.Err())

	f.must(f.call(first, dbus.ManagerPath, giveBack).Err)
	f.expectEnd(held)
	f.must(f.call(second, dbus.ManagerPath, lend, "nfc0").Err)
	second.Close()
	f.expectEnd(receive(f, loans))
}

func TestWaitingLoansAreBoundedAndHoldNobodyUp(t *testing.T) {
	f, loans := startLending(t)
	borrower := f.peer(busconn.Options{})
	for range 64 {
		borrower.Object(dbus.Name, dbus.ManagerPath).Go(lend, godbus.FlagNoReplyExpected, nil, "hung")
	}
	if err := f.call(borrower, dbus.ManagerPath, lend, "nfc0").Err; busconn.NameOf(err) != busconn.LimitsExceeded {
		t.Errorf("got %v", err)
	}
	borrower.Close()
	for range 64 {
		f.expectEnd(receive(f, loans))
	}
}

func TestBorrowedReaderStaysLentThroughRestarts(t *testing.T) {
	f, loans := startLending(t)
	loan, err := f.client.Borrow(f.ctx, "nfc0")
	f.must(err)
	first := receive(f, loans)

	f.must(f.bus.Restart())
	f.expectEnd(first)
	if len(loans) == 0 {
		t.Fatal("the loan ended before it was renewed")
	}

	f.Close()
	renewals := make(lender, 100)
	f.startServer(server.Config{Lend: renewals.lend})
	renewed := receive(f, renewals)
	loan.GiveBack()
	f.expectEnd(renewed)
}

func TestStartWaitsForBorrowers(t *testing.T) {
	f, loans := startLending(t)
	f.Close()
	borrower := f.peer(busconn.Options{})
	f.must(borrower.CallBus(f.ctx, "RequestName", dbus.BorrowersName, uint32(0)).Err)
	started := make(chan *server.Server, 1)
	go func() {
		s, _ := server.Start(f.ctx, server.Config{Lend: loans.lend})
		started <- s
	}()
	busconn.Retry(f.ctx, func() error { return f.call(borrower, dbus.ManagerPath, busconn.Peer+".Ping").Err })
	if len(started) > 0 {
		t.Error("Start did not wait")
	}
	f.must(f.call(borrower, dbus.ManagerPath, lend, "nfc0").Err)
	receive(f, started).Close()
}

func TestLoanThatIsNotRenewedEnds(t *testing.T) {
	f, loans := startLending(t)
	f.must(f.call(f.peer(busconn.Options{}), dbus.ManagerPath, lend, "nfc0").Err)
	f.must(f.bus.Restart())
	f.expectEnd(receive(f, loans))
}

func TestWaitingLoanOutlastsTheBus(t *testing.T) {
	f, loans := startLending(t)
	events := f.watch()
	f.peer(busconn.Options{}).Object(dbus.Name, dbus.ManagerPath).Go(lend, 0, nil, "hung")
	waiting := receive(f, loans)
	f.must(f.bus.Restart())
	f.expect(events, client.Interrupted, 0)
	f.expect(events, client.Resumed, 0)
	f.must(waiting.Err())
	f.Close()
	f.expectEnd(waiting)
}

func TestBorrowerHearsOfARefusedRenewal(t *testing.T) {
	f, _ := startLending(t)
	loan, err := f.client.Borrow(f.ctx, "nfc0")
	f.must(err)
	defer loan.GiveBack()
	f.Close()
	f.startServer(server.Config{Lend: func(ctx context.Context, _ string) func() (string, string, error) {
		return func() (string, string, error) { return awaitFree(ctx, "unplugged") }
	}})
	if err := receive(f, loan.Lost); busconn.NameOf(err) != busconn.InvalidArgs {
		t.Errorf("got %v", err)
	}
}
