package cardfile

import (
	"bytes"
	"cmp"
	"strings"
)

// sameCard reports whether the output b is about the card a, as when two commands were run on it.
func sameCard(a, b *labelledText) bool {
	if b.tool.printsOnce || a.Technology != "" && b.Technology != "" && a.Technology != b.Technology {
		return false
	}
	shared, onlyB := 0, 0
	for f, e := range b.entries {
		known, ok := a.entries[f]
		switch {
		case !ok && f != "label":
			onlyB++
		case !ok:
		case !agree(f, known, e):
			return false
		default:
			shared++
		}
	}
	for _, id := range identifiers {
		if a.has(id) && b.has(id) {
			return true
		}
	}
	if a.identifier() != nil && b.identifier() != nil {
		return bytes.Equal(a.identifier(), b.identifier())
	}
	if a.has("polling") && b.has("uid") {
		return bytes.Contains(a.entries["polling"].data, b.entries["uid"].data)
	}
	if b.has("label") { // nfcpy names a Type 4 tag without its UID
		return a.tool == nfcpy && (a.has("sak") || a.has("atqb"))
	}
	return shared > 0 && (onlyB == 0 || shared == len(a.entries))
}

// agree reports whether two values of a field can be those of one card.
func agree(f field, a, b entry) bool {
	switch {
	case a.form == formText || b.form == formText:
		return f != "label" && f != "picc type" || a.value == b.value
	case a.form != formBytes || b.form != formBytes:
		return strings.EqualFold(a.value, b.value)
	case f == "idm": // each system of a card has its own first digit
		return bytes.Equal(a.data[1:], b.data[1:])
	case f == "uid": // authentication shows only the last four bytes
		return bytes.HasSuffix(a.data, b.data)
	case f == "atqa":
		return bytes.Equal(a.data, b.data) || bytes.Equal(a.data, reversed(b.data))
	default: // an ATS may come with its CRC, and a signature in part
		return bytes.HasPrefix(a.data, b.data) || bytes.HasPrefix(b.data, a.data)
	}
}

func (s *labelledText) join(output *labelledText) {
	for f, e := range output.entries {
		if e.form == formBytes && s.entries[f].form == formText {
			delete(s.entries, f)
		}
		s.add(f, e)
	}
	s.warnings = append(s.warnings, output.warnings...)
	s.Technology = cmp.Or(s.Technology, output.Technology)
	if len(output.memory.data) > len(s.memory.data) {
		s.memory = output.memory
	}
}
