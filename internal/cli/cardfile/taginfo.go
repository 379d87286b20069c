package cardfile

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/nfcident/nfcident/uid"
)

// A tagInfoReport gathers a scan by NXP's TagInfo app, whose text and XML
// exports have the same headings and lines.
type tagInfoReport struct {
	*labelledText
	heading string // folded
	frame   field  // the part of a version that is being read
}

const tagInfoProtocolHeading = "detailed protocol information"

func newTagInfoReport(line int) *tagInfoReport {
	return &tagInfoReport{labelledText: newLabelledText(tagInfo, line)}
}

func (r *tagInfoReport) setHeading(heading string) {
	r.heading, r.frame = fold(heading), "hardware "
}

// take keeps a line only under a heading that identifies the chip, since the
// others show whatever is stored on the card.
func (r *tagInfoReport) take(l line) {
	l.text = strings.TrimLeftFunc(l.text, func(c rune) bool { return c == '*' || c == '?' || c > '~' || isBlank(c) })
	written, value, isEntry := strings.Cut(squeeze(l.text), ":")
	label := fold(written)
	if match := tagInfoRow.FindStringSubmatch(fold(l.text)); match != nil {
		r.takeMemory(number(match[1], 16), match[2])
		return
	}
	e := newEntry(written, strings.TrimSpace(value), l.number)
	switch {
	case l.text == "":
	case r.heading == "ic type":
		r.add("label", entry{value: l.text})
	case r.heading == "technologies supported" && strings.Contains(label, "(type b)"):
		r.Technology = uid.TechnologyB
	case !isEntry:
	case r.heading == "version information":
		r.takeVersionPart(label, e)
	case strings.HasPrefix(r.heading, "originality check") && (label == "r" || label == "s"):
		r.add(field(label), e)
	case r.heading == tagInfoProtocolHeading, strings.HasPrefix(r.heading, "ic ") && label == "ic reference value":
		for _, found := range newPastedLine(l).pairs() {
			if found.fieldRule != nil && !found.isText && found.separated && !found.afterWords {
				r.add(found.field, found.entry)
				r.Technology = cmp.Or(found.technology, r.Technology)
			}
		}
	}
}

func (r *tagInfoReport) takeVersionPart(label string, e entry) {
	switch part := versionParts[label]; {
	case label == "software info":
		r.frame = "software "
	case part == "vendor":
		r.add("hardware vendor", e)
		r.add("software vendor", e)
	case part != "" && part != "number": // a DESFire's "Version: 3.0" is not the raw 33 00
		r.add(r.frame+part, e)
	}
}

// tagInfoRow matches an address, any marks of access, and bytes.
var tagInfoRow = regexp.MustCompile(`^\[([0-9a-f]+)\] (?:[^0-9a-f ][^ ]{0,2} )??((?:[0-9a-fx?-]{2}(?:[ :]|$)){4}.*)`)

// takeMemory takes a block by its number, or part of a Type 4 file by its offset.
func (r *tagInfoReport) takeMemory(address int, text string) {
	const ccFile, ndefFile = 1, 2
	switch digits := listedBytes(text); {
	case strings.HasPrefix(r.heading, "capability container (cc) file"):
		r.memory.file("", ccFile).put(address, digits)
	case strings.HasPrefix(r.heading, "ndef file content"):
		r.memory.file("", ndefFile).put(address, digits)
	case r.heading == "memory content" && !r.has("ats") && len(digits) >= 2*pageSize:
		r.memory.putBlock(address, digits)
	}
}

func (r *tagInfoReport) record() (Record, *Error) {
	s := r.labelledText
	s.addBytes("signature", tagInfoSignature(s))
	s.gatherEvidence()
	if s.UID == nil && s.SAK == nil && s.oddity == nil {
		s.warn("The report lacks its protocol information; it may be cut short.")
	}
	return s.record()
}

// tagInfoSignature joins r and s, which are written as numbers.
func tagInfoSignature(s *labelledText) []byte {
	if !s.has("r") || !s.has("s") {
		return nil
	}
	digits := func(f field) string { return strings.TrimPrefix(strings.ReplaceAll(fold(s.text(f)), " ", ""), "0x") }
	width := (max(len(digits("r")), len(digits("s"))) + 7) / 8 * 8
	for _, f := range []field{"r", "s"} {
		s.entries[f] = newEntry("the signature's "+string(f), strings.Repeat("0", width-len(digits(f)))+digits(f), s.entries[f].line)
	}
	return joinAll(s.bytes("r", 16, 24, 28), s.bytes("s", 16, 24, 28))
}
