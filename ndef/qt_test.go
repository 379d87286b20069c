package ndef_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/nfcident/nfcident/ndef"
)

// The generators keep to what Qt passes on unchanged: its URLs are normalised,
// and it garbles little-endian UTF-16.
var (
	anyURI = rapid.Custom(func(t *rapid.T) part {
		prefix := rapid.ByteRange(0, 0x23).Draw(t, "prefix")
		return part{tnf: 1, typeName: "U", payload: string(prefix) + rapid.StringMatching(`[a-z]{1,9}\.org/[a-zA-Z0-9_-]{0,40}`).Draw(t, "rest")}
	})
	anyText = rapid.Custom(func(t *rapid.T) part {
		language := rapid.StringMatching(`[a-z]{2}(-[A-Z]{2})?`).Draw(t, "language")
		text := rapid.StringMatching(`[ -9A-Zà-öа-я一-十😀-🙏]{1,200}`).Draw(t, "text")
		mark := rapid.SampledFrom([]string{"UTF-8", "", "\uFEFF"}).Draw(t, "mark")
		if mark == "UTF-8" {
			return part{tnf: 1, typeName: "T", payload: string(byte(len(language))) + language + text}
		}
		payload := append([]byte{0x80 | byte(len(language))}, language...)
		for _, unit := range utf16.Encode([]rune(mark + text)) {
			payload = append(payload, byte(unit>>8), byte(unit))
		}
		return part{tnf: 1, typeName: "T", payload: string(payload)}
	})
	anyPoster = rapid.Custom(func(t *rapid.T) part {
		parts := append(rapid.SliceOfN(anyText, 0, 2).Draw(t, "titles"), anyURI.Draw(t, "URI"), part{tnf: 1, typeName: "act", payload: "\x00"})
		return poster(rapid.Permutation(parts).Draw(t, "order")...)
	})
	anyOpaque = rapid.Custom(func(t *rapid.T) part {
		p := rapid.SampledFrom([]part{{tnf: 2, typeName: "image/png"}, {tnf: 4, typeName: "example.com:a"}, {tnf: 5}}).Draw(t, "type")
		p.payload = string(rapid.SliceOfN(rapid.Byte(), 0, 600).Draw(t, "payload"))
		return p
	})
	anyPart = rapid.Custom(func(t *rapid.T) part {
		p := rapid.OneOf(anyURI, anyText, anyPoster, anyOpaque).Draw(t, "record")
		p.id, p.long = rapid.StringMatching(`[a-z]{0,3}`).Draw(t, "id"), rapid.Bool().Draw(t, "long")
		return p.inChunks(rapid.SampledFrom([]int{0, 0, 7, 256}).Draw(t, "chunk size"))
	})
)

func TestAgreesWithQt(t *testing.T) {
	const python = "/usr/bin/python3" // Debian's, which sees Debian's modules
	if testing.Short() {
		t.Skip("starts Python")
	}
	if err := exec.Command(python, "-c", "import PyQt6.QtNfc").Run(); err != nil && os.Getenv("CI") == "" {
		t.Skip("needs python3-pyqt6.qtnfc")
	}
	var messages [][]byte
	var input bytes.Buffer
	for seed := range 1000 {
		message := encode(rapid.SliceOfN(anyPart, 1, 4).Example(seed)...)
		if seed%10 == 0 { // Both must refuse a message that lacks its end.
			message = message[:1+seed%(len(message)-1)]
		}
		messages = append(messages, message)
		fmt.Fprintf(&input, "%x\n", message)
	}
	var complaints bytes.Buffer
	qt := exec.Command(python, "testdata/qt.py")
	qt.Stdin, qt.Stderr = &input, &complaints
	output, err := qt.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &complaints)
	}

	answers := json.NewDecoder(bytes.NewReader(output))
	for _, message := range messages {
		var answer struct {
			Records []ndef.Record
			Written string
		}
		if err := answers.Decode(&answer); err != nil {
			t.Fatal(err)
		}
		got := ndef.Parse(message)
		if accepted := len(answer.Records) > 0; accepted != (got.Status == ndef.StatusRead) {
			t.Fatalf("%X is %s, and Qt finds %d records", message, got.Status, len(answer.Records))
		} else if !accepted {
			continue
		}
		if diff := cmp.Diff(answer.Records, got.Records, cmpopts.EquateEmpty(), cmpopts.IgnoreFields(ndef.Record{}, "Kind")); diff != "" {
			t.Fatalf("%X (-Qt +ours):\n%s", message, diff)
		}
		if diff := cmp.Diff(got, ndef.Parse(unhex(answer.Written)), cmpopts.IgnoreFields(ndef.Record{}, "Size")); diff != "" {
			t.Fatalf("%X, which Qt writes as %s (-before +after):\n%s", message, answer.Written, diff)
		}
	}
}
