package identify

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"testing"
)

// A reading is a published reading of a real card, with its model-labelled answer.
type reading struct {
	ID       string   `json:"id"`
	Match    []string `json:"match"`
	Not      []string `json:"not"`
	Genuine  *bool    `json:"genuine"`
	evidence Evidence
}

func readCorpus(t *testing.T) []reading {
	t.Helper()
	data, err := os.ReadFile("../../shared/corpus/cards.jsonl")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the corpus of real cards is not beside this checkout")
	}
	if err != nil {
		t.Fatal(err)
	}
	var readings []reading
	for line := range bytes.Lines(data) {
		var r reading
		if err := json.Unmarshal(line, &r); err != nil {
			t.Fatal(err)
		}
		if r.evidence, err = ParseRecord(line); err != nil {
			t.Fatalf("%s: %v", r.ID, err)
		}
		readings = append(readings, r)
	}
	return readings
}

func (r *reading) accepts(name string) bool {
	found := func(expr string) bool { return regexp.MustCompile("(?i)" + expr).MatchString(name) }
	return !slices.ContainsFunc(r.Not, found) && len(filter(r.Match, found)) == len(r.Match)
}

func TestCorpus(t *testing.T) {
	readings := readCorpus(t)
	right := 0
	for _, r := range readings {
		c := Identify(r.evidence)
		switch {
		case r.accepts(c.Product):
			right++
		case c.Confidence == Exact:
			t.Errorf("%s: wrong and exact: %s", r.ID, c.Product)
		default:
			t.Logf("%s: missed: %s", r.ID, c.Product)
		}
		if r.Genuine != nil {
			want := map[bool]Originality{true: OriginalityValid, false: OriginalityInvalid}[*r.Genuine]
			if c.Originality != want {
				t.Errorf("%s: originality is %s, want %s", r.ID, c.Originality, want)
			}
		}
		checkRoundTrip(t, c)
	}
	t.Logf("%d of %d named right", right, len(readings))
	if right*100 < 95*len(readings) {
		t.Errorf("fewer than 95%% are named right")
	}
}
