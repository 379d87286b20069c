package cardfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"regexp"
	"testing"

	"github.com/nfcident/nfcident/identify"
)

// TestCorpus reads files that the tools themselves wrote. Their licences keep
// them out of this repository.
func TestCorpus(t *testing.T) {
	corpus := os.DirFS("../../../shared/corpus")
	index, err := fs.ReadFile(corpus, "files.jsonl")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the corpus of real files is not beside this checkout")
	}
	if err != nil {
		t.Fatal(err)
	}
	for row := range bytes.Lines(index) {
		var sample struct {
			File, UID string
			Match     []string
		}
		if err := json.Unmarshal(row, &sample); err != nil {
			t.Fatal(err)
		}
		t.Run(sample.File, func(t *testing.T) {
			data, err := fs.ReadFile(corpus, "files/"+sample.File)
			if err != nil {
				t.Fatal(err)
			}
			var cards []identify.Card
			for record, err := range Read(sample.File, bytes.NewReader(data)) {
				if err != nil {
					t.Fatal(err)
				}
				cards = append(cards, identify.Identify(record.Evidence))
			}
			if len(cards) != 1 || cards[0].UID.String() != sample.UID {
				t.Fatalf("got %+v, want one card with the UID %s", cards, sample.UID)
			}
			for _, pattern := range sample.Match {
				if !regexp.MustCompile("(?i)" + pattern).MatchString(cards[0].Product) {
					t.Errorf("%q does not match %s", cards[0].Product, pattern)
				}
			}
		})
	}
}
