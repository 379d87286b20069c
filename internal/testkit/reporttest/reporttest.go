// Package reporttest checks reports, for the tests of each back end.
package reporttest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"testing"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/cli/report"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/recording"
)

// Gist returns the parts of an answer that a replay must give again.
func Gist(card identify.Card) string {
	return fmt.Sprintf("%s, %s, signature %s, UID %s, complete %t, NDEF %q %q %q, applications %v",
		card.ProductID, card.Confidence, card.Originality, card.UIDKind, card.Complete, card.NDEF, card.URI, card.Text, card.Applications)
}

// Replay fails the test unless each tap of the report gets the answer that it holds.
func Replay(t testing.TB, file []byte) []report.Tap {
	t.Helper()
	sent, err := report.Read(bytes.NewReader(file))
	if err != nil || len(sent.Taps) == 0 {
		t.Fatalf("%d taps, error: %v", len(sent.Taps), err)
	}
	for i, tap := range sent.Taps {
		replayed, _ := sim.Replay(&tap.Tap)
		if got, want := Gist(identify.Identify(replayed)), Gist(tap.Card); got != want {
			t.Errorf("tap %d\nreplays as %s\n   and holds %s", i+1, got, want)
		}
	}
	return sent.Taps
}

// Write returns the file of a report of the taps.
func Write(t testing.TB, options report.Options, taps ...recording.Tap) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := report.New(options, nil, nil, taps).Write(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// Record checks a daemon's recordings of the samples. It calls tap for each, which
// returns the card's arrival.
func Record(t testing.TB, daemon *client.Client, tap func(*sim.Card) client.Card, samples ...string) {
	t.Helper()
	if _, err := daemon.TakeRecordings(t.Context()); err != nil {
		t.Fatal(err)
	}
	for _, sample := range samples {
		card, err := sim.Sample(sample)
		if err != nil {
			t.Fatal(err)
		}
		arrival := tap(card)
		var recorded recording.Tap
		if taps, err := daemon.TakeRecordings(t.Context()); err != nil || len(taps) != 1 || json.Unmarshal(taps[0], &recorded) != nil {
			t.Fatalf("%s gave %s, error: %v", sample, taps, err)
		}
		for _, frame := range card.Received() {
			if !bytes.Contains(Write(t, report.Options{UIDs: true}, recorded), fmt.Appendf(nil, `"frame": "%X"`, frame)) {
				t.Errorf("%s received %X, which is not among %+v", sample, frame, recorded.Steps)
			}
		}
		if whole := Replay(t, Write(t, report.Options{UIDs: true}, recorded))[0]; Gist(whole.Card) != Gist(arrival.Card) {
			t.Errorf("%s arrived as %s, and is recorded as %s", sample, Gist(arrival.Card), Gist(whole.Card))
		}
		masked := Write(t, report.Options{}, recorded)
		if Replay(t, masked); bytes.Contains(masked, []byte(card.UID.String())) {
			t.Errorf("%s shows its UID:\n%s", sample, masked)
		}
	}
}
