package cardfile

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/plaintext"
)

func FuzzJSON(f *testing.F)       { fuzzFrom(f, `\.jsonl?$`) }
func FuzzPastes(f *testing.F)     { fuzzFrom(f, `\.(txt|nfc)$`) }
func FuzzDumps(f *testing.F)      { fuzzFrom(f, `\.(bin|eml|mct)$`) }
func FuzzTagInfoXML(f *testing.F) { fuzzFrom(f, `\.xml$`) }

// fuzzFrom starts at the samples whose names match, and checks what holds for any
// input: it gets an answer, every card has a place and can be named, and no
// message could disturb a terminal.
func fuzzFrom(f *testing.F, names string) {
	samples := dumpsWithNDEF()
	for name := range fixtures {
		samples[name] = fixture(f, name)
	}
	for _, row := range cases(f) {
		samples[row.File] = fixture(f, "cases/"+row.File)
	}
	for name, paste := range pastes(f) {
		samples[name+".txt"] = paste.text
	}
	for name, text := range samples {
		if regexp.MustCompile(names).MatchString(name) {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		answers := 0
		for record, err := range Read("f", strings.NewReader(text)) {
			answers++
			record.NDEF()
			if err != nil {
				if !errors.As(err, new(*Error)) || plaintext.Clean(err.Error()) != err.Error() {
					t.Fatalf("unfit error %q", err)
				}
			} else if record.Line < 1 || record.Line > len(text) || identify.Identify(record.Evidence).Product == "" {
				t.Fatalf("line %d has no place or no name: %s", record.Line, describe(t, record))
			}
		}
		if answers == 0 {
			t.Fatal("neither a card nor an error")
		}
	})
}
