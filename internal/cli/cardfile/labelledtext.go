package cardfile

import (
	"bytes"
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/plaintext"
)

// A labelledText holds the labelled values that another tool wrote about one card,
// and the record that is being made of them. A value that cannot be read gives a
// warning and a zero value, so that a format reads as a list of its fields.
// Messages name labels and never repeat values, which may be secret.
type labelledText struct {
	identify.Evidence
	tool     *tool
	line     int
	entries  map[field]entry
	first    field
	inProse  bool // each label so far came after other words
	memory   memory
	warnings []string
	oddity   *Error // the first value left out, which is the error if none remains
	err      *Error
}

func newLabelledText(t *tool, line int) *labelledText {
	return &labelledText{tool: t, line: line, entries: map[field]entry{}}
}

// add keeps the first entry of each field.
func (s *labelledText) add(f field, e entry) {
	if !s.has(f) {
		s.entries[f] = e
		s.first, s.line = cmp.Or(s.first, f), cmp.Or(s.line, e.line)
	}
}

// addBytes adds a value that was found without a label.
func (s *labelledText) addBytes(f field, data []byte) {
	if len(data) > 0 {
		s.add(f, entry{label: string(f), line: s.line, data: data, form: formBytes})
	}
}

func (s *labelledText) has(f field) bool {
	_, ok := s.entries[f]
	return ok
}

func (s *labelledText) text(f field) string { return s.entries[f].value }

func (s *labelledText) warn(format string, args ...any) {
	s.warnings = append(s.warnings, plaintext.Clean(fmt.Sprintf(format, args...)))
}

// leaveOut warns of a value that is not used. The cause starts a sentence.
func (s *labelledText) leaveOut(f field, cause string, args ...any) {
	cause = fmt.Sprintf(cause, args...)
	s.warn("%s, so it is left out.", strings.ToUpper(cause[:1])+cause[1:])
	if s.oddity == nil {
		s.oddity = errorAt(cmp.Or(s.entries[f].line, s.line), "%s", cause)
	}
}

// fail gives up the card. It blames the line of f, or the card's first.
func (s *labelledText) fail(f field, format string, args ...any) {
	if s.err == nil {
		s.err = errorAt(cmp.Or(s.entries[f].line, s.line), format, args...)
	}
}

// expect warns of each value that the format always has and this card lacks.
func (s *labelledText) expect(labels ...string) {
	for _, label := range labels {
		if e := s.entries[field(fold(label))]; e.value == "" && e.data == nil {
			s.warn("The file has no %s for this card; it may be cut short.", label)
		}
	}
}

// bytes returns the value of f, or nil if it is missing or odd. Any sizes are
// the lengths that it may have.
func (s *labelledText) bytes(f field, sizes ...int) []byte {
	switch e := s.entries[f]; {
	case e.fits(sizes):
		return e.data
	case e.value == "" && e.data == nil:
	case e.form == formHidden:
		s.leaveOut(f, "the file hides some or all of %s", e.label)
	case e.form == formBytes:
		s.leaveOut(f, "%s has %d hex digits, not %d", e.label, 2*len(e.data), 2*sizes[0])
	default:
		s.leaveOut(f, "%s is not whole bytes in hex", e.label)
	}
	return nil
}

// sized returns the value of f, if it has a size that the table of fields allows.
func (s *labelledText) sized(f field) []byte { return s.bytes(f, ruleOf[f].sizes...) }

// decimal returns the count of f, or 0 if it is missing or odd.
func (s *labelledText) decimal(f field) uint32 {
	n, err := strconv.ParseUint(s.text(f), 10, 16)
	if err != nil && s.has(f) {
		s.leaveOut(f, "%s is not a decimal number up to 65535", s.entries[f].label)
		return 0
	}
	return uint32(n)
}

// setLabel records the product that the tool claims.
func (s *labelledText) setLabel(label string) {
	const longest = 100
	if label = squeeze(label); label != "" && len(label) <= longest && !hasPrefixFold(label, "unknown") {
		s.Label = plaintext.Clean(label)
	}
}

// isEmpty reports evidence that says nothing but perhaps a technology.
func isEmpty(e identify.Evidence) bool {
	return len(e.UID) == 0 && reflect.DeepEqual(e, identify.Evidence{UID: e.UID, Technology: e.Technology})
}

func (s *labelledText) record() (Record, *Error) {
	if s.err == nil && isEmpty(s.Evidence) {
		s.err = cmp.Or(s.oddity, errorAt(s.line, "this card has nothing to identify it by; the text may be cut short"))
	}
	return Record{Evidence: s.Evidence, Line: s.line, Warnings: s.warnings, memory: s.memory}, s.err
}

// unlessZero drops the zeros that dumps hold in place of what was not read.
func unlessZero(data []byte) []byte {
	if len(bytes.Trim(data, "\x00")) == 0 {
		return nil
	}
	return data
}

// joinAll joins parts, or returns nil if one is missing.
func joinAll(parts ...[]byte) []byte {
	if slices.ContainsFunc(parts, func(part []byte) bool { return len(part) == 0 }) {
		return nil
	}
	return slices.Concat(parts...)
}

// firstOf returns the first value that is not missing.
func firstOf(values ...[]byte) []byte {
	for _, value := range values {
		if len(value) > 0 {
			return value
		}
	}
	return nil
}
