package identify_test

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/testkit/harm"
	"github.com/nfcident/nfcident/ndef"
)

var (
	readNDEF = identify.Contents{NDEF: true}
	readApps = identify.Contents{Applications: true}
	readBoth = identify.Contents{NDEF: true, Applications: true}
)

func bytesOf(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// A fieldLink carries frames to a simulated card.
type fieldLink struct {
	field sim.Field
	card  *sim.Card
	// answers replaces the card's own, by the frame in hex. The key "" stands for any SELECT.
	answers map[string]string
	pullAt  int // the frame, from 1, that finds the card gone
	delay   time.Duration
	// unsendable is a frame that the reader cannot pass on.
	unsendable string
	frames     []string
}

func (l *fieldLink) Exchange(_ context.Context, frame []byte) ([]byte, error) {
	text := fmt.Sprintf("%X", frame)
	if l.frames = append(l.frames, text); len(l.frames) == l.pullAt {
		l.field.Set()
	}
	time.Sleep(l.delay)
	reply := l.field.Exchange(l.card, frame).Data
	if answer, ok := l.answers[text]; ok {
		reply = bytesOf(answer)
	} else if answer, ok := l.answers[""]; ok && strings.HasPrefix(text, "00A4") {
		reply = bytesOf(answer)
	}
	if text == l.unsendable {
		return nil, identify.ErrCannotSend
	}
	if len(reply) == 0 {
		return nil, identify.ErrNoAnswer
	}
	return reply, nil
}

func (l *fieldLink) Reactivate(context.Context) error {
	l.field.Drop()
	if cards, _ := l.field.Cards(); len(cards) == 0 {
		return errors.New("no card")
	}
	l.card.Activate()
	return nil
}

func (l *fieldLink) activate() identify.Evidence {
	c := l.card
	l.field.Set(c)
	seen := identify.Evidence{Technology: c.Technology, UID: c.Activate(), ATQA: c.ATQA, SAK: c.SAK, ATQB: c.ATQB, PMm: c.PMm}
	if c.Protocol == sim.ISODEPA {
		seen.ATS = c.ATS
	}
	return seen
}

func (l *fieldLink) tap(t *testing.T, opts identify.Options) identify.Card {
	t.Helper()
	got := identify.Identify(identify.Probe(t.Context(), l, l.activate(), opts))
	if done := harm.DoneWhileReading(l.card); len(done) > 0 || l.card.CountedTaps() > 1 {
		t.Errorf("unsafe frames %s and %d counted taps, in %s", done, l.card.CountedTaps(), l.frames)
	}
	return got
}

// A change prepares a sample for a test.
type change func(*sim.Card)

func sample(t interface{ Fatal(...any) }, id string, changes ...change) *sim.Card {
	card, err := sim.Sample(id)
	if err != nil {
		t.Fatal(err)
	}
	for _, change := range changes {
		change(card)
	}
	return card
}

func holding(message []byte) change {
	return func(c *sim.Card) {
		if err := c.StoreNDEF(message); err != nil {
			panic(err)
		}
	}
}

func withMemory(memory string) change {
	return func(c *sim.Card) { c.Stored.Memory = bytesOf(memory) }
}

func protectedFrom(page uint32) change {
	return func(c *sim.Card) { c.Stored.ProtectedFrom = page }
}

func withApplet(aid, answer string) change {
	return func(c *sim.Card) {
		c.Stored.Applets = append(c.Stored.Applets, sim.Applet{AID: bytesOf(aid), Answer: bytesOf(answer)})
	}
}

func withDESFireIDs(ids string) change {
	return func(c *sim.Card) { c.Stored.DESFireIDs = bytesOf(ids) }
}

// shortMessage holds a URL of 28 characters.
var shortMessage = bytesOf("D101155504796F7574752E62652F6451773477395767586351")

// longText returns a text, and a message of 10 more bytes that holds it.
func longText(size int) (string, []byte) {
	text := strings.Repeat("0123456789abcdefg", size)[:size]
	return text, slices.Concat([]byte{0xC1, 1, 0, 0, byte((size + 3) >> 8), byte(size + 3), 'T', 2, 'e', 'n'}, []byte(text))
}

func idsOf(card identify.Card) string {
	var ids []string
	for _, a := range card.Applications {
		ids = append(ids, string(a.ID))
	}
	return strings.Join(ids, " ")
}

// The manual gives these counts.
func TestFramesThatReadingAdds(t *testing.T) {
	url := holding(shortMessage)
	for _, tt := range []struct {
		sample string
		holds  []change
		want   [3]int // for NDEF, for applications, and for both
	}{
		{"ntag213", []change{url}, [3]int{2, 0, 2}},
		{"ntag213", []change{withMemory("E1101200 0103A00C34 0319" + hex.EncodeToString(shortMessage) + "FE")}, [3]int{3, 0, 3}},
		{"ntag215", []change{url}, [3]int{2, 1, 2}},
		{"topaz-96", []change{url}, [3]int{1, 0, 1}},
		{"felica-lite-s", []change{url}, [3]int{4, 0, 4}},
		{"icode-slix2", []change{url}, [3]int{8, 0, 8}},
		{"ntag424-dna", []change{url}, [3]int{6, 0, 6}},
		{"desfire-ev3-4k", []change{withDESFireIDs("9011F2")}, [3]int{2, 1, 3}},
		{"bank-card", nil, [3]int{3, 2, 3}},
		{"phone", nil, [3]int{3, 2, 3}},
		{"passport", nil, [3]int{3, 3, 4}},
		{"security-key", nil, [3]int{1, 24, 24}},
		{"iso-dep", nil, [3]int{3, 25, 27}},
		{"classic-1k", nil, [3]int{0, 0, 0}},
		{"plus-ev1-2k", nil, [3]int{0, 0, 0}},
	} {
		plain := &fieldLink{card: sample(t, tt.sample, tt.holds...)}
		plain.tap(t, identify.Options{})
		if done := harm.Done(plain.card); len(done) > 0 {
			t.Errorf("%s gets %s unasked", tt.sample, done)
		}
		var got [3]int
		for i, read := range []identify.Contents{readNDEF, readApps, readBoth} {
			link := &fieldLink{card: sample(t, tt.sample, tt.holds...)}
			link.tap(t, identify.Options{Read: read})
			got[i] = len(link.frames) - len(plain.frames)
		}
		if got != tt.want {
			t.Errorf("%s: %d more frames, want %d", tt.sample, got, tt.want)
		}
	}
}

func TestMessagesOfEveryLengthAreReadFromEveryTagType(t *testing.T) {
	for id, largest := range map[string]int{
		"topaz-96": 80, "topaz-512": 450, "ultralight": 36, "ultralight-c": 132, "ntag213": 132, "ntag216": 858, "st25tn01k": 148,
		"felica-lite-s": 198, "ntag424-dna": 8182, "desfire-ev1-4k": 600, "st25ta02k": 240, "type-b": 300,
		"icode-slix2": 300, "st25dv64k": 600, "m24lr64e": 600,
	} {
		for _, size := range []int{1, 36, min(largest, 244), min(largest, 245), largest} {
			for _, opts := range []identify.Options{{}, {NoType2Version: true}} {
				text, message := longText(size)
				unread := (&fieldLink{card: sample(t, id, holding(message))}).tap(t, opts)
				opts.Read = readBoth
				got := (&fieldLink{card: sample(t, id, holding(message))}).tap(t, opts)
				if got.NDEF != ndef.StatusRead || got.Text != text || !got.Complete || got.ProductID != unread.ProductID || got.Confidence != unread.Confidence {
					t.Errorf("%s, %d bytes, %+v: %s is %s, NDEF %s: %s", id, size, opts, unread.ProductID, got.ProductID, got.NDEF, got.NDEFProblem)
				}
			}
		}
	}
}

const (
	selectPPSE = "00A404000E325041592E5359532E444446303100"
	// As an iPhone gave it, in a trace of Proxmark3's.
	visaPPSE  = "6F2A840E325041592E5359532E4444463031A518BF0C1561134F07A00000000310108701019F0A04000101019000"
	selectOTP = "00A4040007A000000527200100"
	selectApp = "00A4040007D276000085010100"
	readCC    = "00B000000F"
)

func TestWhatReadingComesTo(t *testing.T) {
	url := holding(shortMessage)
	_, long := longText(100)
	_, tooLong := longText(1000)
	for name, tt := range map[string]struct {
		link    *fieldLink
		opts    identify.Options
		status  ndef.Status
		ids     string
		problem string
		cut     bool
	}{
		"empty":           {link: &fieldLink{card: sample(t, "ntag213", holding(nil))}, status: "empty"},
		"unformatted":     {link: &fieldLink{card: sample(t, "ultralight")}, status: "none"},
		"Classic":         {link: &fieldLink{card: sample(t, "classic-1k")}, status: "unreachable", problem: "authentication"},
		"Plus":            {link: &fieldLink{card: sample(t, "plus-ev1-2k", url)}, status: "unreachable", problem: "authentication"},
		"Classic applet":  {link: &fieldLink{card: sample(t, "smartmx-classic-1k")}, status: "unreachable", problem: "authentication"},
		"strict":          {link: &fieldLink{card: sample(t, "ntag215", url)}, opts: identify.Options{Policy: identify.PolicyStrict}, status: "withheld", problem: "policy"},
		"no frames":       {link: &fieldLink{card: sample(t, "ntag215", url)}, opts: identify.Options{Policy: identify.PolicyNone}},
		"all protected":   {link: &fieldLink{card: sample(t, "ntag213", url, protectedFrom(1))}, status: "protected", problem: "password"},
		"data protected":  {link: &fieldLink{card: sample(t, "ntag213", url, protectedFrom(4))}, status: "protected", problem: "password"},
		"wraps in it":     {link: &fieldLink{card: sample(t, "ntag213", url, protectedFrom(10))}, status: "protected", problem: "password"},
		"refused in it":   {link: &fieldLink{card: sample(t, "ntag213", url, protectedFrom(7))}, status: "protected", problem: "password"},
		"protected after": {link: &fieldLink{card: sample(t, "ntag213", url, protectedFrom(11))}, status: "read"},
		"on a PN533, protected after": {
			link: &fieldLink{card: sample(t, "ntag216", url, protectedFrom(0x20))}, opts: identify.Options{NoType2Version: true}, status: "read",
		},
		"on a PN533, refused in it": {
			link: &fieldLink{card: sample(t, "ntag216", url, protectedFrom(8))}, opts: identify.Options{NoType2Version: true}, status: "protected", problem: "password",
		},
		"no READ": {link: &fieldLink{card: sample(t, "ultralight", url), unsendable: "3000"}, status: "unreachable", problem: "did not pass"},
		"page 0 as data": {
			link:   &fieldLink{card: sample(t, "ntag213", withMemory("E1101200 0313 D50010 000000 04399124 000000000000000000 FE"))},
			status: "read",
		},
		"overstated": {
			link:   &fieldLink{card: sample(t, "ntag213", withMemory("E110FF00 03FF0200 C500000001FA"))},
			status: "malformed", problem: "room for 140",
		},
		"past the mailbox": {
			link:   &fieldLink{card: sample(t, "ntag-i2c-2k", withMemory("E110EA00 03FF0500 C500000004FA"))},
			status: "partial", problem: "without risk",
		},
		"protected block":  {link: &fieldLink{card: sample(t, "icode-slix2", url, protectedFrom(3))}, status: "protected", problem: "password"},
		"protected FeliCa": {link: &fieldLink{card: sample(t, "felica-lite-s", url, protectedFrom(1))}, status: "protected", problem: "password"},
		"plain FeliCa":     {link: &fieldLink{card: sample(t, "felica-lite-s")}, status: "none"},
		"too many frames":  {link: &fieldLink{card: sample(t, "st25dv64k", holding(tooLong))}, status: "partial", problem: "more time or frames"},
		"too slow":         {link: &fieldLink{card: sample(t, "icode-slix2", holding(long)), delay: 100 * time.Millisecond}, status: "partial", problem: "after 38 of"},
		"pulled":           {link: &fieldLink{card: sample(t, "ntag213", holding(long)), pullAt: 5}, status: "partial", problem: "taken away", cut: true},
		"no data":          {link: &fieldLink{card: sample(t, "ntag424-dna", url), answers: map[string]string{"00B0000219": "9000"}}, status: "partial", problem: "after 0 of"},
		"needs a key": {
			link:   &fieldLink{card: sample(t, "ntag424-dna", url), answers: map[string]string{readCC: "000F20003B00340406E10400FF80FF9000"}},
			status: "protected", problem: "password",
		},
		"YubiKey":                {link: &fieldLink{card: sample(t, "security-key")}, status: "withheld", problem: "YubiKey", ids: "yubikey fido piv openpgp"},
		"YubiKey by its applet":  {link: &fieldLink{card: sample(t, "iso-dep", url, withApplet("A0000005272001", "050403"))}, opts: identify.Options{Read: readNDEF}, status: "withheld", problem: "YubiKey"},
		"YubiKey without OTP":    {link: &fieldLink{card: sample(t, "iso-dep", url, withApplet("A000000527471117", ""))}, status: "withheld", problem: "YubiKey", ids: "yubikey"},
		"YubiKey by its ATS":     {link: &fieldLink{card: sample(t, "yubikey-5", url)}, status: "withheld", problem: "YubiKey"},
		"silent to the question": {link: &fieldLink{card: sample(t, "iso-dep", url), answers: map[string]string{selectOTP: ""}}, status: "partial", problem: "did not answer"},

		"guarded YubiKey": {link: &fieldLink{card: sample(t, "iso-dep", url), answers: map[string]string{selectOTP: "6982"}}, status: "withheld", problem: "YubiKey", ids: "yubikey"},
		"files on request": {
			link: &fieldLink{card: sample(t, "ntag424-dna", url), answers: map[string]string{
				readCC: "610F", "00C000000F": "000F20003B00340406E10400FF00FF9000", "00A4000C02E104": "6104", "00C0000004": "6F0283009000",
			}},
			status: "read",
		},
		"guarded CC": {link: &fieldLink{card: sample(t, "ntag424-dna", url), answers: map[string]string{"00A4000C02E103": "6982"}}, status: "protected", problem: "password"},
		"no such command": {
			link: &fieldLink{card: sample(t, "icode-slix2"), answers: map[string]string{"2220838ED22A080104E000": "0101"}}, status: "partial", problem: "declined",
		},
		"blocked bank card": {link: &fieldLink{card: sample(t, "iso-dep"), answers: map[string]string{selectPPSE: "6283"}}, status: "none", ids: "payment"},
		"long tag": {
			link:   &fieldLink{card: sample(t, "iso-dep", withApplet("325041592E5359532E4444463031", "6F15 A513 BF0C10 DF81170100 61094F07A0000000031010"))},
			status: "none", ids: "visa",
		},
		"card manager in the directory": {
			link: &fieldLink{card: sample(t, "iso-dep", func(c *sim.Card) { c.Stored.Directory = bytesOf("610A4F08A000000003000000") })}, status: "none",
		},
		"split id": {
			link:   &fieldLink{card: sample(t, "desfire-ev1-4k"), answers: map[string]string{"906A000000": "F48120901191AF"}},
			status: "none", ids: "gallagher", problem: "declined",
		},
		"published PPSE": {link: &fieldLink{card: sample(t, "iso-dep"), answers: map[string]string{selectPPSE: visaPPSE}}, status: "none", ids: "visa"},
		"answer on request": {
			link:   &fieldLink{card: sample(t, "iso-dep"), answers: map[string]string{selectPPSE: "612C", "00C000002C": visaPPSE}},
			status: "none", ids: "visa",
		},
		"wrong length": {
			link:   &fieldLink{card: sample(t, "iso-dep"), answers: map[string]string{selectPPSE: "6C2C", selectPPSE[:len(selectPPSE)-2] + "2C": visaPPSE}},
			status: "none", ids: "visa",
		},
		"three schemes": {
			link: &fieldLink{card: sample(t, "iso-dep", withApplet("325041592E5359532E4444463031",
				"6F8137 840E325041592E5359532E4444463031 A525 BF0C22 61094F07A0000000421010 61094F07A0000000043060 610A4F08A0000009991234FF"))},
			status: "none", ids: "cartes-bancaires maestro payment",
		},
		"phone": {link: &fieldLink{card: sample(t, "phone")}, status: "none", ids: "mastercard google-wallet"},
		"phone with a fixed UID": {
			link: &fieldLink{card: sample(t, "phone", func(c *sim.Card) { c.UID[0] = 0x51 })}, opts: identify.Options{Read: readApps}, ids: "mastercard google-wallet",
		},
		"passport": {link: &fieldLink{card: sample(t, "passport")}, status: "none", ids: "passport"},
		"German eID": {
			link: &fieldLink{card: sample(t, "iso-dep", withApplet("A0000002471001", ""), func(c *sim.Card) {
				c.Stored.Directory = bytesOf("610B4F09E80704007F00070302 61094F07A0000002471001 61084F06D27600009999")
			})},
			status: "none", ids: "german-eid passport",
		},
		"Calypso": {
			link:   &fieldLink{card: sample(t, "type-b", withApplet("315449432E494341", "6F228408315449432E494341A516BF0C13C70800000000112233445307060A0103200311"))},
			status: "none", ids: "calypso",
		},
		"another's name":  {link: &fieldLink{card: sample(t, "iso-dep", withApplet("A000000308", "6F058403112233"))}, status: "none"},
		"yes to all":      {link: &fieldLink{card: sample(t, "iso-dep"), answers: map[string]string{"": "9000"}}, opts: identify.Options{Read: readApps}},
		"guarded for all": {link: &fieldLink{card: sample(t, "iso-dep"), answers: map[string]string{"": "6982"}}, status: "protected", problem: "password"},
		"slow smart card": {
			link:   &fieldLink{card: sample(t, "iso-dep", url, withApplet("D4100000030001", "")), delay: 60 * time.Millisecond},
			status: "read", problem: "more time",
		},
		"pulled from the list": {link: &fieldLink{card: sample(t, "security-key"), pullAt: 9}, status: "withheld", ids: "yubikey fido", problem: "taken away", cut: true},
		"DESFire":              {link: &fieldLink{card: sample(t, "desfire-ev3-4k", withDESFireIDs("F48120 F4812F 123456 F21190"))}, status: "none", ids: "gallagher 123456 F21190"},
		"long list":            {link: &fieldLink{card: sample(t, "desfire-ev2-4k", withDESFireIDs(strings.Repeat("F48120", 27)+"9011F2"), url)}, status: "read", ids: "gallagher clipper"},
		"endless list": {
			link:   &fieldLink{card: sample(t, "desfire-ev1-4k"), answers: map[string]string{"906A000000": "91AF"}},
			status: "none", problem: "declined",
		},
		"closed list":   {link: &fieldLink{card: sample(t, "desfire-ev3-4k", func(c *sim.Card) { c.Stored.ClosedList = true })}, status: "none", problem: "without a key"},
		"first DESFire": {link: &fieldLink{card: sample(t, "desfire-d40", withDESFireIDs("31594F"), oldSoftware)}, opts: identify.Options{Read: readApps}, ids: "oyster"},
		"blank one":     {link: &fieldLink{card: sample(t, "desfire-d40", oldSoftware)}, status: "unreachable", problem: "too old"},
		"amiibo":        {link: &fieldLink{card: sample(t, "ntag215", withMemory("F110FFEEA5"))}, status: "none", ids: "amiibo"},
		"amiibo on a PN533": {
			link: &fieldLink{card: sample(t, "ntag215", withMemory("F110FFEEA5"))}, opts: identify.Options{NoType2Version: true, Read: readApps}, ids: "amiibo",
		},
		"FeliCa systems": {
			link:   &fieldLink{card: sample(t, "felica-lite-s", func(c *sim.Card) { c.PMm[1], c.SystemCodes = 0x32, bytesOf("0003 86A7 7777") }, url)},
			status: "read", ids: "japanese-transit suica ndef",
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			if tt.opts.Read == (identify.Contents{}) {
				tt.opts.Read = readBoth
			}
			got := tt.link.tap(t, tt.opts)
			problem := got.NDEFProblem + got.ApplicationsProblem
			if got.NDEF != tt.status || idsOf(got) != tt.ids || got.Complete == tt.cut || !strings.Contains(problem, tt.problem) || tt.problem == "" && problem != "" {
				t.Errorf("%s: NDEF %q, applications %q, complete %t, problem %q, after %s", name, got.NDEF, idsOf(got), got.Complete, problem, tt.link.frames)
			}
			if tt.status == ndef.StatusWithheld && slices.Contains(tt.link.frames, selectApp) || tt.status == ndef.StatusProtected && len(got.Records) > 0 {
				t.Errorf("%s: records %v, after %s", name, got.Records, tt.link.frames)
			}
		})
	}
}

func oldSoftware(c *sim.Card) { c.Version[10], c.Version[11] = 0, 4 }

func TestABankCardGetsThreeFramesHoweverItAnswers(t *testing.T) {
	for _, answers := range []map[string]string{
		{"80CA9F7F00": "6C2D"}, {"80CA9F7F00": "612D"}, {"80CA9F7F00": "6985"}, {selectPPSE: "612C", "00C000002C": visaPPSE},
	} {
		for _, read := range []identify.Contents{readApps, readBoth} {
			link := &fieldLink{card: sample(t, "bank-card"), answers: answers}
			if got := link.tap(t, identify.Options{Read: read}); idsOf(got) != "visa" || len(link.frames) > 1+3 {
				t.Errorf("%v, %+v: %q after %s", answers, read, idsOf(got), link.frames)
			}
		}
	}
}

func TestATagThatOverstatesItsSizeKeepsItsName(t *testing.T) {
	for _, id := range []string{"ultralight", "ultralight-c", "ntag203", "ultralight-ev1-48", "ntag213"} {
		for _, memory := range []string{"E110FF00", "E110FF00 03FF0400 C500000003FA"} {
			opts := identify.Options{NoType2Version: true}
			want := (&fieldLink{card: sample(t, id, withMemory(memory))}).tap(t, opts)
			opts.Read = readNDEF
			if got := (&fieldLink{card: sample(t, id, withMemory(memory))}).tap(t, opts); got.ProductID != want.ProductID || len(got.Records) > 0 {
				t.Errorf("%s with %s: %s, and NDEF %s", want.ProductID, memory, got.ProductID, got.NDEF)
			}
		}
	}
}

func TestAPulledCardKeepsItsName(t *testing.T) {
	for _, id := range []string{"ntag215", "desfire-ev3-4k", "icode-slix2", "felica-lite-s", "topaz-512"} {
		_, message := longText(150)
		plain, whole := &fieldLink{card: sample(t, id)}, &fieldLink{card: sample(t, id, holding(message))}
		want := plain.tap(t, identify.Options{})
		whole.tap(t, identify.Options{Read: readBoth})
		for pullAt := len(plain.frames) + 1; pullAt <= len(whole.frames); pullAt++ {
			got := (&fieldLink{card: sample(t, id, holding(message)), pullAt: pullAt}).tap(t, identify.Options{Read: readBoth})
			if got.ProductID != want.ProductID || got.Confidence != want.Confidence || got.NDEF != ndef.StatusPartial || got.Complete || got.Text != "" {
				t.Errorf("%s, pulled at frame %d: %+v", id, pullAt, got)
			}
		}
	}
}

func TestNothingThatIdentifiesTheHolderIsKept(t *testing.T) {
	const serial = "1122334455667788"
	card := sample(t, "iso-dep",
		withApplet("315449432E494341", "6F198408315449432E494341A50DBF0C0AC708"+serial),
		withApplet("D27600012401"+serial, "6F10840ED27600012401"+serial),
		withApplet("A000000151000000", ""),
		func(c *sim.Card) {
			c.Stored.Directory = bytesOf("61104F0ED27600012401" + serial)
			c.Stored.CPLC = bytesOf("47905168479100783400" + strings.Repeat(serial, 4))
		})
	got := (&fieldLink{card: card}).tap(t, identify.Options{Read: readBoth})
	if idsOf(got) != "openpgp calypso" || got.ChipMaker != "NXP Semiconductors" || got.OperatingSystem != "JCOP" {
		t.Errorf("got %+v", got)
	}
	if saved, _ := json.Marshal(got); strings.Contains(string(saved), serial[:4]) {
		t.Errorf("the serial number is in %s", saved)
	}
}

func TestASavedCardReplaysWithItsAnswer(t *testing.T) {
	wifi := "DA172D" + hex.EncodeToString([]byte("application/vnd.wfa.wsc")) + "100E0029 1045000463616665 100300020020 102700177365637265747365637265747365637265747365637265"
	cards := map[string]*sim.Card{
		"poster":  sample(t, "ntag213", holding(bytesOf("D1021A5370 91010A55036E666370792E6F7267 5101085402656E6E66637079"))),
		"two":     sample(t, "topaz-512", holding(bytesOf("9101085402646548616C6C6F 540F0F616E64726F69642E636F6D3A706B67636F6D2E6578616D706C652E616172"))),
		"Wi-Fi":   sample(t, "icode-slix2", holding(bytesOf("D2"+wifi[2:]))),
		"DESFire": sample(t, "desfire-ev3-4k", holding(shortMessage), withDESFireIDs("F48120 123456")),
		"closed":  sample(t, "desfire-ev3-4k", func(c *sim.Card) { c.Stored.ClosedList = true }),
		"amiibo":  sample(t, "ntag215", withMemory("F110FFEEA5")),
		"empty":   sample(t, "felica-lite-s", holding(nil)),
		"clone": sample(t, "ntag213", func(c *sim.Card) {
			c.Anomalies = []identify.Anomaly{identify.AnomalyCheckBytes, identify.AnomalyReadablePassword}
		}),
		"protected": sample(t, "ntag213", holding(shortMessage), protectedFrom(4)),
	}
	for _, id := range []string{"bank-card", "security-key"} {
		cards[id] = sample(t, id)
	}
	for _, product := range identify.Products() {
		if card, err := sim.Sample(string(product.ID)); err == nil {
			cards[string(product.ID)] = card
		}
	}
	for name, card := range cards {
		for _, opts := range []identify.Options{{}, {Read: readBoth}, {Read: readBoth, NoType2Version: true}} {
			tap := func(card *sim.Card) identify.Card {
				link := &fieldLink{card: card}
				defer link.field.Set()
				return identify.Identify(identify.Probe(t.Context(), link, link.activate(), opts))
			}
			want := tap(card)
			saved, _ := json.Marshal(want)
			replayed, err := sim.FromRecord(string(saved))
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(want, tap(replayed)); diff != "" {
				t.Errorf("%s, %+v (-saved +replayed):\n%s", name, opts, diff)
			}
		}
	}
}
