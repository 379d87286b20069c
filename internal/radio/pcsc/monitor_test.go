package pcsc

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
)

func TestReleases(t *testing.T) {
	const mismatch = 0x8010001E
	only := func(minor uint32) func(uint32) (uint32, uint32) {
		return func(offered uint32) (uint32, uint32) {
			return minor, map[bool]uint32{false: mismatch}[offered == minor]
		}
	}
	for release, test := range map[string]struct {
		greet   func(uint32) (uint32, uint32)
		trouble string
	}{
		"1.8.23": {only(3), "pcscd speaks protocol 4.3"},
		"1.9":    {only(4), ""},
		"2.3":    {only(5), ""},
		"2.5":    {func(uint32) (uint32, uint32) { return 6, 0 }, ""},
		"future": {only(7), "pcscd speaks protocol 4.7"},
		"polkit": {only(0), PolkitRefusal},
	} {
		t.Run(release, func(t *testing.T) {
			withFake(t, func(f *fake) { f.greet = test.greet }, func(f *fake) {
				if works := test.trouble == ""; !strings.HasPrefix(f.trouble, test.trouble) || works != (len(f.readers) == 1 && f.trouble == "") {
					f.Errorf("trouble %q, readers %v", f.trouble, f.readers)
				}
			})
		})
	}
}

func TestRefusingPCSCDIsAskedSeldom(t *testing.T) {
	withFake(t, func(f *fake) { f.greet = func(uint32) (uint32, uint32) { return 0, 0 } }, func(f *fake) {
		f.change(10*time.Minute, func() {})
		if f.dials > 25 {
			f.Errorf("%d connections", f.dials)
		}
		f.change(maxRedialDelay, func() { f.greet = func(uint32) (uint32, uint32) { return 4, 0 } })
		if f.trouble != "" || len(f.readers) != 1 {
			f.Errorf("trouble %q, readers %v", f.trouble, f.readers)
		}
	})
}

func TestReadersComeAndGo(t *testing.T) {
	withFake(t, nil, func(f *fake) {
		expectReaders := func(want ...string) {
			f.Helper()
			var got []string
			for _, name := range slices.Sorted(maps.Keys(f.readers)) {
				got = append(got, name+" "+f.readers[name].ID)
			}
			if !slices.Equal(got, want) {
				f.Errorf("readers %q, want %q", got, want)
			}
		}
		const id = "pcsc-acs-acr122u-picc-interface-00"
		twin := &fakeSlot{name: "ACS ACR122U PICC Interface 01 00"}
		f.change(time.Second, func() { f.slots[0].insert(classicATR, "01020304"); f.slots = append(f.slots, twin) })
		expectReaders("pcsc0 " + id) // pcscd is still starting the twin
		f.change(time.Second, func() { twin.state = 0x02 })
		expectReaders("pcsc0 "+id, "pcsc1 "+id+"-2")
		f.change(time.Second, func() { f.slots = f.slots[1:] })
		expectReaders("pcsc1 " + id + "-2")
		f.expect("+01020304 -")
		f.change(time.Second, func() { f.slots = append(f.slots, &fakeSlot{name: "NFC\x1b[2J\xff 00 00", state: 0x02}) })
		expectReaders("pcsc0 pcsc-nfc-2j-00", "pcsc1 "+id+"-2")
	})
}

func TestReadersTroubles(t *testing.T) {
	for name, test := range map[string]struct {
		spoil           func(*fake)
		state           dbus.State
		trouble, events string
	}{
		"unreachable": {func(f *fake) { f.slots[0].state = 0x01 }, dbus.StateFailed, "cannot reach the reader", ""},
		"SAM":         {func(f *fake) { f.slots[0].insert("3B00", "") }, dbus.StatePolling, "SAM slot", ""},
		"polkit": {func(f *fake) { f.connectResult = 0x8010006A; f.slots[0].insert(classicATR, "01020304") },
			dbus.StatePolling, PolkitRefusal, "+?"},
	} {
		t.Run(name, func(t *testing.T) {
			withFake(t, nil, func(f *fake) {
				f.change(time.Second, func() { test.spoil(f) })
				f.expect(test.events)
				if got := f.readers["pcsc0"]; got.State != test.state || !strings.Contains(got.Trouble, test.trouble) || len(f.apdus) > 0 {
					f.Errorf("%+v, after %v", got, f.apdus)
				}
				f.change(10*time.Second, func() { f.connectResult = 0; f.slots[0].remove(); f.slots[0].insert(classicATR, "01020304") })
				if got := f.readers["pcsc0"]; got.State != dbus.StatePolling || got.Trouble != "" {
					f.Errorf("afterwards: %+v", got)
				}
			})
		})
	}
}

func TestCardThatRevealsItsReaderIsATapUnlessItCameWithIt(t *testing.T) {
	withFake(t, func(f *fake) { f.slots = nil }, func(f *fake) {
		f.change(time.Second, func() {
			f.slots = []*fakeSlot{{name: "Virtual PCD 00 00"}}
			f.slots[0].insert(classicATR, "01020304")
		})
		f.change(time.Second, func() { f.slots = []*fakeSlot{{name: "Virtual PCD 01 00", state: 0x02}} })
		f.change(time.Second, func() { f.slots[0].insert(classicATR, "05060708") })
		if f.expect("+01020304 - +05060708"); !slices.Equal(f.initial, []string{"01020304"}) {
			t.Errorf("initial: %v", f.initial)
		}
	})
}
