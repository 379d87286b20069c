package reader_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

func TestRetriesAreSpacedAndLoggedOnce(t *testing.T) {
	for name, fail := range map[string]func(*harness, error){
		"power-up": func(h *harness, err error) { h.powerUpErr = err },
		"polling":  func(h *harness, err error) { h.pollErr = err },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(h *harness) { fail(h, errors.New("smoke\x1b[2J")) }, func(h *harness) {
				h.hold(10 * time.Minute)
				h.expectState(dbus.StateFailed)
				h.locked(func() {
					if h.watches > 30 || h.watches < 15 || strings.Count(h.log.String(), "smoke") != 1 || !strings.HasPrefix(h.status.Trouble, "smoke\uFFFD") {
						t.Errorf("%d attempts, trouble %q, log:\n%s", h.watches, h.status.Trouble, &h.log)
					}
					fail(h, nil)
				})
				h.hold(35 * time.Second)
				h.expectState(dbus.StatePolling)
			})
		})
	}
}

func TestMissingReaderIsLookedForEverySecond(t *testing.T) {
	run(t, func(h *harness) { h.powerUpErr = radio.ErrMissing }, func(h *harness) {
		h.hold(10 * time.Minute)
		h.expectState(dbus.StateFailed)
		h.locked(func() {
			if h.watches < 600 || h.watches > 602 {
				t.Errorf("%d attempts", h.watches)
			}
			h.powerUpErr = errors.New("not ready yet")
		})
		h.hold(time.Second)
		h.locked(func() { h.powerUpErr = nil })
		h.hold(2*time.Second, h.card(classic))
		h.expect("=C22E5732")
	})
}

func TestFaultAfterEveryCardStaysInvisible(t *testing.T) {
	run(t, func(h *harness) { h.framesSpoil = true }, func(h *harness) {
		h.hold(time.Second, h.card(ntag))
		h.hold(time.Minute, h.card(phone))
		h.expect("+04010203040506", "-04010203040506", "+08......")
		h.expectState(dbus.StatePolling)
	})
}

func TestIdleReaderIsPowerCycledFourTimesADay(t *testing.T) {
	run(t, nil, func(h *harness) {
		var log string
		h.locked(func() { log = h.log.String() })
		h.hold(24*time.Hour - time.Minute)
		h.hold(5*time.Minute, h.card(classic))
		for _, want := range []int{4, 5} { // the fifth waits for the card to leave
			h.locked(func() {
				if h.watches != want || h.log.String() != log || h.status.Failures != 0 {
					t.Errorf("%d power-ups, status %+v, log:\n%s", h.watches, h.status, &h.log)
				}
			})
			h.hold(time.Minute)
		}
	})
}

func TestTroubleWhilePollingIsShownAndLoggedOnce(t *testing.T) {
	run(t, nil, func(h *harness) {
		for _, trouble := range []string{"no clock", ""} {
			h.locked(func() { h.trouble = trouble })
			h.hold(time.Minute)
			h.locked(func() {
				if h.status.State != dbus.StatePolling || h.status.Trouble != trouble || strings.Count(h.log.String(), "no clock") != 1 {
					t.Errorf("status %+v, log:\n%s", h.status, &h.log)
				}
			})
		}
	})
}

func TestSleepEndsWithoutItsSignal(t *testing.T) {
	run(t, nil, func(h *harness) {
		card := h.card(classic)
		h.hold(time.Second, card)
		h.readers.SetSleeping(true)
		h.expectState(dbus.StateSuspended)
		h.expect("+C22E5732", "-C22E5732")
		h.hold(61*time.Second, card)
		h.expect("=C22E5732")
	})
}

func TestUnplugWithdrawsTheCard(t *testing.T) {
	run(t, nil, func(h *harness) {
		h.hold(time.Second, h.card(classic))
		h.readers.Remove("nfc0")
		h.expect("+C22E5732", "-C22E5732")
		h.expectState("")
	})
}

func TestOnlyAHungReaderIsStuck(t *testing.T) {
	run(t, func(h *harness) { h.hang = make(chan struct{}) }, func(h *harness) {
		h.hold(time.Minute)
		if stuck := h.readers.Stuck(); len(stuck) != 1 {
			t.Errorf("stuck: %v", stuck)
		}
		close(h.hang)
		for range 100 {
			if h.hold(7 * time.Second); len(h.readers.Stuck()) != 0 {
				t.Fatal("an idle reader counts as stuck")
			}
		}
	})
}

func TestOnlyCardsFromBeforeTheStartAreInitial(t *testing.T) {
	var resting []*sim.Card
	run(t, func(h *harness) {
		resting = []*sim.Card{h.card(classic), h.card(ntag)}
		h.field.Set(resting...)
	}, func(h *harness) {
		h.hold(time.Second, resting...)
		h.hold(time.Second, append(resting, h.card(phone))...)
		h.expect("=C22E5732", "=04010203040506", "+08......")
	})
}

func TestTapDuringASilentPowerCycleIsNotInitial(t *testing.T) {
	run(t, nil, func(h *harness) {
		h.hold(time.Minute)
		h.locked(func() { h.hang = make(chan struct{}) })
		h.readers.Restart("nfc0")
		card := h.card(classic)
		h.hold(time.Second, card)
		close(h.hang)
		h.hold(time.Second, card)
		h.expect("+C22E5732")
	})
}
