package cardfile

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const signature = "signature=0102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F20"

// fixtures gives the cards of each file in testdata, as describe writes them.
// Their keys and memory all hold 5EC2E7, which must never come out.
var fixtures = map[string][]string{
	"records.jsonl": {
		`"front door" atqa=0044 sak=00 uid=04A1B2C3D4E580 version=0004040201001103`,
		`7 sak=08`,
	},
	"records-indented.json": {"sak=18 uid=1A2B3C4D", "uid=E004010811223344"},
	"flipper-v2.nfc":        {"atqa=0044 label=Mifare Ultralight C pages=44 sak=00 technology=A uid=04A1B2C3D4E580"},
	"flipper-v3.nfc":        {"atqa=0044 label=NTAG215 sak=00 " + signature + " technology=A uid=04A1B2C3D4E580 version=0004040201001103"},
	"flipper-v4.nfc": {
		"atqa=0344 ats=067577810280 label=Mifare DESFire sak=20 technology=A uid=04A1B2C3D4E580 version=040101330018050401010300180504A1B2C3D4E58001020304052022",
		"atqb=1A2B3C4D00000000808171 technology=B uid=1A2B3C4D",
		"pmm=0120220427674EFF system_codes=0003FE00 technology=F uid=012E112233445566",
		"afi=02 block_size=16 blocks=80 dsfid=01 ic_reference=01 technology=V uid=E004010811223344",
		"technology=B uid=D0021F1122334455",
		"atqa=0004 blocks=20 label=Mifare Classic MINI sak=09 technology=A uid=1A2B3C4D",
	},
	"proxmark-classic.json":    {"atqa=0004 blocks=20 sak=09 technology=A uid=1A2B3C4D"},
	"proxmark-ultralight.json": {"technology=A uid=04A1B2C3D4E580 version=0004030101000B03"},
	"proxmark-15693.json":      {"afi=00 block_size=4 blocks=80 dsfid=00 ic_reference=01 technology=V uid=E004010811223344"},
	"proxmark-keys.json":       {"atqa=0304 ats=067577810280 sak=20 technology=A uid=08112233"},
	"proxmark.txt": {
		"atqa=0344 ats=067577810280 sak=20 technology=A uid=04A1B2C3D4E580 version=040101330018050401010300180504A1B2C3D4E58001020304052022",
		"label=NTAG 215 504bytes (NT2H1511G0DU) " + signature + " technology=A uid=04112233445580 version=0004040201001103",
		"block_size=4 blocks=80 dsfid=07 ic_reference=01 technology=V uid=E004010811223344",
		"pmm=00F1000000014300 technology=F uid=012E112233445566",
		"atqb=5A6B7C8D00000000808171 technology=B uid=5A6B7C8D",
	},
	"proxmark-old.txt": {
		"atqa=0004 sak=08 technology=A uid=1A2B3C4D",
		"atqa=0344 ats=067577810280 sak=20 technology=A The file hides some or all of UID, so it is left out.",
	},
	"nfc-list.txt": {
		"atqa=0004 ats=0578807002 sak=20 technology=A uid=08112233",
		"pmm=00F1000000014300 system_codes=88B4 technology=F uid=012E112233445566",
		"atqb=1A2B3C4D00000000808171 technology=B uid=1A2B3C4D",
		"technology=B uid=D0021F1122334455",
		"atqa=0C00 technology=A uid=1A2B3C4D",
	},
	"pcsc-scan.txt": {"atr=3B8180018080", "atr=3B80800101"},
	"atr.txt":       {"atr=3B8F8001804F0CA000000306030001000000006A"},
	"taginfo.txt": {
		"atqa=0344 ats=067577810280 label=MIFARE DESFire EV2 (MF3D82) sak=20 technology=A uid=04A1B2C3D4E580 version=04010112001A0504010102011A05",
		"atqa=0304 label=MIFARE DESFire EV3 (MF3D83) sak=20 technology=A uid=08112233",
		"afi=00 dsfid=00 ic_reference=01 technology=V uid=E004010811223344",
	},
	"taginfo.xml": {"atqa=0044 label=NTAG215 sak=00 " + signature + " technology=A uid=04A1B2C3D4E580 version=0004040201001103"},
}

func fixture(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// describe gives a record's id, evidence and warnings in one line.
func describe(t testing.TB, record Record) string {
	t.Helper()
	var fields map[string]any
	data, err := json.Marshal(record.Evidence)
	if err != nil || json.Unmarshal(data, &fields) != nil {
		t.Fatalf("%v does not survive JSON: %v", record.Evidence, err)
	}
	words := []string{string(record.ID)}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if fields[name] != "" {
			words = append(words, fmt.Sprint(name, "=", fields[name]))
		}
	}
	return strings.TrimSpace(strings.Join(append(words, record.Warnings...), " "))
}

// results lists the records and errors of a file named f.
func results(t testing.TB, r io.Reader) []string {
	t.Helper()
	var got []string
	for record, err := range Read("f", r) {
		if err != nil {
			got = append(got, err.Error())
		} else {
			got = append(got, describe(t, record))
		}
	}
	return got
}

func expect(t *testing.T, text string, want []string, opts ...cmp.Option) {
	t.Helper()
	if diff := cmp.Diff(want, results(t, strings.NewReader(text)), opts...); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestFixtures(t *testing.T) {
	for name, want := range fixtures {
		t.Run(name, func(t *testing.T) {
			expect(t, fixture(t, name), want)
			crlf := strings.ReplaceAll(fixture(t, name), "\n", "\r\n")
			if diff := cmp.Diff(want, results(t, iotest.OneByteReader(strings.NewReader(crlf)))); diff != "" {
				t.Errorf("a byte at a time (-want +got):\n%s", diff)
			}
		})
	}
}

func TestSavedAnotherWay(t *testing.T) {
	encode := func(e encoding.Encoding) func(string) string {
		return func(text string) string {
			text, _ = encoding.ReplaceUnsupported(e.NewEncoder()).String(text)
			return text
		}
	}
	replace := func(pattern, with string) func(string) string {
		return func(text string) string { return regexp.MustCompile(pattern).ReplaceAllString(text, with) }
	}
	others := pastes(t)
	for _, row := range cases(t) {
		if text := fixture(t, "cases/"+row.File); !strings.Contains(text, "\x00") {
			others[row.File] = sample{text, results(t, strings.NewReader(text))}
		}
	}
	for way, change := range map[string]func(string) string{
		"byte-order mark":   encode(unicode.UTF8BOM),
		"UTF-16LE":          encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":          encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"unmarked UTF-16LE": encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32":            encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"Windows-1252":      encode(charmap.Windows1252),
		"CR":                replace("\n", "\r"),
		"no last line end":  strings.TrimSpace,
		"blank lines":       replace("\n", "\n \n\n"),
		"indented":          replace("(?m)^", "\t  "),
		"unindented":        replace("(?m)^[ \t]+", ""),
		"quoted in a mail":  replace("(?m)^", "> "),
		"hair spaces":       replace("\n", "\u200a\n"),
		"coloured":          replace(`[0-9A-F]{2}|\+`, "\x1b[1;32m$0\x1b[0m"),
		"upper case":        strings.ToUpper,
		"lower case":        strings.ToLower,
		"serial monitor":    replace("(?m)^", "10:42:07.118 -> "),
		"ISO timestamps":    replace("(?m)^", "2024-01-02T03:04:05.678+01:00 "),
		"Go's log":          replace("(?m)^", "2024/01/02 03:04:05 "),
		"Python's log":      replace("(?m)^", "2024-01-02 03:04:05,678 - INFO - "),
		"syslog":            replace("(?m)^", "Jan  2 03:04:05 door reader[12]: "),
		"in a code fence":   func(text string) string { return "```\n" + text + "```\n" },
	} {
		for name, want := range fixtures {
			t.Run(way+"/"+name, func(t *testing.T) {
				expect(t, change(fixture(t, name)), want, cmp.Comparer(strings.EqualFold))
			})
		}
		for name, paste := range others {
			if strings.Contains(name, "Python") && strings.HasSuffix(way, "case") || name == "ways to hide a UID" && way == "Windows-1252" {
				continue // that changes what they say
			}
			t.Run(way+"/"+name, func(t *testing.T) { expect(t, change(paste.text), paste.want, cmp.Comparer(strings.EqualFold)) })
		}
	}
}

func TestTextAroundAPaste(t *testing.T) {
	for name, want := range fixtures {
		if name != "records.jsonl" {
			t.Run(name, func(t *testing.T) {
				expect(t, "Hello,\nUID: see below\n{sic}\nIts ATR 3B 81 looks odd\n"+fixture(t, name)+"Thanks!\nVersion: 9\nSAK: no idea\n", want)
			})
		}
	}
}

func TestAnyFormatAfterAnyOther(t *testing.T) {
	for first := range fixtures {
		for second := range fixtures {
			t.Run(first+"+"+second, func(t *testing.T) {
				expect(t, fixture(t, first)+"\ufeff"+fixture(t, second), slices.Concat(fixtures[first], fixtures[second]))
			})
		}
	}
}

func TestLineNumbers(t *testing.T) {
	var got []int
	for record, err := range Read("f", strings.NewReader("\r\n{\"sak\":\"08\"}\r\n\r"+fixture(t, "flipper-v2.nfc")+fixture(t, "taginfo.xml"))) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, record.Line)
	}
	if want := []int{2, 4, 14}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestARowIsAnsweredBeforeTheNextArrives(t *testing.T) {
	for _, start := range []string{`{"sak":"08"}` + "\n", `[{"sak":"08"}`, "3B 81 80 01 80 80\n"} {
		rest := strings.NewReader("more")
		for _, err := range Read("f", io.MultiReader(strings.NewReader(start), rest)) {
			if err != nil || rest.Len() != len("more") {
				t.Errorf("%s: got %v, with %d bytes unread", start, err, rest.Len())
			}
			break
		}
	}
}

func TestAnArrayOnOneLineHasNoLimit(t *testing.T) {
	element := `{"sak":"08","note":"` + repeat(`}\"{ `, 200) + `"},`
	const elements = 2 * maxLineBytes / 1000
	got := results(t, strings.NewReader("\ufeff["+repeat(element, elements)+`{"sak":"0G"}, {"sak":"18"}]`+"\n"+`{"sak":"0G"}`))
	if len(got) != elements+3 || got[elements-1] != "sak=08" || !strings.HasPrefix(got[elements], "f: line 1: sak") ||
		got[elements+1] != "sak=18" || !strings.HasPrefix(got[elements+2], "f: line 2: sak") {
		t.Errorf("got %d results, the last %q", len(got), got[max(0, len(got)-4):])
	}
}

func TestReaderEventsAreSkipped(t *testing.T) {
	expect(t, `{"event":"reader-added","reader":"a"}`+"\n"+`{"event":"arrived","sak":"08"}`+"\n"+`{"event":"resumed"}`, []string{"sak=08"})
}
