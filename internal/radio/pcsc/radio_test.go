package pcsc

import (
	"slices"
	"testing"
	"time"
)

func TestPresence(t *testing.T) {
	const a, b, tag = "01020304", "05060708", "04112233445566"
	const moment, long = 50 * time.Millisecond, time.Minute
	type step struct {
		do     func(*fakeSlot)
		pause  time.Duration
		events string
	}
	insert := func(id string) func(*fakeSlot) { return func(s *fakeSlot) { s.insert(classicATR, id) } }
	swap := func(id string) func(*fakeSlot) { return func(s *fakeSlot) { s.remove(); s.insert(classicATR, id) } }
	remove, nothing := (*fakeSlot).remove, func(*fakeSlot) {}
	inUse := func(s *fakeSlot) { s.insert(classicATR, a); s.users = 1 }
	inSession := func(s *fakeSlot) {
		s.insert(type2ATR, tag)
		s.answers["FFC20000028100"] = "C003009000 9000"
		s.answers["FFC200010A5F460450C3000095016000"] = "C003009000 9708 0004040502011303 9000"
	}
	cutShort := func(s *fakeSlot) {
		s.insert(type2ATR, tag)
		s.answers["FF00000003D44260"] = "D54327 9000"
	}
	for name, steps := range map[string][]step{
		"rest and removal":            {{insert(a), long, "+" + a}, {remove, grace - 1, ""}, {nothing, 1, "-"}},
		"overlooked":                  {{insert(a), long, "+" + a}, {remove, grace - 1, ""}, {insert(a), long, ""}, {remove, grace, "-"}},
		"overlooked, and back in use": {{insert(a), long, "+" + a}, {remove, moment, ""}, {inUse, long, ""}},
		"in use, and overlooked":      {{inUse, long, "+?"}, {func(s *fakeSlot) { s.remove(); s.users = 0 }, moment, ""}, {insert(a), long, ""}},
		"second tap":                  {{insert(a), long, "+" + a}, {remove, grace, "-"}, {insert(a), moment, "+" + a}},
		"swap in the grace":           {{insert(a), long, "+" + a}, {remove, moment, ""}, {insert(b), moment, "- +" + b}},
		"new random UID":              {{insert("08010203"), long, "+08010203"}, {remove, moment, ""}, {insert("08040506"), long, ""}},
		"count wraps":                 {{func(s *fakeSlot) { s.events = 0xFFFE }, 0, ""}, {insert(a), moment, "+" + a}, {swap(b), moment, "- +" + b}},
		"counted late": {
			{func(s *fakeSlot) { s.insert(classicATR, a); s.events, s.users = s.events-1, 1 }, moment, "+?"},
			{func(s *fakeSlot) { s.events++ }, long, ""},
		},
		"found again after a session": {{inSession, 400 * time.Millisecond, "+" + tag}, {remove, 400 * time.Millisecond, ""}, {inSession, long, ""}},
		"swap that pcscd missed": {
			{cutShort, moment, "+" + tag + "?"},
			{func(s *fakeSlot) { s.insert(classicATR, b); s.events-- }, time.Second, "- +" + b},
		},
		"cut short, and rests": {{cutShort, long, "+" + tag + "?"}},
		"late UID":             {{insert(""), moment, ""}, {func(s *fakeSlot) { s.answers["FFCA000000"] = a + "9000" }, time.Second, "+" + a}},
		"no UID":               {{insert(""), long, "+?"}, {remove, grace, "-"}},
		"gone before its UID":  {{insert(""), moment, ""}, {remove, long, ""}},
		"mute card":            {{func(s *fakeSlot) { s.insert("", a) }, long, ""}},
		"reader falters": {
			{insert(a), long, "+" + a}, {func(s *fakeSlot) { s.state = 0x01 }, moment, ""}, {insert(a), long, ""},
		},
	} {
		t.Run(name, func(t *testing.T) {
			withFake(t, nil, func(f *fake) {
				for _, step := range steps {
					f.change(step.pause, func() { step.do(f.slots[0]) })
					f.expect(step.events)
				}
			})
		})
	}
}

func TestRacesWithConnecting(t *testing.T) {
	for name, test := range map[string]struct {
		meanwhile func(*fakeSlot)
		events    string
		apdus     int
	}{
		"another program": {func(s *fakeSlot) { s.users++ }, "+?", 0},
		// A Type 2 tag's GetVersion would open an authentication on the Classic.
		"another card": {func(s *fakeSlot) { s.remove(); s.insert(classicATR, "01020304") }, "+01020304", 1},
	} {
		t.Run(name, func(t *testing.T) {
			withFake(t, nil, func(f *fake) {
				f.change(time.Second, func() {
					f.slots[0].insert(type2ATR, "04112233445566")
					f.afterConnect = func() { f.afterConnect = func() {}; test.meanwhile(f.slots[0]) }
				})
				if f.expect(test.events); len(f.apdus) != test.apdus {
					f.Errorf("the reader got %v", f.apdus)
				}
			})
		})
	}
}

func TestNewPUPIAfterReadingIsNoNewTap(t *testing.T) {
	const typeB = "3B88800100000000338181003A"
	withFake(t, func(f *fake) { f.read.Applications = true }, func(f *fake) {
		f.change(100*time.Millisecond, func() { f.slots[0].insert(typeB, "213B91D4") })
		f.change(100*time.Millisecond, f.slots[0].remove)
		f.change(time.Minute, func() { f.slots[0].insert(typeB, "223B91D4") })
		f.expect("+213B91D4")
		f.change(time.Second, func() { f.slots[0].remove(); f.slots[0].insert(typeB, "233B91D4") })
		f.expect("- +233B91D4")
	})
}

func TestCloneWithoutDirectTransmit(t *testing.T) {
	withFake(t, nil, func(f *fake) {
		f.change(time.Second, func() { f.slots[0].insert(type2ATR, "04112233445566") })
		f.expect("+04112233445566")
		if got := f.readers["pcsc0"].Limitations; got[len(got)-1] != limitationNoRaw {
			f.Errorf("the limitations are %q", got)
		}
		f.change(time.Second, func() {
			f.slots[0].remove()
			f.slots[0].insert(type2ATR, "04112233445577")
			f.slots[0].answers["FF00000003D44260"] = "D54300 0004040502011303 9000"
		})
		if got := f.readers["pcsc0"].Limitations; len(got) != 1 {
			f.Errorf("after it has worked, the limitations are %q", got)
		}
	})
}

func TestMuteCardIsPoweredUpAgain(t *testing.T) {
	withFake(t, nil, func(f *fake) {
		f.change(time.Second, func() { f.slots[0].insert("", "01020304") })
		f.expect("")
		f.change(healthInterval, func() { f.afterConnect = func() { f.slots[0].atr = classicATR } })
		f.expect("+01020304")
	})
}

func TestContactCardInUseIsNotPublished(t *testing.T) {
	const isoDEP = "3B80800101"
	withFake(t, func(f *fake) { f.slots[0].name = "Acme Reader 00 00" }, func(f *fake) {
		s := f.slots[0]
		f.change(time.Second, func() { s.insert(isoDEP, ""); s.users = 1 })
		f.expect("")
		f.change(time.Second, func() { s.remove(); s.users = 0 })
		f.change(time.Second, func() { s.insert(classicATR, "01020304") })
		f.change(time.Second, s.remove)
		f.change(time.Second, func() { s.insert(isoDEP, ""); s.users = 1 })
		f.expect("+01020304 - +?") // the tag has shown what kind of slot it is
	})
}

func TestLostEndOfSessionIsSentAgain(t *testing.T) {
	const end = "FFC20000028200"
	withFake(t, nil, func(f *fake) {
		f.change(time.Minute, func() {
			f.slots[0].insert(type2ATR, "04112233445566")
			f.slots[0].answers["FFC20000028100"] = "C003009000 9000"
			f.hangsUpAt = end
		})
		if f.expect("+04112233445566?"); f.hangsUpAt != "" || !slices.Contains(f.apdus, end) {
			f.Errorf("the reader got %v", f.apdus)
		}
	})
}
