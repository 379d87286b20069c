// Package plaintext makes untrusted text safe for a terminal, a log or the bus.
//
// Clean and Escape differ only in what they put in the place of an unsafe
// character, so each leaves the other's result as it is.
package plaintext

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	zeroWidthNonJoiner = '\u200C'
	zeroWidthJoiner    = '\u200D'
)

// regionalFlags are the only emoji that are spelt with invisible tag
// characters: the flags of England, Scotland and Wales.
var regionalFlags = []string{
	"\U0001F3F4\U000E0067\U000E0062\U000E0065\U000E006E\U000E0067\U000E007F",
	"\U0001F3F4\U000E0067\U000E0062\U000E0073\U000E0063\U000E0074\U000E007F",
	"\U0001F3F4\U000E0067\U000E0062\U000E0077\U000E006C\U000E0073\U000E007F",
}

// Clean returns s as one line of valid UTF-8. Tabs and line breaks become
// spaces, and other control and formatting characters become U+FFFD.
func Clean(s string) string {
	return replaceUnsafe(s, func(r rune) string {
		if unicode.IsSpace(r) {
			return " "
		}
		return string(unicode.ReplacementChar)
	})
}

// Escape returns s as one line of valid UTF-8, with control and formatting
// characters written as in Go: \n, \x1b, \u202e. Invalid bytes become U+FFFD.
// Backslashes are kept, so that escaping twice changes nothing more.
func Escape(s string) string {
	return replaceUnsafe(s, func(r rune) string {
		return strings.Trim(strconv.QuoteRuneToASCII(r), "'")
	})
}

func replaceUnsafe(s string, replacement func(rune) string) string {
	if isPrintableASCII(s) {
		return s
	}
	var safe strings.Builder
	mayJoin := false
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		switch flag := leadingFlag(s); {
		case flag != "":
			safe.WriteString(flag)
			size = len(flag)
		case isVisible(r), mayJoin && (r == zeroWidthJoiner || r == zeroWidthNonJoiner):
			safe.WriteRune(r)
		default:
			safe.WriteString(replacement(r))
		}
		s, mayJoin = s[size:], takesJoiner(r)
	}
	return safe.String()
}

// isPrintableASCII spares nearly all text the look-ups in Unicode's tables.
func isPrintableASCII(s string) bool {
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}

func isVisible(r rune) bool {
	// Emoji are added more often than Go's tables are renewed.
	isEmoji := r >= 0x1F300 && r <= 0x1FAFF
	return isEmoji || unicode.IsGraphic(r) && !unicode.Is(unicode.Other_Default_Ignorable_Code_Point, r)
}

// takesJoiner reports whether a joiner after r can be part of the spelling, as
// in emoji, Persian and the Indic scripts. After a Latin letter it only hides.
func takesJoiner(r rune) bool {
	return r > unicode.MaxLatin1 && r != unicode.ReplacementChar && isVisible(r) && !unicode.In(r, unicode.Latin, unicode.Zs)
}

func leadingFlag(s string) string {
	for _, flag := range regionalFlags {
		if strings.HasPrefix(s, flag) {
			return flag
		}
	}
	return ""
}
