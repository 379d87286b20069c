package identify_test

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/testkit/harm"
)

// lures are answers that could draw a frame out of turn.
var lures = []string{
	"9000", "6A82", "6982", "6283", "6110", "6100", "6C10", "6C00", "91AF", "AF", "00", "F4812091AF", "AF112233", visaPPSE,
	"000F20003B003404063F0000FF00FF9000", "000F20003B00340406011E00FF80FF9000", "001130003B00340608E104FFFFFF9000", "FFFF9000", "00FF9000",
}

// A refereeLink answers as it likes, and follows what each frame would do to a real card.
type refereeLink struct {
	fieldLink
	t    *rapid.T
	read identify.Contents

	dead bool
	// previous and answer are the last exchange, and selecting the SELECT that awaits its outcome.
	previous, answer, selecting string
	application, file           string
	isYubiKey                   bool
	// counts is how often a tap counter would have moved.
	counts  int
	counted bool
}

var (
	// The whole of what may be selected by name: an NDEF application, or with applications on also
	// the PPSE, a card manager, or an application that is no payment scheme's.
	ndefSelects  = regexp.MustCompile(`^00A4040007(D276000085010[01]|A0000005272001)..$`)
	paymentAID   = regexp.MustCompile(`^00A404000.A0000000(03[12]|04[13]|25|42|65)`)
	type2Read    = regexp.MustCompile(`^30([0-9A-D].|E[0-6])$`)
	listContinue = regexp.MustCompile(`^((60|6A|AF)>AF.*>AF|90(60|6A|AF)000000>.*91AF>90AF000000)$`)
)

func (l *refereeLink) check(frame string) {
	is := func(prefix string) bool { return strings.HasPrefix(frame, prefix) && l.card.Protocol != sim.Type1 }
	inNDEF := strings.Contains(l.application, "D276000085010")
	var allowed bool
	switch {
	case l.dead || len(l.frames) > 24+160:
	case frame == "AF" || frame == "90AF000000":
		allowed = listContinue.MatchString(l.previous + ">" + l.answer + ">" + frame)
	case is("00C0"):
		allowed = strings.HasSuffix(l.answer, "61"+frame[8:])
	case is("00A404") && strings.Contains(frame, "D276000085010"):
		allowed = l.read.NDEF && !l.isYubiKey
	case is("00A404"):
		allowed = l.read.NDEF && ndefSelects.MatchString(frame) || l.read.Applications && !paymentAID.MatchString(frame)
	case is("00A402"):
		allowed = l.read.Applications && l.application == ""
	case is("00A400"):
		allowed = inNDEF && !strings.HasSuffix(frame, "3F00")
	case is("00B0"):
		allowed = l.file != ""
	case is("80CA"):
		allowed = l.read.Applications && regexp.MustCompile(`^00A40400(..$|0E3250|08A000000151|08A000000003000000)`).MatchString(l.application)
	case frame == "6A" || frame == "906A000000":
		allowed = l.read.Applications && l.card.Version != nil
	default:
		allowed = true // package harm has the list
	}
	readsCounter := type2Read.MatchString(frame) || is("00B0") && inNDEF && l.file != "E103"
	if readsCounter && !l.counted {
		l.counts++
	}
	l.counted = readsCounter || l.counted && l.card.Protocol == sim.Type2
	if !allowed || l.counts > 1 {
		l.t.Fatalf("%s is out of turn, or is count %d, after %s", frame, l.counts, l.frames)
	}
}

func (l *refereeLink) follow(frame, answer string) {
	l.previous, l.answer = frame, answer
	if strings.HasPrefix(frame, "00A4") {
		l.selecting, l.file = frame, ""
	}
	status := answer[max(0, len(answer)-4):]
	if l.selecting == "" || status != "9000" && !strings.HasPrefix(status, "61") {
		l.selecting = ""
		return
	}
	if strings.HasPrefix(l.selecting, "00A404") {
		l.application = l.selecting
	} else {
		l.file = l.selecting[10:]
	}
	l.isYubiKey = l.isYubiKey || strings.Contains(l.selecting, "A000000527")
	l.selecting = ""
}

func (l *refereeLink) Exchange(ctx context.Context, frame []byte) ([]byte, error) {
	text := fmt.Sprintf("%X", frame)
	l.check(text)
	answer, err := l.fieldLink.Exchange(ctx, frame)
	switch fault := rapid.IntRange(0, 29).Draw(l.t, "fault"); {
	case fault == 29:
		answer, err = nil, errors.New("fault")
	case fault == 28:
		answer, err = nil, identify.ErrNoAnswer
	case fault == 27:
		answer, err = nil, identify.ErrCannotSend
		_ = l.Reactivate(ctx) // as a PC/SC reader may
	case fault == 26:
		answer, err = rapid.SliceOfN(rapid.Byte(), len(answer), len(answer)).Draw(l.t, "noise"), nil
	case fault >= 22:
		answer, err = bytesOf(rapid.SampledFrom(lures).Draw(l.t, "lure")), nil
	}
	l.dead = err != nil && !errors.Is(err, identify.ErrCannotSend)
	l.follow(text, fmt.Sprintf("%X", answer))
	return answer, err
}

func (l *refereeLink) Reactivate(ctx context.Context) error {
	l.dead, l.counted, l.previous, l.answer, l.application, l.file = false, false, "", "", "", ""
	return l.fieldLink.Reactivate(ctx)
}

func TestNoAnswersDrawAForbiddenFrameOrASecondCount(t *testing.T) {
	_, message := longText(70)
	for _, id := range []string{
		"topaz-512", "ntag213", "ntag215", "ultralight-c", "st25tn01k", "felica-lite-s", "icode-slix2", "classic-1k",
		"ntag424-dna", "desfire-ev3-4k", "desfire-d40", "st25ta02k", "iso-dep", "bank-card", "passport", "security-key", "phone",
	} {
		t.Run(id, rapid.MakeCheck(func(t *rapid.T) {
			for range 3 {
				read := rapid.SampledFrom([]identify.Contents{readBoth, readNDEF, readApps}).Draw(t, "read")
				link := &refereeLink{fieldLink: fieldLink{card: sample(t, id, holding(message))}, t: t, read: read}
				opts := identify.Options{Read: read, NoType2Version: rapid.Bool().Draw(t, "PN533")}
				got := identify.Identify(identify.Probe(t.Context(), link, link.activate(), opts))
				if (got.NDEF != "") != read.NDEF || len(got.Applications) > 0 && !read.Applications {
					t.Fatalf("asked for %+v, and got %+v", read, got)
				}
				// The referee has judged AF by the answers that were really given.
				for _, frame := range harm.DoneWhileReading(link.card) {
					if frame != "AF" && frame != "90AF000000" {
						t.Fatalf("%s is unsafe, among %s", frame, link.frames)
					}
				}
			}
		}))
	}
}
