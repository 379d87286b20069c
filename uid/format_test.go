package uid

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

var vectors = []struct {
	format    Format
	uid, want string
}{
	{"hex", "0451AAC3790000", "0451AAC3790000"},
	{"hex-lower", "B31B18BB", "b31b18bb"},
	{"hex-colon", "0419EEB2757181", "04:19:EE:B2:75:71:81"},
	{"web-nfc", "04A9DBA2853280", "04:a9:db:a2:85:32:80"},
	{"hex-dash", "08EC947F", "08-EC-94-7F"},
	{"hex-space", "048A4AD29C3980", "04 8A 4A D2 9C 39 80"},
	{"hex-le", "0A5E8CAC", "AC8C5E0A"},
	{"hex-le", "E00401007E113CAD", "AD3C117E000104E0"},
	{"hex-nopad", "E0020755", "e02755"},
	{"hex-nopad", "AC8C5E0A", "ac8c5ea"},
	{"dec-be", "B31B18BB", "3004897467"},
	{"dec-be", "04AD717A836480", "1316602805183616"},
	{"dec-le", "B31B18BB", "3138919347"},
	{"dec-le", "E0020755", "1426522848"},
	{"dec-le", "1EA68671", "1904649758"},
	{"dec-le", "04AD717A836480", "36139312876727556"},
	{"dec10", "04AD717A836480", "2054270212"},
	{"dec10", "D007D500", "0013961168"},
	{"dec10-be", "0A5E8CAC", "0173968556"},
	{"first4", "04BCD4C2E05C80", "04BCD4C2"},
	{"last4", "043D3A32773280", "32773280"},
	{"cl1", "04A3C6CAE26180", "8804A3C6"},
	{"cl1-dec10", "04A9DBA2853280", "3685287048"},
	{"cl1-bcc", "DD17380A", "DD17380AF8"},
	{"cl1-bcc", "0451AAC3790000", "880451AA77"},
	{"mfrc522", "E0020755", "962106709424"},
	{"mfrc522", "04A9DBA2853280", "584193793022"},
	{"mfrc522-le", "23E8B495", "1007534008355"},
	{"phoniebox-legacy", "FC03B279", "252317812152"},
	{"phoniebox-legacy", "046E51C2B33480", "136411081179"},
	{"dec-concat", "1EA68671", "30166134113"},
	{"espuino", "E0020755", "224002007085"},
	{"wiegand26", "D007D500", "213,02000"},
	{"wiegand26", "B31B18BB", "024,07091"},
	{"wiegand26-be", "B31B18BB", "027,06331"},
	{"wiegand26-dec", "3DE5FF07", "16770365"},
	{"wiegand34", "1EA68671", "29062,42526"},
	{"wiegand34-be", "B31B18BB", "45851,06331"},
	{"paxton", "63A6ED04", "71884036"},
	{"paxton", "B31B18BB", "4897467"},
	{"nuid", "04183F09321B85", "4F505D7D"},
	{"nuid", "04A9DBA2853280", "CFCC5A3B"},
	{"bytes-signed", "0460754AEF2280", "[4,96,117,74,-17,34,-128]"},
	{"dec-be", "FF02030405060708090A", "1204240563924112415131914"},
}

func TestFormatVectors(t *testing.T) {
	var covered []Format
	for _, v := range vectors {
		if got, err := parse(t, v.uid).Format(v.format); got != v.want {
			t.Errorf("%s as %s: got %q, %v; want %q", v.uid, v.format, got, err, v.want)
		}
		covered = append(covered, v.format)
	}
	for _, format := range Formats() {
		if !slices.Contains(covered, format) || format.UsedBy() == "" {
			t.Errorf("%s has no vector or no user", format)
		}
	}
}

func TestFormatErrors(t *testing.T) {
	for _, test := range []struct {
		format Format
		uid    string
		want   error
	}{
		{"octal", "01020304", ErrUnknownFormat},
		{"hex", "", ErrNotApplicable},
		{"nuid", "01020304", ErrNotApplicable},
		{"cl1", "E004010011223344", ErrNotApplicable},
		{"dec10", "010203", ErrNotApplicable},
	} {
		if _, err := parse(t, test.uid).Format(test.format); !errors.Is(err, test.want) {
			t.Errorf("%s as %s: got %v, want %v", test.uid, test.format, err, test.want)
		}
	}
}

func TestParseFormat(t *testing.T) {
	if got, err := ParseFormat(" Dec10-BE"); got != "dec10-be" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := ParseFormat(""); !errors.Is(err, ErrUnknownFormat) {
		t.Errorf("got %v", err)
	}
}

func TestLossy(t *testing.T) {
	short, long := parse(t, "01020304"), parse(t, "01020304050607")
	for format, want := range map[Format][2]bool{
		"dec-le":           {false, false},
		"dec10":            {false, true},
		"mfrc522":          {false, true},
		"wiegand34":        {false, true},
		"wiegand26":        {true, true},
		"paxton":           {true, true},
		"hex-nopad":        {true, true},
		"dec-concat":       {true, true},
		"phoniebox-legacy": {true, true},
	} {
		if got := [2]bool{format.Lossy(short), format.Lossy(long)}; got != want {
			t.Errorf("%s: got %v, want %v", format, got, want)
		}
	}
}

func TestFind(t *testing.T) {
	for _, test := range []struct {
		uid, number string
		want        []Format
	}{
		{"D007D500", "13961168", []Format{"dec-le", "wiegand26-dec", "dec10", "cl1-dec10"}},
		{"B31B18BB", "3,004,897,467", []Format{"dec-be", "dec10-be"}},
		{"B31B18BB", "24:7091", []Format{"wiegand26"}},
		{"B31B18BB", " 02407091 ", []Format{"wiegand26"}},
		{"B31B18BB", "04897467", []Format{"paxton"}},
		{"B31B18BB", "0xbb181bb3", []Format{"hex-le"}},
		{"B31B18BB", "[-77, 27, 24, -69]", []Format{"bytes-signed"}},
		{"04A3C6CAE26180", "88 04 a3 c6", []Format{"cl1"}},
		{"04A3C6CAE26180", "12345", nil},
		{"00000000", "", nil},
	} {
		if diff := cmp.Diff(test.want, parse(t, test.uid).Find(test.number)); diff != "" {
			t.Errorf("%q in %s (-want +got):\n%s", test.number, test.uid, diff)
		}
	}
}

func TestEveryValueIsFoundAgain(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		u := drawUID(t, 0, 1, 3, 4, 5, 7, 8, 10, 11)
		before := slices.Clone(u)
		format := rapid.SampledFrom(Formats()).Draw(t, "format")
		value, err := u.Format(format)
		if err == nil && !slices.Contains(u.Find(value), format) {
			t.Fatalf("%q is not found", value)
		}
		if !slices.Equal(u, before) {
			t.Fatalf("the UID changed to %s", u)
		}
	})
}

func TestManualShowsEveryFormat(t *testing.T) {
	manual, err := os.ReadFile("../docs/uids.md")
	if err != nil {
		t.Skip("the manual is not beside this package")
	}
	for _, format := range Formats() {
		value, _ := parse(t, "04A9DBA2853280").Format(format)
		row := fmt.Sprintf("(?m)^\\| `%s` \\|.*\\| `%s` \\|", format, regexp.QuoteMeta(value))
		if !regexp.MustCompile(row).Match(manual) {
			t.Errorf("docs/uids.md has no row for %s with %s", format, value)
		}
	}
}
