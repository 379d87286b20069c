package report_test

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/cli/report"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/recording"
	"github.com/nfcident/nfcident/internal/testkit/reporttest"
	"github.com/nfcident/nfcident/ndef"
)

// TestReportsSentIn makes a test of each file in testdata.
func TestReportsSentIn(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*")
	if len(paths) == 0 {
		t.Fatal("no reports")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) { reporttest.Replay(t, must(os.ReadFile(path))) })
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A link reaches a card until that has got this many frames.
type link struct {
	field     sim.Field
	card      *sim.Card
	stayUntil int
}

func (l *link) ATS() identify.Bytes { return l.card.ATS }

func (l *link) Exchange(_ context.Context, frame []byte) ([]byte, error) {
	if len(l.card.Received()) >= l.stayUntil {
		l.field.Set()
	}
	if answer := l.field.Exchange(l.card, frame).Data; answer != nil {
		return answer, nil
	}
	return nil, identify.ErrNoAnswer
}

func (l *link) Reactivate(context.Context) error {
	if cards, _ := l.field.Cards(); len(cards) == 0 {
		return os.ErrNotExist
	}
	l.card.Activate()
	return nil
}

const throughout = 1000

var (
	everything = identify.Contents{NDEF: true, Applications: true}
	readers    = map[string]identify.Abilities{"nci": {}, "pn533": {NoType2Version: true}, "rc-s380": {NoType2Version: true, NoType2Signature: true}}
)

func record(card *sim.Card, abilities identify.Abilities, read identify.Contents, stayUntil int) recording.Tap {
	l := &link{card: card, stayUntil: stayUntil}
	l.field.Set(card)
	seen := identify.Evidence{Technology: card.Technology, UID: card.Activate(), ATQA: card.ATQA, SAK: card.SAK, ATQB: card.ATQB, PMm: card.PMm}
	recorded := recording.NewLink(l)
	probed := radio.Probe(context.Background(), abilities, identify.PolicyFull, read, seen, recorded)
	return recording.Tap{Abilities: abilities, Probe: identify.PolicyFull, Read: read, Activation: seen, Steps: recorded.Steps, Card: identify.Identify(probed)}
}

// expectNoTrace looks for any four bytes in a row of what identifies the card, either way round.
func expectNoTrace(t *testing.T, file []byte, card *sim.Card) {
	t.Helper()
	// An ISO 15693 UID opens with three bytes that name the chip, and one that may.
	secrets := [][]byte{card.UID[len(card.UID)/8:], card.Signature}
	if len(card.Version) >= 26 {
		secrets = append(secrets, card.Version[14:21], card.Version[21:26])
	}
	for _, secret := range secrets {
		for i := 0; i+4 <= len(secret); i++ {
			run := slices.Clone(secret[i : i+4])
			for range 2 {
				if slices.Reverse(run); bytes.Count(run, run[:1]) < 3 && bytes.Contains(bytes.ToUpper(file), fmt.Appendf(nil, "%X", run)) {
					t.Errorf("%X of %X shows in:\n%s", run, secret, file)
					return
				}
			}
		}
	}
}

func TestEverySampleIsMaskedAndReplays(t *testing.T) {
	for name, abilities := range readers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, id := range sim.SampleIDs() {
				card := must(sim.Sample(id))
				if name != "nci" && card.Protocol != sim.Type2 {
					continue
				}
				t.Run(id, func(t *testing.T) {
					tap := record(card, abilities, identify.Contents{}, throughout)
					reporttest.Replay(t, reporttest.Write(t, report.Options{UIDs: true}, tap))
					file := reporttest.Write(t, report.Options{}, tap)
					expectNoTrace(t, file, card)
					switch masked := reporttest.Replay(t, file)[0]; {
					case !masked.SignatureLeftOut && reporttest.Gist(masked.Card) != reporttest.Gist(tap.Card):
						t.Errorf("masking made %s of %s", reporttest.Gist(masked.Card), reporttest.Gist(tap.Card))
					case masked.SignatureLeftOut && (masked.Unmasked == nil || masked.Unmasked.ProductID != tap.Card.ProductID):
						t.Errorf("the real answer is lost: %+v", masked.Unmasked)
					case masked.SignatureLeftOut:
						t.Logf("signature left out: %s becomes %s", tap.Card.ProductID, masked.Card.ProductID)
					}
				})
			}
		})
	}
}

func TestPulledAndGarbledCardsAreMaskedAndReplay(t *testing.T) {
	garbles := map[string]func([]byte) []byte{
		"short":   func(b []byte) []byte { return b[:len(b)-min(len(b), 3)] },
		"shifted": func(b []byte) []byte { return append([]byte{0x77}, b...) },
	}
	for _, id := range []string{"ntag215", "ultralight-c", "st25tn01k", "desfire-ev3-4k", "felica-lite-s", "icode-slix2", "topaz-512"} {
		for frame := range len(record(must(sim.Sample(id)), identify.Abilities{}, identify.Contents{}, throughout).Steps) {
			check := func(name string, card *sim.Card, stayUntil int) {
				t.Run(fmt.Sprint(id, " ", name, " at ", frame), func(t *testing.T) {
					file := reporttest.Write(t, report.Options{}, record(card, identify.Abilities{}, identify.Contents{}, stayUntil))
					reporttest.Replay(t, file)
					expectNoTrace(t, file, card)
				})
			}
			check("pulled", must(sim.Sample(id)), frame)
			for name, garble := range garbles {
				card := must(sim.Sample(id))
				card.Tamper = func(count int, reply sim.Reply) sim.Reply {
					if count == frame && reply.Data != nil {
						reply.Data = garble(reply.Data)
					}
					return reply
				}
				check(name, card, throughout)
			}
		}
	}
}

func TestUIDIsMaskedWhereverItHides(t *testing.T) {
	behindRandom := must(sim.Sample("desfire-ev3-4k"))
	inner := behindRandom.UID
	behindRandom.UID = []byte{0x08, 0x9A, 0xBC, 0xDE}

	inATS := must(sim.FromRecord(`{"uid":"04A1B2C3D4E580","sak":"20","ats":"0C7880700204A1B2C3D4E580"}`))

	// This copy answers GetVersion with its first pages, which hold the check bytes.
	copied := must(sim.FromRecord(`{"uid":"04A1B2C3D4E580","sak":"00"}`))
	copied.Tamper = func(int, sim.Reply) sim.Reply {
		return sim.Reply{Data: []byte{0x04, 0xA1, 0xB2, 0x9F, 0xC3, 0xD4, 0xE5, 0x80, 0x72}}
	}

	mirrored := must(sim.FromRecord(`{"uid":"04A1B2C3D4E580","version":"0004040201001103","ndef":"read",
		"records":[{"kind":"uri","uri":"https://example.org/?a=04a1b2c3d4e580&b=04:A1:B2:C3:D4:E5:80"}]}`))

	for card, traces := range map[*sim.Card][]string{
		behindRandom: {inner.String()}, inATS: nil, copied: {"04A1B29F", "8072"}, mirrored: {"04:A1:B2"},
	} {
		file := reporttest.Write(t, report.Options{Contents: true}, record(card, identify.Abilities{}, everything, throughout))
		reporttest.Replay(t, file)
		expectNoTrace(t, file, card)
		for _, trace := range traces {
			if bytes.Contains(file, []byte(trace)) {
				t.Errorf("%s shows in:\n%s", trace, file)
			}
		}
	}
}

func TestEachCardHasItsOwnStandIn(t *testing.T) {
	var taps []recording.Tap
	for _, id := range []string{"C1223344", "C1998877", "C1223344"} {
		taps = append(taps, record(must(sim.FromRecord(`{"sak":"08","uid":"`+id+`"}`)), identify.Abilities{}, identify.Contents{}, throughout))
	}
	masked := reporttest.Replay(t, reporttest.Write(t, report.Options{}, taps...))
	if got := fmt.Sprint(masked[0].Card.UID, " ", masked[1].Card.UID, " ", masked[2].Card.UID); got != "55555501 55555502 55555501" {
		t.Errorf("got %s", got)
	}
}

func TestContentsShowOnlyOnRequestAndNeverAsBytes(t *testing.T) {
	const address = "example.org/private"
	for _, id := range sim.SampleIDs() {
		stored := must(sim.Sample(id)).Evidence
		if slices.Contains([]string{"ntag215", "ntag424-dna", "icode-slix2", "felica-lite-s", "topaz-512"}, id) {
			stored.SetNDEF(ndef.Message{Status: ndef.StatusRead, Records: []ndef.Record{{Kind: ndef.KindURI, URI: "https://" + address}}})
		} else if len(stored.Applications) == 0 {
			continue
		}
		t.Run(id, func(t *testing.T) {
			tap := record(must(sim.NewCard(stored)), identify.Abilities{}, everything, throughout)
			if tap.Card.URI == "" && len(tap.Card.Applications) == 0 {
				t.Fatalf("nothing was read: %+v", tap.Card)
			}
			file := reporttest.Write(t, report.Options{UIDs: true, Contents: true}, tap)
			if reporttest.Replay(t, file); bytes.Contains(file, fmt.Appendf(nil, "%X", address[:4])) {
				t.Errorf("raw bytes show in:\n%s", file)
			}
			reporttest.Replay(t, reporttest.Write(t, report.Options{Contents: true}, tap))

			file = reporttest.Write(t, report.Options{UIDs: true}, tap)
			got, unread := reporttest.Replay(t, file)[0], record(must(sim.NewCard(stored)), identify.Abilities{}, identify.Contents{}, throughout)
			if frames(got.Tap) != frames(unread) || reporttest.Gist(got.Card) != reporttest.Gist(unread.Card) || bytes.Contains(file, []byte(address)) {
				t.Errorf("want the frames %s and no contents in:\n%s", frames(unread), file)
			}
		})
	}
}

func frames(tap recording.Tap) (all string) {
	for _, step := range tap.Steps {
		all += step.Frame.String()
	}
	return all
}

func TestReadTakesAReportSavedAnotherWay(t *testing.T) {
	file := reporttest.Write(t, report.Options{}, record(must(sim.Sample("ntag215")), identify.Abilities{}, identify.Contents{}, throughout))
	for _, saved := range [][]byte{
		append([]byte("\uFEFF"), bytes.ReplaceAll(file, []byte("\n"), []byte("\r\n"))...),
		must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(file)),
	} {
		if reporttest.Replay(t, saved); !report.Opens(bufio.NewReader(bytes.NewReader(saved))) {
			t.Errorf("%q is not recognised", saved[:40])
		}
	}
}

func TestReadNamesWhatIsWrong(t *testing.T) {
	for file, want := range map[string]string{
		`{"nfcident_report":1,"taps":[`:                                       "damaged",
		`{"nfcident_report":1,"taps":[{"card":{"uid":"zz"}}]}`:                "damaged",
		`{"nfcident_report":2,"taps":7}`:                                      "later release",
		`{"uid":"01020304"}`:                                                  "not a report",
		`{"nfcident_report":1,"taps":[` + strings.Repeat("{},", 100) + "{}]}": "at most 100 taps",
		strings.Repeat(" ", 17<<20):                                           "at most 16 MiB",
	} {
		if _, err := report.Read(strings.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s: %v, want %q", file, err, want)
		}
	}
}

// FuzzReplay also masks what it reads, as the recordings on the bus are untrusted too.
func FuzzReplay(f *testing.F) {
	for _, id := range []string{"ultralight-c", "desfire-ev3-4k", "icode-slix2", "felica-lite-s"} {
		f.Add(reporttest.Write(f, report.Options{UIDs: true, Contents: true}, record(must(sim.Sample(id)), identify.Abilities{}, everything, throughout)))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		sent, _ := report.Read(bytes.NewReader(file))
		for _, tap := range sent.Taps {
			if _, needed := sim.Replay(&tap.Tap); len(needed) != len(tap.Steps) {
				t.Errorf("%d steps are accounted for, of %d", len(needed), len(tap.Steps))
			}
			reporttest.Write(t, report.Options{}, tap.Tap)
		}
	})
}
