package pcsc

import (
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/ndef"
)

// getVersion is a chain that any frame between its links would break.
var getVersion = []string{"9060000000", "90AF000000", "90AF000000"}

// runOpenSC reports whether the other program got through the chain.
func (r *rig) runOpenSC(exclusive bool) (output string, ok bool) {
	cmd, err := r.pcscd.OpenSC(exclusive, getVersion...)
	if err != nil {
		return err.Error(), false
	}
	printed, err := cmd.CombinedOutput()
	return string(printed), err == nil && strings.Contains(string(printed), "SW1=0x91, SW2=0x00")
}

// awaitCardInPCSCD is for times when the daemon cannot tell.
func (r *rig) awaitCardInPCSCD(card *sim.Card) {
	r.Helper()
	r.eventually("pcscd has the card", func() bool {
		cmd, err := r.pcscd.OpenSC(false, "FFCA000000")
		r.must(err)
		output, _ := cmd.Output()
		return strings.Contains(strings.ReplaceAll(string(output), " ", ""), card.UID.String())
	})
}

func TestRestingCardIsFreeForOthers(t *testing.T) {
	onEach(t, models, func(r *rig) {
		r.start().swapTo(r.card("desfire-ev3-4k"))
		before, _ := r.reader.Commands()
		if output, ok := r.runOpenSC(true); !ok {
			r.Errorf("opensc-tool printed:\n%s", output)
		}
		r.expectQuiet()
		if after, _ := r.reader.Commands(); !slices.Equal(after[len(before):], getVersion) {
			r.Errorf("the resting card's reader got %v", after[len(before):])
		}
		r.lift()
	})
}

func TestNothingStaysSelectedForOthers(t *testing.T) {
	r := newRig(t, acr122u).start("--read", "ndef,applications")
	card, err := sim.Sample("ntag424-dna")
	r.must(err)
	// The last read of this message gives one byte, which looks like a native status.
	r.must(card.StoreNDEF(append([]byte{0xD5, 0, 57}, make([]byte, 57)...)))
	if got := r.swapTo(card); got.NDEF != ndef.StatusRead || card.Cuts() == 0 {
		t.Errorf("the card was reset %d times, and arrived as %+v", card.Cuts(), got.Card)
	}
	phone, err := sim.Sample("phone")
	r.must(err)
	r.swapTo(phone)
	frames := len(phone.Received())
	if r.expectQuiet(); len(phone.Received()) != frames {
		t.Errorf("the resting phone was asked again: %X", phone.Received())
	}
	r.lift()
}

func TestCardInUseIsNotProbed(t *testing.T) {
	t.Parallel()
	for name, exclusive := range map[string]bool{"shared": false, "exclusive": true} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, acr122u).start()
			card := r.card("desfire-ev3-4k")
			var inUse atomic.Bool
			published, finish := make(chan struct{}), sync.WaitGroup{}
			release := sync.OnceFunc(func() { close(published); finish.Wait() })
			defer release()
			card.Tamper = func(_ int, honest sim.Reply) sim.Reply {
				inUse.Store(true)
				<-published
				return honest
			}
			r.must(r.daemon.Process.Signal(syscall.SIGSTOP))
			r.field.Set(card)
			r.awaitCardInPCSCD(card)
			finish.Go(func() {
				if output, ok := r.runOpenSC(exclusive); !ok {
					t.Errorf("opensc-tool printed:\n%s", output)
				}
			})
			r.eventually("the other program uses the card", inUse.Load)
			r.must(r.daemon.Process.Signal(syscall.SIGCONT))

			got := r.next(client.Arrived)
			release()
			r.expectQuiet()
			if got.Complete || len(got.UID) > 0 || got.ATR.String() != "3B8180018080" || len(card.Received()) != len(getVersion) {
				t.Errorf("the card received %X, and arrived as %+v", card.Received(), got.Card)
			}
			r.lift()
		})
	}
}

// A contactCard answers every APDU with "class not supported".
type contactCard struct {
	atr   []byte
	apdus atomic.Int32
}

func (c *contactCard) Poll() []byte { return c.atr }
func (c *contactCard) Reset()       {}

func (c *contactCard) Transmit([]byte) []byte {
	c.apdus.Add(1)
	return []byte{0x6E, 0x00}
}

func TestOtherSlotsAreLeftAlone(t *testing.T) {
	contact, lookAlike := []byte{0x3B, 0x02, 0x14, 0x50}, []byte{0x3B, 0x80, 0x80, 0x01, 0x01}
	t.Parallel()
	for name, test := range map[string]struct {
		atr   []byte
		apdus int32
	}{
		"Alcor Micro AU9540":                                {atr: contact},
		"Yubico YubiKey OTP+FIDO+CCID":                      {atr: lookAlike},
		"ACS ACR1252 Dual Reader [ACR1252 Dual Reader SAM]": {atr: lookAlike},
		"Generic Smart Card Reader Interface":               {atr: lookAlike},
		// Only asking for a UID tells this one from a contactless card.
		"Virtual PCD": {lookAlike, 1},
	} {
		t.Run(name, func(t *testing.T) {
			card := &contactCard{atr: test.atr}
			r := newRigOf(t, name, card)
			r.must(r.pcscd.Start())
			r.eventually("pcscd has the card", func() bool {
				cmd, err := r.pcscd.OpenSC(false, "00840000")
				return err == nil && cmd.Run() == nil
			})
			card.apdus.Store(0)
			r.startDaemon(os.Args[0])
			r.eventually("the card has been asked", func() bool { return card.apdus.Load() >= test.apdus })
			r.expectQuiet()
			r.awaitReaders(slices.Repeat([]dbus.State{dbus.StatePolling}, int(test.apdus))...)
			if got := card.apdus.Load(); got != test.apdus {
				t.Errorf("the card got %d APDUs", got)
			}
		})
	}
}

func TestReaderOfUnknownNameAppearsWithItsFirstCard(t *testing.T) {
	r := newRig(t, model{name: "Virtual PCD"})
	r.must(r.pcscd.Start())
	r.startDaemon(os.Args[0])
	if got := r.swapTo(r.card("desfire-ev3-4k")); got.ProductID != "desfire-ev3-4k" {
		t.Errorf("got %+v", got.Card)
	}
	r.lift()
	if id := r.awaitReaders(dbus.StatePolling)[0].ID; id != "pcsc-virtual-pcd-00" {
		t.Errorf("the id is %s", id)
	}
}

func TestATROnlySendsNothing(t *testing.T) {
	r := newRig(t, acr122u).start("--pcsc=atr-only")
	r.field.Set(r.card("classic-1k"))
	got := r.next(client.Arrived)
	r.lift()
	if commands, _ := r.reader.Commands(); got.ProductID != "classic-1k" || len(got.UID) > 0 || !got.Complete || len(commands) > 0 {
		t.Errorf("the reader got %v, and the card arrived as %+v", commands, got.Card)
	}
}

func TestPoliciesHold(t *testing.T) {
	t.Parallel()
	for policy, want := range map[string][]string{"none": {"FFCA000000"}, "strict": {"FFCA000000", "FFC20000028100"}} {
		t.Run(policy, func(t *testing.T) {
			r := newRig(t, basic).start("--probe=" + policy)
			got := r.swapTo(r.card("ntag215"))
			if commands, _ := r.reader.Commands(); got.ProductID != "ultralight-or-ntag" || !slices.Equal(commands, want) {
				t.Errorf("the reader got %v, and the card arrived as %+v", commands, got.Card)
			}
		})
	}
}
