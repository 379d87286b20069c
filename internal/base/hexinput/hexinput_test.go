package hexinput

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"":                          "",
		" \t":                       "",
		"046E51c2b33480":            "046E51C2B33480",
		" 0X8804a3c6\r\n":           "8804A3C6",
		"04:19:EE:B2":               "0419EEB2",
		"08-EC-94-7F":               "08EC947F",
		"08 - 12 - 94 - 77":         "08129477",
		"08\u201312\u201394":        "081294",
		"42  14  3e  2e":            "42143E2E",
		"04\u00a0A3\u202fC6":        "04A3C6",
		"\ufeff“04A3”":              "04A3",
		"04 3D3A 3277 3280":         "043D3A32773280",
		"{0x04, 0x1F, 0x2, 0x85}":   "041F0285",
		"[0x12, 0x34]":              "1234",
		`\x04\x1f`:                  "041F",
		"4:1f:2:85":                 "041F0285",
		"8":                         "08",
		"00 44":                     "0044",
		"00,44":                     "0044",
		"74-10-37-94":               "74103794",
		"[136, 4, 81, 170, 119]":    "880451AA77",
		"10,94,140,172":             "0A5E8CAC",
		"136-4-110-81-179":          "88046E51B3",
		"[-81,105,-4,64]":           "AF69FC40",
		"-81 15 -4 64":              "AF0FFC40",
		"[4,96,117,74,-17,34,-128]": "0460754AEF2280",
	} {
		got, err := Parse(text)
		if err != nil || fmt.Sprintf("%X", got) != want {
			t.Errorf("Parse(%q) = %X, %v; want %s", text, got, err, want)
		}
	}
}

func TestBytesAsProgramsPrintThem(t *testing.T) {
	const want = "04A3410A275C80"
	for _, text := range []string{
		`b'\x04\xa3A\n\'\\\x80'`,
		`b"\x04\xa3A\n'\\\x80"`,
		`bytearray(b"\x04\xa3A\n'\\\x80")`,
		`b\x04\xa3A\n'\\\x80`,
		`"\x04\xa3A\n'\\\x80"`,
		`\x04\xa3A\n'\\\x80`,
		`b'\004\243A\n\'\\\200'`,
		`"\u0004\u00a3A\n'\\\u0080"`,
		`\x04 \xa3 \x41 \x0a \x27 \x5c \x80`,
		`b'04a3410a275c80'`,
		`b'04 A3 41 0A 27 5C 80'`,
		`bytes.fromhex('04a3410a275c80')`,
		`bytes([4, 163, 65, 10, 39, 92, 128])`,
		`array('B', [4, 163, 65, 10, 39, 92, 128])`,
		`['0x4', '0xa3', '0x41', '0xa', '0x27', '0x5c', '0x80']`,
		`<Buffer 04 a3 41 0a 27 5c 80>`,
		`{"type":"Buffer","data":[4,163,65,10,39,92,128]}`,
		`Uint8Array(7) [ 4, 163, 65, 10, 39, 92, 128 ]`,
		`[]byte{0x4, 0xa3, 0x41, 0xa, 0x27, 0x5c, 0x80}`,
		`[4 163 65 10 39 92 128]`,
		`<04a3410a 275c80>`,
		`{length = 7, bytes = 0x04a3410a275c80}`,
		`new byte[]{0x04, (byte) 0xA3, 0x41, 0x0A, 0x27, 0x5C, (byte) 0x80}`,
		`4 ffffffa3 41 a 27 5c ffffff80`,
		`[byte 0x04, 0xa3, 0x41, 0x0a, 0x27, 0x5c, 0x80]`,
		`<<4,163,65,10,39,92,128>>`,
		`x'04A3410A275C80'`,
		`uint8_t uid[7] = {0x04, 0xA3, 0x41, 0x0A, 0x27, 0x5C, 0x80};`,
		`byte[] uid = {4, -93, 65, 10, 39, 92, -128};`,
		`vec![4, 163, 65, 10, 39, 92, 128]`,
		`0b00000100 0b10100011 0b01000001 0b00001010 0b00100111 0b01011100 0b10000000`,
	} {
		if id, _, err := ParseUID(text); err != nil || fmt.Sprintf("%X", id) != want {
			t.Errorf("ParseUID(%s) = %X, %v", text, id, err)
		}
	}
}

// Any byte may come out as a letter, a digit, a space or an escape.
func TestEveryByteInALiteral(t *testing.T) {
	for b := range 256 {
		want := []byte{byte(b), 0x04, byte(b), byte(b)}
		var literal strings.Builder
		for _, c := range want {
			quoted := strconv.Quote(string([]byte{c}))
			literal.WriteString(quoted[1 : len(quoted)-1])
		}
		if got, err := Parse("b'" + literal.String() + "'"); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s gives %X, %v; want %X", literal.String(), got, err, want)
		}
	}
}

func TestParseSaysWhyItRefuses(t *testing.T) {
	for _, test := range []struct {
		text, cause string
		ambiguous   bool
	}{
		{"ac8c5ea", "odd number", true},
		{"0x344", "odd number", true},
		{"4 3D3A 3277", "odd number", true},
		{"[12, 34, 56, 78]", "hex or decimal", true},
		{"{0x04, 63, 43, 28}", "hex or decimal", true},
		{"[4, 0xa3, 43, 28]", "hex or decimal", true},
		{"[4, -5d, 2b, 1c]", "minus sign", true},
		{"-0x5d 0x4 0x2b 0x1c", "minus sign", true},
		{"-12345678", "minus sign", true},
		{`{"0":4,"1":163,"2":43,"3":28}`, "an index", false},
		{"{ 0: 4, 1: 163, 2: 43, 3: 28 }", "an index", false},
		{"213,02000", "facility code", true},
		{"213 02000", "facility code", true},
		{"1,054,170,212", "one decimal number", true},
		{"b'ABCD'", "hex digits or bytes", true},
		{`b'\x04\xa3…'`, "not a string of bytes", false},
		{`b'\\x04\\xa3'`, "not a string of bytes", false},
		{`b'\x04\x'`, "not a string of bytes", false},
		{"04 A3 41 0A ...", "dots", false},
		{"[B@1b6d3586", "'@'", false},
		{"04:O9", "'O'", false},
		{"0x", "'x'", false},
		{"::", "no hex digits", false},
		{"1,256", "256 does not fit", false},
		{"[-129,1]", "-129 does not fit", false},
		{"\x1b[2J", `'\x1b'`, false},
		{strings.Repeat("0", MaxLength+2), "limit", false},
	} {
		_, err := Parse(test.text)
		if err == nil || !strings.Contains(err.Error(), test.cause) || errors.Is(err, ErrAmbiguous) != test.ambiguous {
			t.Errorf("Parse(%.20q): got %v; want %q, ambiguous %t", test.text, err, test.cause, test.ambiguous)
		}
	}
}

func TestParseUID(t *testing.T) {
	for _, test := range []struct{ text, want, says string }{
		{"04a9dba2853280", "04A9DBA2853280", ""},
		{"04112233445566", "04112233445566", ""},
		{"0x12345678", "12345678", ""},
		{"12:34:56:78", "12345678", ""},
		{"10,94,140,172", "0A5E8CAC", ""},
		{"004 243 053 034", "04F33522", "octal"},
		{"00000100 10100011 00101011 00011100", "", "binary"},
		{"0102030A0B", "0102030A0B", ""},
		{"12345678", "12345678", "may be a decimal number"},
		{"1316602805183616", "1316602805183616", "may be a decimal number"},
		{"74-10-37-94", "74103794", "may be decimal"},
		{`b\x04\xa3AB`, "04A34142", "Python's mark"},
		{"04 A3 41 0A 90 00", "04A3410A", "status"},
		{"04ffffffa3410a", "04FFFFFFA3410A", "by mistake"},
		{"DD17380AF8", "DD17380A", "check byte"},
		{"AD3C117E000104E0", "E00401007E113CAD", "turned round"},
		{"E03C117E000104E0", "E03C117E000104E0", "Both ends"},
		{"3685287048", "", "neither byte order nor length"},
		{"134210877", "", "neither byte order nor length"},
		{"4a9dba2853280", "", "odd number"},
		{" ", "", "empty"},
	} {
		id, doubts, err := ParseUID(test.text)
		said := strings.Join(doubts, " ")
		if err != nil {
			said = err.Error()
		}
		if fmt.Sprintf("%X", id) != test.want || !strings.Contains(said, test.says) || (said == "") != (test.says == "") {
			t.Errorf("ParseUID(%q) = %X, %q; want %s, %q", test.text, id, said, test.want, test.says)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"04:19:ee", "{0x4, 0x1F}", "[-81,105]", "213,02000", "DD17380AF8", `\x04`, `bytearray(b'\x04A\n')`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if id, _, err := ParseUID(text); (err == nil) == (len(id) == 0) {
			t.Fatalf("ParseUID gives %X with the error %v", id, err)
		}
		data, err := Parse(text)
		if err != nil || len(data) > MaxLength/3 {
			return
		}
		if again, err := Parse(fmt.Sprintf("% X", data)); err != nil || !bytes.Equal(again, data) {
			t.Fatalf("%X comes back as %X, %v", data, again, err)
		}
	})
}
