package ndef_test

import (
	"bytes"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/ndef"
)

func checkSafe(t *testing.T, message ndef.Message) {
	t.Helper()
	isControl := func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) }
	if all := fmt.Sprint(message); !utf8.ValidString(all) || strings.ContainsFunc(all, isControl) || plaintext.Clean(all) != all {
		t.Errorf("unsafe text in %+q", all)
	}
	if len(message.Records) > 64 || message.Status == ndef.StatusProtected && len(message.Records) > 0 {
		t.Errorf("%d records with the status %s", len(message.Records), message.Status)
	}
	for _, record := range message.Records {
		if again := record.Clean(); !reflect.DeepEqual(again, record) {
			t.Errorf("Clean changes %#v to %#v", record, again)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(unhex("C1017FFFFFFF55"))
	f.Add(encode(poster(uri("tel:1"), utf16Text("😀")).inChunks(9), wifi("home", "sesame"), mime("text/plain", "\x1b")))
	f.Add(encode(mime("application/vnd.bluetooth.ep.oob", "\x0D\x00ADDRES"+bluetoothItem(9, "Pen")), part{tnf: 3, typeName: "a:b", id: "1"}))
	f.Fuzz(func(t *testing.T, data []byte) {
		before := bytes.Clone(data)
		checkSafe(t, ndef.Parse(data))
		if !bytes.Equal(data, before) {
			t.Error("Parse changed its input")
		}
	})
}

func FuzzClean(f *testing.F) {
	for secret := range secretTexts {
		f.Add("text/plain", secret)
	}
	f.Fuzz(func(t *testing.T, typeName, text string) {
		saved := ndef.Record{Type: typeName, Text: text, Titles: []ndef.Title{{Text: text, Language: typeName}}}
		checkSafe(t, ndef.Message{Records: []ndef.Record{saved.Clean()}})
	})
}

func FuzzTags(f *testing.F) {
	for _, test := range tagTests() {
		if len(test.data) <= 1024 {
			f.Add(test.data, uint16(test.size))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, size uint16) {
		checkSafe(t, ndef.ReadClassic(bytes.NewReader(data), int(size)))
		for _, read := range []func(io.ReaderAt, int) ndef.Message{ndef.ReadType1, ndef.ReadType2, readType3, readType4, ndef.ReadType5} {
			tag := &memory{data: data}
			checkSafe(t, read(tag, int(size)))
			for i := 1; i < len(tag.reads); i++ {
				if tag.reads[i][0] < tag.reads[i-1][1] {
					t.Fatalf("the reads do not ascend: %v", tag.reads)
				}
			}
		}
	})
}
