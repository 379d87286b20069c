package pcsc

import (
	"bytes"
	"errors"
	"io"
	"net"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
)

var sessionAnswers = []struct {
	data, answer string
	err          error
}{
	{"C003009000", "", nil},
	{"C003009000 920100 96020000 9702ABCD", "ABCD", nil},
	{"5F51023B00 978102ABCD C003009000", "ABCD", nil},
	{"97820002ABCD", "ABCD", nil},
	{"C003026401", "", identify.ErrNoAnswer},
	{"C003009000 920104 970100", "", identify.ErrNoAnswer},
	{"C003009000 96020100 9702ABCD", "", identify.ErrNoAnswer},
	{"C003016A81", "", identify.ErrCannotSend},
	{"C0029000", "", errMalformed},
	{"9703ABCD", "", errMalformed},
	{"9784FFFFFFFF", "", errMalformed},
	{"5F", "", errMalformed},
}

func TestSessionAnswers(t *testing.T) {
	for _, test := range sessionAnswers {
		if answer, err := parseSessionAnswer(unhex(test.data)); !bytes.Equal(answer, unhex(test.answer)) || !errors.Is(err, test.err) {
			t.Errorf("%s: %X, %v; want %s, %v", test.data, answer, err, test.answer, test.err)
		}
	}
}

func FuzzAnswers(f *testing.F) {
	f.Add(unhex("D543000004040201001103"))
	for _, test := range sessionAnswers {
		f.Add(unhex(test.data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if answer, err := parseSessionAnswer(data); !bytes.Contains(data, answer) || err != nil && answer != nil {
			t.Errorf("in a session: %X, %v", answer, err)
		}
		if answer, err := parseChipAnswer(0x42, data); !bytes.HasSuffix(data, answer) || err != nil && answer != nil {
			t.Errorf("from the chip: %X, %v", answer, err)
		}
	})
}

func tableOf(name, atr string, users int32) []byte {
	return (&fake{slots: []*fakeSlot{{name: name, atr: atr, state: 0x34, users: users}}}).table()
}

func FuzzTable(f *testing.F) {
	plainID := regexp.MustCompile(`^pcsc-[a-z0-9-]*$`)
	f.Add(tableOf(acrName, type2ATR, 0)[:rowSize])
	f.Add(tableOf("A [B SAM] (1) 00 01", "3B00", -1)[:rowSize+1])
	f.Fuzz(func(t *testing.T, table []byte) {
		for _, s := range parseTable(table) {
			if _, ok := identify.ParseATR(s.atr); s.isContactless() && !ok && !isNamedContactless(s.name) || !plainID.MatchString(stableID(s.name)) {
				t.Errorf("%+v, with the id %q", s, stableID(s.name))
			}
		}
	})
}

// A scriptedConn reads a script, whatever is written to it.
type scriptedConn struct {
	net.Conn
	script io.Reader
}

func (c scriptedConn) Read(b []byte) (int, error) { return c.script.Read(b) }
func (scriptedConn) Write(b []byte) (int, error)  { return len(b), nil }
func (scriptedConn) SetDeadline(time.Time) error  { return nil }
func (scriptedConn) Close() error                 { return nil }

// FuzzReplies gives a whole probe any bytes for pcscd's replies to its APDUs.
func FuzzReplies(f *testing.F) {
	transmitted := func(answer string) []byte {
		return slices.Concat(make([]byte, 24), encode(uint32(len(unhex(answer))), 0), unhex(answer))
	}
	id := transmitted("04112233445566 9000")
	f.Add(uint8(0), slices.Concat(id, transmitted("D54300 0004040201001103 9000")))
	f.Add(uint8(0), slices.Concat(id, transmitted("6300"), transmitted("C003009000 9000"), transmitted("9000"), transmitted("9701 00 9000")))
	f.Add(uint8(0), slices.Concat(id, transmitted("6300"), transmitted("6300"), transmitted("01020304 9000")))
	f.Add(uint8(1), slices.Concat(id, transmitted("067577810280 9000"), transmitted("04010133001805 91AF")))
	f.Add(uint8(1), slices.Concat(make([]byte, 24), encode(0xFFFFFFFF, 0)))
	f.Fuzz(func(t *testing.T, card uint8, replies []byte) {
		atrs := []string{type2ATR, "3B8180018080", "3B8F8001804F0CA0000003060B00140000000077", "3B8F8001804F0CA00000030611003B0000000042"}
		const connectAndBegin = 152 + 8
		script := slices.Concat(make([]byte, connectAndBegin), tableOf(acrName, atrs[int(card)%len(atrs)], 1), replies)
		r := &slotRadio{model: modelOf(acrName), client: &client{conn: scriptedConn{script: bytes.NewReader(script)}}}
		l, err := r.connect(slot{name: acrName})
		if err != nil {
			return
		}
		got := radio.Probe(t.Context(), identify.Abilities{}, identify.PolicyFull, identify.Contents{NDEF: true, Applications: true}, l.card, l)
		if l.close(); l.inSession || got.SAK != nil || got.ATQA != nil || len(identify.Identify(got).UID) < 4 {
			t.Errorf("in a session: %t; %+v", l.inSession, got)
		}
	})
}
