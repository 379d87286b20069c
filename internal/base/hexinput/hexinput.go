// Package hexinput reads bytes as people type and paste them.
package hexinput

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// MaxLength is the longest text that Parse accepts, in bytes.
const MaxLength = 4096

// ErrAmbiguous marks text that can stand for more than one run of bytes.
var ErrAmbiguous = errors.New("ambiguous")

// Parse reads hex in any letter case, whole or in groups, with or without 0x,
// brackets and quotes. A list is decimal where a negative or three-digit
// member shows it to be. It also reads arrays and strings of bytes as programs
// print them. Blank text gives no bytes.
func Parse(text string) ([]byte, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("longer than the limit of %d characters", MaxLength)
	}
	if data, err := hex.DecodeString(text); err == nil {
		return data, nil
	}
	if body, ok := cutLiteral(typeWords.ReplaceAllString(text, "")); ok {
		return literalBytes(text, body)
	}
	groups, err := split(text)
	if err != nil {
		return nil, err
	}
	switch {
	case strings.Contains(text, ".."):
		return nil, fmt.Errorf("%s has dots in place of some bytes", quote(text))
	case groupedNumber.MatchString(text) && paddedGroup.MatchString(text):
		return nil, fmt.Errorf("%s is %w: it seems to be one decimal number, which holds neither byte order nor length", quote(text), ErrAmbiguous)
	case len(groups) == 0 && strings.TrimSpace(text) != "":
		return nil, fmt.Errorf("%s holds no hex digits", quote(text))
	case indexedObject.MatchString(text):
		return nil, fmt.Errorf("%s has an index before each byte; give the bytes alone", quote(text))
	case isFacilityAndCard(groups):
		return nil, fmt.Errorf("%s is %w: a facility code and card number hold only part of a UID", quote(text), ErrAmbiguous)
	case isDecimalList(groups):
		return decimalBytes(groups)
	case slices.ContainsFunc(groups, func(g group) bool { return g.negative }):
		return nil, fmt.Errorf("%s is %w: a dash in it may be a minus sign; write it as hex without signs", quote(text), ErrAmbiguous)
	case strings.ContainsAny(text, ",[") && couldBeDecimal(groups), strings.Contains(text, ",") && mixesBases(text, groups):
		return nil, fmt.Errorf("%s is %w: its members may be hex or decimal; write 0x before each if they are hex", quote(text), ErrAmbiguous)
	}
	return hexBytes(text, groups)
}

var (
	// A list of bytes pads all its members or none, unlike 1,054,170,212.
	groupedNumber = regexp.MustCompile(`^\s*[1-9]\d?([,.' ]\d{3})+\s*$`)
	paddedGroup   = regexp.MustCompile(`\D0`)
	// Java and C widen a negative byte before they print it.
	widenedByte = regexp.MustCompile(`^(?i)f{6}[89a-f][0-9a-f]$`)
	binaryByte  = regexp.MustCompile(`^0b[01]{8}$`)
	// JavaScript writes a Uint8Array in JSON as {"0":4,"1":163}.
	indexedObject = regexp.MustCompile(`\b0["']?\s*(:|=>)\s*\w+,\s*["']?1["']?\s*(:|=>)`)
)

// A group is a run of digits between separators.
type group struct {
	digits   string
	prefixed bool // by 0x
	negative bool
}

func (g group) mustBeHex() bool {
	return g.prefixed || strings.ContainsAny(g.digits, "abcdefABCDEF")
}

func isSeparator(r rune) bool {
	// Dashes and quotes of every kind, since word processors swap them.
	return unicode.In(r, unicode.White_Space, unicode.Dash, unicode.Quotation_Mark, unicode.Cf) ||
		strings.ContainsRune(":,._{}[]()<>`", r)
}

func isNotHexDigit(r rune) bool {
	return !unicode.Is(unicode.ASCII_Hex_Digit, r)
}

func split(text string) ([]group, error) {
	var groups []group
	rest := strings.ReplaceAll(typeWords.ReplaceAllString(text, ""), `\x`, " 0x")
	for {
		start := strings.IndexFunc(rest, func(r rune) bool { return !isSeparator(r) })
		if start < 0 {
			return groups, nil
		}
		gap, word := rest[:start], rest[start:]
		if end := strings.IndexFunc(word, isSeparator); end >= 0 {
			word = word[:end]
		}
		rest = rest[start+len(word):]

		// A dash that stands alone between two groups only separates them.
		g := group{digits: word, negative: strings.HasSuffix(gap, "-") && (len(groups) == 0 || strings.Trim(gap, "-") != "")}
		if len(word) > 2 && strings.EqualFold(word[:2], "0x") {
			g.digits, g.prefixed = word[2:], true
		}
		if i := strings.IndexFunc(g.digits, isNotHexDigit); i >= 0 {
			return nil, fmt.Errorf("%s is not hex: it holds %q", quote(text), []rune(g.digits[i:])[0])
		}
		switch isAlone := len(groups) == 0 && strings.TrimFunc(rest, isSeparator) == ""; {
		case isAlone || len(g.digits) < 8:
		case widenedByte.MatchString(g.digits):
			g.digits = g.digits[6:]
		case binaryByte.MatchString(word):
			n, _ := strconv.ParseUint(word, 0, 8)
			g.digits, g.prefixed = fmt.Sprintf("%02x", n), true
		}
		groups = append(groups, g)
	}
}

func isFacilityAndCard(groups []group) bool {
	return len(groups) == 2 && !slices.ContainsFunc(groups, group.mustBeHex) && len(groups[1].digits) == 5
}

func isDecimalList(groups []group) bool {
	return len(groups) > 1 &&
		!slices.ContainsFunc(groups, func(g group) bool { return g.mustBeHex() || len(g.digits) > 3 }) &&
		slices.ContainsFunc(groups, func(g group) bool { return g.negative || len(g.digits) == 3 })
}

// couldBeDecimal reports whether groups make a different, equally good list of
// bytes when read as decimal. Decimal lists are not padded to two digits.
func couldBeDecimal(groups []group) bool {
	showsHex := func(g group) bool {
		return g.mustBeHex() || len(g.digits) > 2 || len(g.digits) == 2 && g.digits[0] == '0'
	}
	return !slices.ContainsFunc(groups, showsHex) &&
		slices.ContainsFunc(groups, func(g group) bool { return len(g.digits) == 2 })
}

// mixesBases reports an array such as {0x04, 63}, in which a compiler takes the
// members without 0x for decimal.
func mixesBases(text string, groups []group) bool {
	bare := slices.DeleteFunc(slices.Clone(groups), func(g group) bool { return g.prefixed })
	return strings.ContainsAny(text, "[{(") && couldBeDecimal(bare)
}

func decimalBytes(groups []group) ([]byte, error) {
	data := make([]byte, len(groups))
	for i, g := range groups {
		n, _ := strconv.Atoi(g.digits) // at most three decimal digits
		if g.negative {
			n = -n
		}
		if n < -128 || n > 255 {
			return nil, fmt.Errorf("%d does not fit in a byte", n)
		}
		data[i] = byte(n)
	}
	return data, nil
}

func hexBytes(text string, groups []group) ([]byte, error) {
	// Only where every group is one byte is the place of a dropped zero known.
	byteAGroup := !slices.ContainsFunc(groups, func(g group) bool { return len(g.digits) > 2 })
	var digits strings.Builder
	for _, g := range groups {
		if len(g.digits)%2 == 1 {
			if !byteAGroup {
				return nil, fmt.Errorf("%s is %w: it has an odd number of hex digits, and a dropped zero may belong to any byte; write two digits a byte", quote(text), ErrAmbiguous)
			}
			digits.WriteByte('0')
		}
		digits.WriteString(g.digits)
	}
	return hex.DecodeString(digits.String())
}

// quote makes text short and safe enough for a message.
func quote(text string) string {
	const longest = 48
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "…"
	}
	return strconv.Quote(text)
}
