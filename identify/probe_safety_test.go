package identify

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/uid"
)

// safeFrames is the safe list once more, written apart from the gate.
func safeFrames(seen Evidence, opts Options) *regexp.Regexp {
	reads := opts.Policy != PolicyStrict
	only := func(allowed bool, frames string) string {
		if allowed {
			return "|" + frames
		}
		return ""
	}
	var frames string
	switch sak := append(slices.Clone(seen.SAK), 0xFF)[0]; {
	case opts.Policy == PolicyNone, seen.Technology == uid.TechnologyB:
	case seen.Technology == uid.TechnologyF:
		frames = fmt.Sprintf("0600FFFF0100|0A0C%X", []byte(seen.UID))
	case seen.Technology == uid.TechnologyV:
		wire := fmt.Sprintf("%X", activation.Reversed(seen.UID))
		frames = "(222B|2A2B|223B0F|22BD04)" + wire + only(reads, "2220"+wire+"(3F|4.)")
	case seen.ATQA.String() == "0C00" && (sak == 0 || len(seen.SAK) == 0):
		frames = "78000000000000"
	case sak == 0:
		frames = "none" + only(!opts.NoType2Signature, "3C00") + only(!opts.NoType2Version, "60") + only(reads, "30([0-9A-D].|E[0-9A])")
	case sak&0x26 == 0x20:
		frames = "9060000000|90AF000000|903C0000010000" + only(sak&0x08 == 0, "60|AF|3C00")
	}
	return regexp.MustCompile("^(" + frames + ")$")
}

// A hostileLink answers as it likes, and checks each frame that it gets.
type hostileLink struct {
	t      failer
	safe   *regexp.Regexp
	answer func(frame []byte) ([]byte, error)
	wake   func() error

	frames, wakes   int
	previous, reply []byte
	dead            bool
	// activationsRead counts the activations in which an NTAG would count a tap.
	activationsRead int
	hasRead         bool
}

func (l *hostileLink) Exchange(_ context.Context, frame []byte) ([]byte, error) {
	text := Bytes(frame).String()
	if l.frames++; l.frames > 24 || l.dead || text == "" || !l.safe.MatchString(text) {
		l.t.Fatalf("frame %d, %s, is not allowed (link dead: %t)", l.frames, text, l.dead)
	}
	chain := fmt.Sprintf("%X>%X>%s", l.previous, l.reply, text)
	if (text == "AF" || text == "90AF000000") && !continuation.MatchString(chain) {
		l.t.Fatalf("AF does not continue a GetVersion: %s", chain)
	}
	reply, err := l.answer(frame)
	l.previous, l.reply, l.dead = frame, slices.Clone(reply), err != nil
	if len(frame) == 2 && frame[0] == 0x30 && frame[1] <= 0xE6 && !l.hasRead {
		l.hasRead = true
		if l.activationsRead++; l.activationsRead > 1 {
			l.t.Fatalf("READ %s could count a second tap", text)
		}
	}
	return reply, err
}

var continuation = regexp.MustCompile(`^((60|AF)>AF.*>AF|90(60|AF)000000>.*91AF>90AF000000)$`)

func (l *hostileLink) Reactivate(context.Context) error {
	if l.wakes++; l.wakes > l.frames {
		l.t.Fatalf("woken %d times for %d frames", l.wakes, l.frames)
	}
	err := l.wake()
	l.dead, l.hasRead, l.previous = err != nil, false, nil
	return err
}

var (
	policies = []Policy{"", PolicyFull, PolicyStrict, PolicyNone}
	errFault = errors.New("fault")
)

// Random bytes seldom get past the first frame, so the card is a real one that
// misbehaves at random, behind an activation that may be another's.
func TestProbingEndsAndSendsOnlySafeFrames(t *testing.T) {
	for i, tt := range allTaps() {
		t.Run(tt.name, rapid.MakeCheck(func(t *rapid.T) {
			tt := allTaps()[i]
			if tt.seen.Technology == uid.TechnologyA && rapid.IntRange(0, 3).Draw(t, "other SAK") == 3 {
				tt.seen.SAK = Bytes{rapid.Byte().Draw(t, "SAK")}
			}
			tt.seen.Technology = technologyOf(&tt.seen)
			opts := Options{
				Policy:         rapid.SampledFrom(policies).Draw(t, "policy"),
				NoType2Version: rapid.Bool().Draw(t, "PN533"), NoType2Signature: rapid.Bool().Draw(t, "RC-S380"),
			}
			link := &hostileLink{
				t:      t,
				safe:   safeFrames(tt.seen, opts),
				answer: func(frame []byte) ([]byte, error) { return misbehave(t, tt.chip.answer(frame)) },
				wake: func() error {
					tt.chip.powerUp()
					return rapid.SampledFrom([]error{nil, nil, nil, nil, errFault}).Draw(t, "wake")
				},
			}
			Identify(Probe(t.Context(), link, tt.seen, opts))
		}))
	}
}

func misbehave(t *rapid.T, answer []byte) ([]byte, error) {
	switch fault := rapid.IntRange(0, 24).Draw(t, "fault"); {
	case fault == 24:
		return nil, errFault
	case fault == 23:
		return rapid.SliceOfN(rapid.Byte(), 0, 64).Draw(t, "noise"), nil
	case fault == 22:
		return unhex(rapid.SampledFrom([]string{"91AF", "AF", "AF04010133001805", "0401013300180591AF", "9000"}).Draw(t, "lure")), nil
	case fault == 21 || answer == nil:
		return nil, ErrNoAnswer
	case fault == 20:
		return rapid.SliceOfN(rapid.Byte(), len(answer), len(answer)).Draw(t, "same length"), nil
	default:
		return answer, nil
	}
}

// FuzzProbe plays a script: each answer is a length byte and that many bytes.
func FuzzProbe(f *testing.F) {
	taps := allTaps()
	for i, tt := range taps {
		var script []byte
		tt.play(f, &fakeLink{chip: tt.chip, garble: func(_ int, answer []byte) []byte {
			script = slices.Concat(script, []byte{byte(len(answer))}, answer)
			return answer
		}})
		f.Add(uint8(i), tt.opts.NoType2Version, script)
	}
	f.Fuzz(func(t *testing.T, card uint8, noVersion bool, script []byte) {
		tt := taps[int(card)%len(taps)]
		tt.seen.Technology = technologyOf(&tt.seen)
		opts := Options{NoType2Version: noVersion}
		link := &hostileLink{t: t, safe: safeFrames(tt.seen, opts), wake: func() error { return nil }}
		link.answer = func([]byte) ([]byte, error) {
			if len(script) == 0 {
				return nil, ErrNoAnswer
			}
			end := min(len(script), 1+int(script[0]))
			answer := script[1:end]
			script = script[end:]
			return answer, nil
		}
		checkRoundTrip(t, Identify(Probe(t.Context(), link, tt.seen, opts)))
	})
}
