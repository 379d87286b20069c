package identify

import "strings"

// A pattern describes the leading bytes of one piece of evidence, as tokens
// with one space between them:
//
//	04     this byte
//	x2 ..  a byte with any high nibble; any byte
//	08&3B  a byte whose bits under the mask 3B are 08
//	$      the end of the evidence
//
// The empty pattern matches anything. One that starts with "?" also matches
// evidence that is missing.
type pattern string

// missing matches only evidence that was not recorded.
const missing pattern = "$"

// matches is small enough to inline, which matters as most patterns are empty.
func (p pattern) matches(b []byte) bool { return p == "" || p.scan(b) }

func (p pattern) scan(b []byte) bool {
	rest, optional := strings.CutPrefix(string(p), "?")
	if len(b) == 0 {
		return optional || p == missing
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

// example returns the shortest evidence that spells p out.
func (p pattern) example() Bytes {
	values, _ := p.spelt()
	return values
}

// spelt returns the value and the mask of each byte.
func (p pattern) spelt() (values, masks Bytes) {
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
