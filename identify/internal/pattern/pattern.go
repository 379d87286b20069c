// Package pattern matches bytes against text such as "04 x3 .. $". The comment of
// package catalogue, where most patterns are written, gives the syntax.
package pattern

import (
	"slices"
	"strings"
)

// A Pattern describes the leading bytes of one piece of evidence.
type Pattern string

// Missing matches only evidence that was not recorded.
const Missing Pattern = "$"

// Matches reports whether b fits p. It inlines, which matters as most patterns are empty.
func (p Pattern) Matches(b []byte) bool { return p == "" || p.scan(b) }

func (p Pattern) scan(b []byte) bool {
	rest, optional := strings.CutPrefix(string(p), "?")
	if len(b) == 0 {
		return optional || p == Missing
	}
	for rest != "" {
		if rest == "$" {
			return len(b) == 0
		}
		var value, mask byte
		value, mask, rest = nextToken(rest)
		if len(b) == 0 || b[0]&mask != value {
			return false
		}
		b = b[1:]
	}
	return true
}

// Example returns the shortest evidence that spells p out.
func (p Pattern) Example() []byte {
	values, _ := p.Bytes()
	return values
}

// Bytes returns the value and the mask of each byte.
func (p Pattern) Bytes() (values, masks []byte) {
	for rest := strings.TrimPrefix(string(p), "?"); rest != "" && rest != "$"; {
		var value, mask byte
		value, mask, rest = nextToken(rest)
		values, masks = append(values, value), append(masks, mask)
	}
	return values, masks
}

func nextToken(s string) (value, mask byte, rest string) {
	value, mask = maskedByte(s)
	rest = s[2:]
	if rest != "" && rest[0] == '&' {
		mask, _ = maskedByte(rest[1:])
		rest = rest[3:]
	}
	return value, mask, strings.TrimPrefix(rest, " ")
}

func maskedByte(s string) (value, mask byte) {
	for _, c := range [2]byte{s[0], s[1]} {
		value, mask = value<<4, mask<<4
		switch {
		case '0' <= c && c <= '9':
			value, mask = value|(c-'0'), mask|0x0F
		case 'A' <= c && c <= 'F':
			value, mask = value|(c-'A'+10), mask|0x0F
		}
	}
	return value, mask
}

// AllZero reports whether b is empty or holds only zeros.
func AllZero(b []byte) bool {
	return !slices.ContainsFunc(b, func(c byte) bool { return c != 0 })
}

// AnyMatches reports whether b fits one of the patterns.
func AnyMatches(patterns []Pattern, b []byte) bool {
	return slices.ContainsFunc(patterns, func(p Pattern) bool { return p.Matches(b) })
}
