package cardfile

import (
	"encoding/hex"
	"regexp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/internal/base/hexinput"
)

// An entry is one labelled value.
type entry struct {
	label, value string // as written
	line         int
	vague        bool // by its label

	data     []byte
	form     valueForm
	remarked bool // words follow the bytes
}

// A valueForm says how well a value reads as bytes.
type valueForm int

const (
	formText   valueForm = iota // or nothing
	formBroken                  // starts like bytes
	formHidden                  // by whoever published it
	formBytes
)

const (
	hexCharacters  = "0123456789abcdef"
	maskCharacters = "x*?#•_█" // stand for hidden digits
)

var (
	hidingWord  = regexp.MustCompile(`redact|removed|hidden|censor|masked|omitted|\bsnip|[(\[<](\.\.|…|xx)`)
	placeholder = regexp.MustCompile(hidingWord.String() + `|^(<[^>]*>|\[[^\]]*\]|-+|n/a)$`)
	// bracketed matches an array or a string as a program prints it.
	bracketed = regexp.MustCompile(`^((bytearray|bytes)\(.*\)|b'.*'|b".*"|\[[^\]]*\]|\{[^}]*\}|<[^>]*>|\([^)]*\)|'[^']*'|"[^"]*")`)
)

func newEntry(label, value string, line int) entry {
	e := entry{label: label, value: value, line: line}
	lower := lowerASCII(value)
	if array := bracketed.FindString(lower); array != "" {
		e.parse(value[:len(array)])
	} else {
		e.parseWords(lower)
	}
	// Bytes before a placeholder are only part of the value.
	if e.form != formBytes && placeholder.MatchString(lower) || e.form == formBytes && len(lower) > 3*len(e.data) && hidingWord.MatchString(lower) {
		e.data, e.form = nil, formHidden
	}
	return e
}

// parseWords reads the bytes at the start of a value, up to any remark.
func (e *entry) parseWords(lower string) {
	if end := strings.IndexAny(lower, "([|<;"); end >= 0 {
		lower = lower[:end]
	}
	if bytes, remark, ok := strings.Cut(lower, " - "); ok && (len(firstWord(remark)) != 2 || isNotBytes(firstWord(remark))) {
		lower, e.remarked = bytes, true
	}
	words := strings.Fields(lower)
	for i, word := range words {
		if digits, ok := strings.CutSuffix(word, "h"); ok && len(digits)%2 == 0 && !isNotBytes(digits) {
			words[i] = "0x" + digits // as data sheets write hex
		}
	}
	if end := slices.IndexFunc(words, isNotBytes); end >= 0 {
		if !isRemark(words[end]) {
			if first := strings.TrimPrefix(words[0], "0x"); first != words[0] || len(first) >= 2 && strings.Trim(first[:2], hexCharacters) == "" {
				e.form = formBroken
			}
			return
		}
		words, e.remarked = words[:end], true
	}
	run := strings.Join(words, " ")
	digits := strings.ReplaceAll(run, "0x", "")
	if strings.ContainsAny(digits, maskCharacters+"…") || strings.Contains(digits, "..") || strings.Contains(digits, "--") {
		e.form = formHidden
		return
	}
	if run = strings.TrimRight(run, " ,.-"); run != "" {
		e.form = formBroken
		e.parse(run)
	}
}

func (e *entry) parse(text string) {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	// That fast way is right only if each byte has two digits and a space.
	if err != nil || strings.Contains(text, " ") && len(text) != 3*len(data)-1 {
		data, err = hexinput.Parse(text)
	}
	if err == nil && len(data) > 0 {
		e.data, e.form = data, formBytes
	}
}

func isNotBytes(word string) bool {
	return strings.Trim(word, hexCharacters+maskCharacters+":-,.…") != ""
}

// isRemark tells a word from a byte with a slip in it, such as G3 or 0x2O.
func isRemark(word string) bool {
	switch {
	case strings.ContainsAny(word, "=/>") || word[0] > '~':
		return true
	case len(word) <= 2 || strings.HasPrefix(word, "0x"):
		return false
	default:
		return strings.Trim(word[:2], hexCharacters) != "" || !strings.ContainsAny(word, "0123456789")
	}
}

// fits reports bytes of one of these sizes, or of any if there are none.
func (e entry) fits(sizes []int) bool {
	return e.form == formBytes && (len(sizes) == 0 || slices.Contains(sizes, len(e.data)))
}
