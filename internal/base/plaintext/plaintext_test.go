package plaintext

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

var unsafeTexts = []struct{ in, cleaned, escaped string }{
	{"a\x1b[2Jb", "a\uFFFD[2Jb", `a\x1b[2Jb`},
	{"two\r\nlines\t", "two  lines ", `two\r\nlines\t`},
	{"nul\x00 del\x7f", "nul\uFFFD del\uFFFD", `nul\x00 del\x7f`},
	{"csi\u009B", "csi\uFFFD", `csi\u009b`},
	{"bad\xff", "bad\uFFFD", "bad\uFFFD"},
	{"flip\u202Eped\u2066", "flip\uFFFDped\uFFFD", `flip\u202eped\u2066`},
	{"line\u2028paragraph\u2029", "line paragraph ", `line\u2028paragraph\u2029`},
	{"pay\u200Dpal", "pay\uFFFDpal", `pay\u200dpal`},
	{"👩\u200D\u200D", "👩\u200D\uFFFD", "👩\u200D" + `\u200d`},
	{"filler\u3164", "filler\uFFFD", `filler\u3164`},
	{"🏴\U000E0068\U000E0069", "🏴\uFFFD\uFFFD", `🏴\U000e0068\U000e0069`},
	{"\uFFFF", "\uFFFD", `\uffff`},
}

var safeTexts = []string{
	"NTAG 210µ",
	`C:\new 'folder'`,
	"東京\u3000駅",
	"10\u00A0€",
	"שלום",
	"می\u200Cخواهم",
	"ക്\u200D",
	"👩🏽\u200D💻 ❤\uFE0F\u200D🔥",
	"\U0001FAE9", // an emoji of Unicode 16
	"🏴\U000E0067\U000E0062\U000E0073\U000E0063\U000E0074\U000E007F",
}

func TestUnsafeText(t *testing.T) {
	for _, test := range unsafeTexts {
		if got := Clean(test.in); got != test.cleaned {
			t.Errorf("Clean(%+q) = %+q, want %+q", test.in, got, test.cleaned)
		}
		if got := Escape(test.in); got != test.escaped {
			t.Errorf("Escape(%+q) = %+q, want %+q", test.in, got, test.escaped)
		}
	}
}

func TestSafeTextIsKept(t *testing.T) {
	for _, text := range safeTexts {
		if Clean(text) != text || Escape(text) != text {
			t.Errorf("%+q is cleaned to %+q and escaped to %+q", text, Clean(text), Escape(text))
		}
	}
}

func FuzzResultIsSafeAndFinal(f *testing.F) {
	for _, test := range unsafeTexts {
		f.Add(test.in)
	}
	for _, text := range safeTexts {
		f.Add(text)
	}
	isControl := func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) }
	f.Fuzz(func(t *testing.T, in string) {
		for _, out := range []string{Clean(in), Escape(in)} {
			if !utf8.ValidString(out) || strings.ContainsFunc(out, isControl) || Clean(out) != out || Escape(out) != out {
				t.Errorf("%+q gives %+q", in, out)
			}
		}
	})
}
