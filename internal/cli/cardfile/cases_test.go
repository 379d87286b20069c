package cardfile

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/testkit/corpus"
)

// cases returns the inputs in testdata/cases, with their model-labelled answers.
func cases(t testing.TB) (rows []corpus.Row) {
	t.Helper()
	for line := range strings.Lines(fixture(t, "cases/cases.jsonl")) {
		var row corpus.Row
		if err := json.Unmarshal([]byte(line), &row); err != nil {
			t.Fatal(err)
		}
		rows = append(rows, row)
	}
	return rows
}

func onlyRecord(t *testing.T, text string) Record {
	t.Helper()
	var records []Record
	for record, err := range Read("f", strings.NewReader(text)) {
		if err != nil {
			t.Fatal(err)
		}
		records = append(records, record)
	}
	if len(records) != 1 {
		t.Fatalf("got %q, want one card", results(t, strings.NewReader(text)))
	}
	return records[0]
}

func TestCases(t *testing.T) {
	for _, row := range cases(t) {
		t.Run(row.File, func(t *testing.T) {
			record := onlyRecord(t, fixture(t, "cases/"+row.File))
			card := identify.Identify(record.Evidence)
			if row.UID != "" && card.UID.String() != row.UID || !row.Accepts(card.Product) {
				t.Errorf("got %s from %s; want the UID %s and a name like %q, not %q", card.Product, describe(t, record), row.UID, row.Match, row.Not)
			}
		})
	}
}

func TestAnyCaseAfterAnyOther(t *testing.T) {
	texts, alone := map[string]string{}, map[string][]string{}
	for _, row := range cases(t) {
		if text := fixture(t, "cases/"+row.File); !strings.Contains(text, "\x00") {
			texts[row.File], alone[row.File] = text, results(t, strings.NewReader(text))
		}
	}
	for first := range texts {
		for second := range texts {
			got := results(t, strings.NewReader(texts[first]+"\n"+texts[second]))
			if first != second && !slices.Equal(got, slices.Concat(alone[first], alone[second])) {
				t.Errorf("%s and %s give %q", first, second, got)
			}
		}
	}
}
