package uid

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func init() {
	// A fixed seed keeps runs repeatable; -rapid.seed overrides it.
	if err := flag.Set("rapid.seed", "10927"); err != nil {
		panic(err)
	}
}

func drawUID(t *rapid.T, sizes ...int) UID {
	size := rapid.SampledFrom(sizes).Draw(t, "size")
	return rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "uid")
}

func TestCascadeLevels(t *testing.T) {
	for text, want := range map[string]string{
		"DD17380A":             "[DD17380AF8]",
		"0451AAC3790000":       "[880451AA77 C3790000BA]",
		"0102030405060708090A": "[8801020388 880405068F 0708090A0C]",
	} {
		levels, err := parse(t, text).CascadeLevels()
		if got := fmt.Sprintf("%X", levels); got != want {
			t.Errorf("%s: got %s, %v; want %s", text, got, err, want)
		}
	}
	if _, err := parse(t, "E004010011223344").CascadeLevels(); !errors.Is(err, ErrNotApplicable) {
		t.Errorf("8 bytes: got %v", err)
	}
}

func TestJoinUndoesCascadeLevels(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		u := drawUID(t, 4, 7, 10)
		levels, _ := u.CascadeLevels()
		if got, err := Join(levels...); !slices.Equal(got, u) {
			t.Fatalf("got %s, %v", got, err)
		}
	})
}

func TestJoinRefuses(t *testing.T) {
	last := CascadeLevel{0xDD, 0x17, 0x38, 0x0A, 0xF8}
	for cause, levels := range map[string][]CascadeLevel{
		"not 0":         nil,
		"not 4":         {last, last, last, last},
		"check byte 00": {{0xDD, 0x17, 0x38, 0x0A, 0x00}},
		"instead of 88": {last, last},
	} {
		if _, err := Join(levels...); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestFourByteDerivations(t *testing.T) {
	full := func(u UID) ([4]byte, error) { return u.AuthenticationInput(FullActivation) }
	shortcut := func(u UID) ([4]byte, error) { return u.AuthenticationInput(ShortcutActivation) }
	systemID := func(u UID) ([4]byte, error) { return u.SystemID(0x69) }
	for _, test := range []struct {
		derive    func(UID) ([4]byte, error)
		uid, want string // want is empty where not applicable
	}{
		{full, "08112233", "08112233"},
		{shortcut, "4F112233", "4F112233"},
		{full, "04183F09321B85", "09321B85"},
		{shortcut, "04183F09321B85", "8804183F"},
		{full, "0102030405060708090A", ""},
		{systemID, "4F505D7D", "49505D7D"},
		{systemID, "08505D7D", ""},
		{systemID, "04183F09321B85", ""},
	} {
		got, err := test.derive(parse(t, test.uid))
		if test.want == "" && !errors.Is(err, ErrNotApplicable) || test.want != "" && fmt.Sprintf("%X", got) != test.want {
			t.Errorf("%s: got %X, %v; want %q", test.uid, got, err, test.want)
		}
	}
}

func TestNUIDIsNonUnique(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nuid, err := drawUID(t, 7).NUID()
		if err != nil || nuid.Kind(TechnologyA) != KindNonUnique || nuid[0]&0x10 != 0 {
			t.Fatalf("got %s, %v", nuid, err)
		}
	})
	if _, err := parse(t, "01020304").NUID(); !errors.Is(err, ErrNotApplicable) {
		t.Errorf("4 bytes: got %v", err)
	}
}
