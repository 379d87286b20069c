package reader_test

import (
	"context"
	"errors"
	"io/fs"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
)

func (h *harness) lend(reader string) (giveBack func()) {
	h.Helper()
	ctx, giveBack := context.WithCancel(h.Context())
	if name, id, err := h.readers.Lend(ctx, reader)(); name != "nfc0" || id != "simulated-nfc0" || err != nil {
		h.Fatalf("lent %s, %s: %v", name, id, err)
	}
	return giveBack
}

func TestLentReaderIsLeftAloneUntilItsLastLoanEnds(t *testing.T) {
	run(t, nil, func(h *harness) {
		card := h.card(classic)
		h.hold(time.Second, card)
		first := h.lend("")
		h.expect("+C22E5732", "-C22E5732")
		second, cuts := h.lend("simulated-nfc0"), card.Cuts()
		for _, disturb := range []func(){
			first,
			func() { h.readers.SetSleeping(true) },
			func() { h.readers.SetSleeping(false) },
			func() { h.readers.SetClaimed(true) },
			func() { h.readers.Restart("nfc0") },
			func() { h.readers.Add(h) },
		} {
			disturb()
			h.hold(7*time.Hour, card)
			h.expectState(dbus.StateLent)
		}
		if stuck := h.readers.Stuck(); card.Cuts() != cuts || len(stuck) > 0 {
			t.Errorf("%d searches during the loan; stuck: %v", card.Cuts()-cuts, stuck)
		}
		second()
		h.hold(time.Second, card)
		h.expect("=C22E5732")
	})
}

func TestLoanWaitsForAReaderThatIsAboutToAppear(t *testing.T) {
	run(t, nil, func(h *harness) {
		h.readers.Remove("nfc0")
		h.locked(func() { h.watches = 0 })
		time.AfterFunc(time.Second, func() { h.readers.Add(h) })
		defer h.lend("nfc0")()
		h.locked(func() {
			if h.watches != 0 {
				t.Error("the reader was switched on first")
			}
		})
	})
}

func TestLoanFailsUnlessTheReaderIsFree(t *testing.T) {
	run(t, func(h *harness) { h.hang = make(chan struct{}) }, func(h *harness) {
		defer close(h.hang)
		if _, _, err := h.readers.Lend(h.Context(), "nfc0")(); err == nil || errors.Is(err, fs.ErrNotExist) {
			t.Errorf("a hung reader: %v", err)
		}
		if _, _, err := h.readers.Lend(h.Context(), "nfc1")(); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("an unknown reader: %v", err)
		}
	})
}
