// Package compat_test checks that what releases saved can still be read.
package compat_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/cli/cardfile"
)

func TestReleasedRecordsGiveTheSameAnswers(t *testing.T) {
	paths, err := filepath.Glob("records-*.jsonl")
	if err != nil || len(paths) == 0 {
		t.Fatalf("found no records: %v", err)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		lines := slices.Collect(bytes.Lines(data))

		t.Run(path+"/ParseRecord", func(t *testing.T) {
			for i, line := range lines {
				evidence, err := identify.ParseRecord(line)
				if err != nil {
					t.Fatalf("line %d: %v", i+1, err)
				}
				checkAnswer(t, i+1, line, evidence)
			}
		})
		t.Run(path+"/cardfile", func(t *testing.T) {
			read := 0
			for record, err := range cardfile.Read(path, bytes.NewReader(data)) {
				if err != nil || len(record.Warnings) > 0 {
					t.Fatalf("after %d cards: error %v, warnings %q", read, err, record.Warnings)
				}
				checkAnswer(t, record.Line, lines[record.Line-1], record.Evidence)
				read++
			}
			if read != len(lines) {
				t.Errorf("read %d cards of %d", read, len(lines))
			}
		})
	}
}

// corrections lists the answers in which a release was wrong. They are picked by the
// values of one field, and get the fields of now. A changed answer has other reasons.
var corrections = []struct{ field, values, now string }{
	// A Plus's keys were counted as the user's memory.
	{"product_id", "plus-se-1k", `{"memory":752}`},
	{"product_id", "plus-s-2k plus-x-2k plus-ev1-2k plus-ev2-2k", `{"memory":1520}`},
	{"product_id", "plus-s-4k plus-x-4k plus-ev1-4k plus-ev2-4k", `{"memory":3440}`},
	// One table alone lists these.
	{"product_id", "mf0ul1001 mf0ul1141 mf0ul31 mf0ul51 mf0un10 ntag213c nt2h1411 ntag215f ntag-nhs", `{"confidence":"probable"}`},
	{"product_id", "felica-rc-sa04-1 felica-rc-sa14 felica-rc-sa28 felica-rc-sa40 felica-rc-sa41", `{"confidence":"probable"}`},
	// The count of blocks was not used.
	{"uid", "E004011892EE00F1", `{"product":"ICODE DNA","product_id":"icode-dna","candidates":["ICODE DNA","VivoKey Spark 1"]}`},
	{"uid", "E00401585413B45F", `{"product":"NTAG 5","product_id":"ntag5","family":"ntag","candidates":["NTAG 5"]}`},
}

// checkAnswer compares the answer for evidence with the saved one. It may have
// more fields, and more candidates as the catalogue grows.
func checkAnswer(t *testing.T, lineNumber int, saved []byte, evidence identify.Evidence) {
	t.Helper()
	want := fieldsOf(t, saved)
	// These describe the tap, not the card.
	delete(want, "reader")
	delete(want, "event")
	for _, c := range corrections {
		if slices.Contains(strings.Fields(c.values), strings.Trim(want[c.field], `"`)) {
			maps.Copy(want, fieldsOf(t, []byte(c.now)))
			delete(want, "reasons")
		}
	}

	var candidates []string
	if err := json.Unmarshal([]byte(want["candidates"]), &candidates); err != nil {
		t.Fatal(err)
	}
	card := identify.Identify(evidence)
	card.Candidates = slices.DeleteFunc(card.Candidates, func(name string) bool { return !slices.Contains(candidates, name) })
	answer, err := json.Marshal(card)
	if err != nil {
		t.Fatal(err)
	}
	got := fieldsOf(t, answer)
	maps.DeleteFunc(got, func(name, _ string) bool { return want[name] == "" })
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("line %d (-released +now):\n%s", lineNumber, diff)
	}
}

// fieldsOf returns the JSON text of each field of an object.
func fieldsOf(t *testing.T, object []byte) map[string]string {
	t.Helper()
	var raw map[string]json.RawMessage
	if err := json.Unmarshal(object, &raw); err != nil {
		t.Fatal(err)
	}
	fields := map[string]string{}
	for name, value := range raw {
		fields[name] = string(value)
	}
	return fields
}
