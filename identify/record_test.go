package identify

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// A failer is the part of a test that rapid's and the standard one share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// checkRoundTrip checks that the JSON of c gives c again, by either way of reading it.
func checkRoundTrip(t failer, c Card) {
	t.Helper()
	data, err := json.Marshal(c)
	if err != nil {
		t.Fatalf("Marshal: %v", err)
	}
	parsed, err := ParseRecord(data)
	if err != nil {
		t.Fatalf("ParseRecord(%s): %v", data, err)
	}
	var unmarshalled Evidence
	if err := json.Unmarshal(data, &unmarshalled); err != nil {
		t.Fatalf("Unmarshal(%s): %v", data, err)
	}
	for _, e := range []Evidence{parsed, unmarshalled} {
		if diff := cmp.Diff(c, Identify(e), cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("a second pass over %s differs (-first +second):\n%s", data, diff)
		}
	}
}

func TestParseRecord(t *testing.T) {
	tests := []struct {
		name, json string
		want       Evidence
		wantErr    string
	}{
		{name: "empty", json: `{}`},
		{name: "unknown fields", json: `{"id": 3, "product": [], "sak": "08"}`, want: Evidence{SAK: Bytes{8}}},
		{name: "hex as typed", json: `{"atqa": "00:44", "ats": "", "version": null}`, want: Evidence{ATQA: Bytes{0, 0x44}}},
		{name: "incomplete", json: `{"complete": false}`, want: Evidence{CutShort: true}},
		{name: "complete", json: `{"complete": true, "pages": 42}`, want: Evidence{Pages: 42}},
		{name: "number for hex", json: `{"uid": "01020304", "sak": 8}`, wantErr: "sak: found JSON number, want a string of hex digits"},
		{name: "negative count", json: `{"pages": -1}`, wantErr: "pages: found JSON number -1, want a whole number, not negative"},
		{name: "text for a flag", json: `{"complete": "no"}`, wantErr: "complete: found JSON string, want true or false"},
		{name: "unknown technology", json: `{"technology": "Z"}`, wantErr: `technology: found "Z", want A, B, F or V`},
		{name: "bad hex", json: `{"signature": "XY"}`, wantErr: "signature: "},
		{name: "list", json: `[1]`, wantErr: "a record must be a JSON object"},
		{name: "null", json: `null`, wantErr: "a record must be a JSON object"},
		{name: "cut off", json: `{"uid":`, wantErr: "not valid JSON: "},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			got, err := ParseRecord([]byte(tt.json))
			if (err == nil) != (tt.wantErr == "") || err != nil && !strings.HasPrefix(err.Error(), tt.wantErr) {
				t.Fatalf("error is %v, want %q", err, tt.wantErr)
			}
			if diff := cmp.Diff(tt.want, got); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func FuzzParseRecord(f *testing.F) {
	f.Add(`{"uid":"04E10CDA993C80","sak":"00","version":"0004040201001103","refused":["read"],"complete":false}`)
	f.Add(`{"atr":"3B8180018080","label":"DESFire EV1","technology":"A","pages":44}`)
	f.Fuzz(func(t *testing.T, data string) {
		if e, err := ParseRecord([]byte(data)); err == nil {
			checkRoundTrip(t, Identify(e))
		}
	})
}
