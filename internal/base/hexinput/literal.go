package hexinput

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// typeWords matches what languages print around the bytes of an array.
var typeWords = regexp.MustCompile(`(?i)` + strings.Join([]string{
	`^\s*(bytearray|bytes)(\.fromhex)?\b`,          // Python
	`^\s*array\(\s*'?b'?\s*,`,                      // Python
	`^\s*<?buffer\b`,                               // Node.js
	`^\s*\{\s*"?type"?:\s*"?buffer"?,\s*"?data"?:`, // the same in JSON
	`^\s*u?int8array(\(\d+\))?`,                    // JavaScript
	`^\s*\[\d*\](byte|uint8)\b`,                    // Go
	`^\s*\{length = \d+, bytes =`,                  // Swift and Objective-C
	`^\s*new byte ?\[\d*\]|\(byte\)`,               // Java and C#
	`^[\w ]+\[\w*\][\w ]*=|;\s*$`,                  // a declaration in C or Java
	`^\s*vec!`,                                     // Rust
	`^\s*\[byte\b`,                                 // gdbus
	`^\s*x'`,                                       // SQL
}, "|"))

var (
	// bytesLiteral matches Python's b'…', whole or without the quotes that a shell takes.
	bytesLiteral  = regexp.MustCompile(`(?s)^[bB](?:['‘](.*)['’]|["“](.*)["”]|(.*\\.*))$`)
	stringLiteral = regexp.MustCompile(`(?s)^(?:['‘](.*\\.*)['’]|["“](.*\\.*)["”]|(.*\\.*))$`)
	// spacedEscapes has a gap between every two escapes, so the gaps are no bytes.
	spacedEscapes = regexp.MustCompile(`^\\x[[:xdigit:]]{1,2}([ ,]+\\x[[:xdigit:]]{1,2})+$|^(\\x[[:xdigit:]]{1,2})+$`)
)

// cutLiteral returns what stands between the quotes, if text is a string in
// which a character is a byte.
func cutLiteral(text string) (body string, ok bool) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")") {
		text = text[1 : len(text)-1]
	}
	match := bytesLiteral.FindStringSubmatch(text)
	if match == nil && !spacedEscapes.MatchString(text) {
		match = stringLiteral.FindStringSubmatch(text)
	}
	if match == nil {
		return "", false
	}
	return strings.Join(match[1:], ""), true
}

// literalBytes reads a string with the escapes of Python, C, Go and JSON.
func literalBytes(text, body string) ([]byte, error) {
	// Python prints the result of hexlify as a bytes literal too.
	if !strings.ContainsFunc(body, func(r rune) bool { return isNotHexDigit(r) && !strings.ContainsRune(" :-", r) }) {
		if len(body) <= len("ABCD") {
			return nil, fmt.Errorf("%s is %w: its characters may be hex digits or bytes", quote(text), ErrAmbiguous)
		}
		return Parse(body)
	}
	var data []byte
	for body != "" {
		if strings.HasPrefix(body, `\'`) || strings.HasPrefix(body, `\"`) {
			body = body[1:]
		}
		value, _, rest, err := strconv.UnquoteChar(body, 0)
		// A character beyond ASCII depends on a code page, and \\x is escaped twice or not at all.
		if err != nil || value > 0xFF || body[0] >= utf8.RuneSelf || strings.HasPrefix(body, `\\x`) {
			return nil, fmt.Errorf("%s is not a string of bytes from %s on; write it as hex", quote(text), quote(body))
		}
		data, body = append(data, byte(value)), rest
	}
	return data, nil
}
