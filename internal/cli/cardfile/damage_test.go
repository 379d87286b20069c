package cardfile

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestEditedFixtures(t *testing.T) {
	for _, test := range []struct{ file, old, new, want string }{
		{"flipper-v2.nfc", "Version: 2", "Version: 5", "uid=04A1B2C3D4E580 The Flipper file is not of version 2, 3 or 4"},
		{"flipper-v2.nfc", "NFC device", "RFID key", `f: line 1: "Flipper RFID key" is not a Flipper NFC device file`},
		{"flipper-v2.nfc", "B2 C3", "B2 G3", "technology=A UID is not whole bytes"},
		{"flipper-v2.nfc", "SAK: 00", "SAK: 0G", "SAK is not whole bytes"},
		{"flipper-v2.nfc", "SAK: 00", "SAK: 00 Page 44: 5E C2 E7 5E", "sak=00"},
		{"flipper-v2.nfc", "SAK: 00\n", "", "has no SAK for this card"},
		{"flipper-v2.nfc", "44 00", "44", "ATQA has 2 hex digits, not 4"},
		{"flipper-v2.nfc", "total: 48", "total: -1", "Pages total is not a decimal"},
		{"flipper-v2.nfc", "44 00", "00 44", "wrong byte order for its format; it is read as 0044"},
		{"flipper-v2.nfc", "total: 48", "total: 48\nPages read: 16", "Ultralight C sak=00"},
		{"flipper-v2.nfc", " E5 80", "", "uid=04A1B2C3D4"},
		{"flipper-v2.nfc", "type: Mifare Ultralight C", "type: NTAG I2C 1K", "label=NTAG I2C 1K sak=00"},
		{"flipper-v4.nfc", "Type: 4K", "Type: X4K", "label=SRIX4K"},
		{"flipper-v4.nfc", "T0: 75", "Card Type: Mifare Plus S\nMemory Size: Unknown", "label=Mifare Plus S sak=20"},
		{"flipper-v4.nfc", "T0: 75", "ATS: 03 40 02", "ats=034002 "},
		{"flipper-v4.nfc", "MINI", "1K", "atqa=0004 label=Mifare Classic 1K"},
		{"proxmark-classic.json", `"0400",`, `"0400"`, "f: line 7: damaged JSON"},
		{"proxmark-classic.json", `"0400"`, `"04Z0"`, "uid=1A2B3C4D ATQA is not whole"},
		{"proxmark-classic.json", `"89"`, `"62"`, "blocks=20 technology=A uid=1A2B3C4D The file's SAK does not fit"},
		{"proxmark-classic.json", "mfc v2", "iclass", `f: line 3: a Proxmark3 file of type "iclass" holds nothing`},
		{"proxmark-classic.json", "FileType", "Kind", "f: line 1: this Proxmark3 file has no FileType"},
		{"proxmark-old.txt", "3c 4d", "3c 4g", "sak=08 technology=A UID is not whole"},
		{"proxmark-keys.json", "mfdes", "topaz", "has no H0R1"},
		{"proxmark-keys.json", `"mfdes"`, "1", "f: line 3: FileType cannot be a JSON number"},
		{"proxmark-15693.json", `"50"`, `"80"`, "afi=00 dsfid=00"},
		{"proxmark.txt", "02 80 [", "[", "The ATS has 4 bytes, but its first byte announces 6"},
		{"proxmark.txt", " 4F 03 01", "", "The system information is cut short"},
		{"proxmark.txt", ": 1112", "[...]", "only part of the signature"},
		{"nfc-list.txt", "00  04", "00  00", "may make up the SAK and ATS"},
		{"nfc-list.txt", "2B ST SRx", "2B HID iClass (Picopass)", "f: line 27: this card is of a kind"},
		{"nfc-list.txt", "ISO/IEC 14443A (106 kbps) target:", "", "ats=0578807002 sak=20"},
		{"atr.txt", "3b", "ATR = 3b", "atr=3B8F8001804F0CA000000306030001000000006A"},
		{"atr.txt", "3b", "Card ATR: 3b", "atr=3B8F8001804F0CA000000306030001000000006A"},
		{"atr.txt", ":6a", "", "f: line 1: the ATR has 19 bytes, but its second byte announces 20"},
		{"taginfo.txt", "SAK: 0x20", "SAK: 0x2O", "SAK is not whole"},
		{"taginfo.xml", "0x4400", "0x440", "ATQA is not whole"},
		{"taginfo.xml", "</section>", "", "f: line 31: damaged XML"},
		{"taginfo.xml", "</scan>", "", "f: line 30: damaged XML: unexpected EOF"},
	} {
		text := strings.Replace(fixture(t, test.file), test.old, test.new, 1)
		got := results(t, strings.NewReader(text))
		all := strings.Join(got, "\n")
		if !strings.Contains(all, test.want) || len(got) != len(fixtures[test.file]) || strings.Contains(all, "C2 E7") {
			t.Errorf("%s with %q: want %q, the other cards and no key; got\n%s", test.file, test.new, test.want, all)
		}
	}
}

func TestABadRowCostsNoOther(t *testing.T) {
	const good = `{"sak":"08"}` + "\n"
	for bad, cause := range map[string]string{
		`{"sak":"0`:                 "damaged JSON",
		`{"sak":`:                   "damaged JSON",
		`{"reasons":["a",`:          "damaged JSON",
		`{`:                         "damaged JSON",
		`{sak: 8}`:                  "damaged JSON",
		`{"sak":"0G"}`:              "sak",
		`{"sak":8}`:                 "sak",
		`{"name":"x"}`:              "no field of a card",
		"{\"id\":\"\xe9\"}":         "save the file as UTF-8",
		`plain words`:               "not a JSON object",
		`[1, 2]`:                    "not a JSON object",
		`{"a":` + repeat("[", 65):   "nested deeper",
		repeat("a", maxLineBytes+1): "limit of 1 MiB",
	} {
		for before := range 3 {
			got := results(t, strings.NewReader(repeat(good, before)+bad+"\n"+repeat(good, 2-before)))
			prefix := "f: line " + string(rune('1'+before)) + ": "
			if len(got) != 3 || !strings.HasPrefix(got[before], prefix) || !strings.Contains(got[before], cause) ||
				got[(before+1)%3] != "sak=08" || got[(before+2)%3] != "sak=08" {
				t.Errorf("%.20q after %d rows: want %q; got %q", bad, before, cause, got)
			}
		}
	}
}

var repeat = strings.Repeat

// endless repeats its text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, repeat(string(e), len(p)/len(e))), nil
}

func TestRefusals(t *testing.T) {
	after := func(start string, rest io.Reader) io.Reader { return io.MultiReader(strings.NewReader(start), rest) }
	for name, test := range map[string]struct {
		in   io.Reader
		want string
	}{
		"empty":             {strings.NewReader(" \n"), "f: the file is empty"},
		"unknown":           {strings.NewReader("\nshopping list\n"), "f: line 2: no card found"},
		"binary":            {endless("\x00"), "f: this is a binary file"},
		"failed read":       {after(fixture(t, "flipper-v2.nfc"), iotest.ErrReader(errors.New("broken"))), "f: broken"},
		"endless line":      {endless("a"), "f: line 1: far longer than the limit"},
		"endless text":      {endless("y\n"), "f: line 100001: no complete card within the limit"},
		"endless card":      {after("Filetype: Flipper NFC device\n", endless("Page 1: 00\n")), "no complete card within the limit"},
		"endless JSON":      {after("{\n", endless(`"`+repeat("a", 1000)+"\": 1,\n")), "no complete card within the limit"},
		"deep XML":          {strings.NewReader("<scan>" + repeat("<a>", 65)), "f: line 1: XML nested deeper"},
		"broken ATR":        {strings.NewReader("see 3b - 81800180"), "no card found"},
		"pages in a sector": {strings.NewReader("+Sector: 0\nPage 70: 00 00 00 00"), "label=MIFARE Classic"},
		"empty TagInfo":     {strings.NewReader("** TagInfo scan **"), "may be cut short"},
	} {
		if got := results(t, test.in); len(got) != 1 || !strings.Contains(got[0], test.want) {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestAWrongFileGetsOneMessage(t *testing.T) {
	const key = "\x5e\xc2\xe7\x5e\xc2\xe7"
	for text, want := range map[string]string{
		repeat(key, 32):                                            "key file",
		repeat("\xff", 480):                                        "key file",
		"# keys\n" + repeat("5EC2E75EC2E7\n", 64):                  "key file",
		repeat("5EC2E75EC2E75EC2E75EC2E75EC2E75E\n", 64):           "key file",
		`{"KeyType":"MifareClassic","TagId":"1a2b3c4d","keys":[]}`: "key file",
		"Filetype: Flipper NFC keys\nVersion: 1\nMifare Classic type: 1K\nKey A sector 0: 5E C2 E7 5E C2 E7\n": "Flipper NFC keys",
		"{\n\"name\": \"app\",\n\"version\": \"1.0.0\"\n}":                                                     "another program",
		`{"version":"10.20.30"}`:                            "another program",
		"[" + repeat(`{"name":"x","pages":3},`, 50) + "{}]": "another program",
		repeat(`{"level":"info","label":"x"}`+"\n", 50):     "another program",
		"[\n1,\n2\n]":                   "another program",
		`{"uid":1000,"user":"root"}`:    "holds no card; uid",
		"1A2B3C4D\n5A6B7C8D\n":          "list of UIDs",
		"name,badge\nA,1\n":             "CSV",
		repeat("let a =\n{b: 1}\n", 50): "no card found",
		"<html><body>":                  "XML or HTML",
		"00000000: 1a2b 3c4d 4008 0400 0000 0000 0000 0000\n":               "hex listing",
		"uid=1000(user) gid=1000(user)\n":                                   "no card found",
		"Serial Number:\n 04:a1:b2:c3:d4:e5:80:01\nType: RSA\nVersion: 3\n": "no card found",
		"\x89PNG\r\n\x1a\n" + repeat("\x00", 1016):                          "image/png",
		"PK\x03\x04" + repeat("\x00", 536):                                  "application/zip",
		repeat("\x00", 1024):                                                "check bytes are not those",
		string(classicDump("1A2B3C4D", 64)[:1000]):                          "cut short",
		"\x05" + string(type2Dump(45, nil)[1:]):                             "check bytes are not those",
	} {
		got := results(t, strings.NewReader(text))
		if len(got) != 1 || !strings.HasPrefix(got[0], "f: ") || !strings.Contains(got[0], want) || strings.Contains(got[0], "C2") {
			t.Errorf("%.30q: got %q, want one message with %q", text, got, want)
		}
	}
}

func TestLimitsAreForOneCard(t *testing.T) {
	row := `{"sak":"08"}` + repeat("\n# a comment", 99) + "\n"
	const rows = maxCardLines/100 + 10
	if got := results(t, strings.NewReader(repeat(row, rows))); len(got) != rows || got[rows-1] != "sak=08" {
		t.Errorf("got %d results, the last %q", len(got), got[len(got)-1])
	}
}
