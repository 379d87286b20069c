package cardfile

import (
	"regexp"
	"slices"
	"strings"
)

var (
	proxmarkPrefix = regexp.MustCompile(`^\[([-+=?#/|\\]|!!?)\]`)
	prompt         = regexp.MustCompile(`^(?:\[[^\]]{1,20}\] ?)?(pm3 ?-->|proxmark3>|chameleon ?-->) ?`)
	// margin matches what logs and Markdown put before a line.
	margin = regexp.MustCompile(`^(\[[^\],]{1,40}\]:? ?|#[dD][bB]# ?|[-*•|] )+`)
	// emphasis matches Markdown's bold and italic words at the start of a line.
	emphasis = regexp.MustCompile(`^[*_]{1,3}(\pL[^*_]*)[*_]{1,3}`)
	htmlTag  = regexp.MustCompile(`(?i)</?(b|i|p|br|em|strong|code|pre|li) ?/?>`)
)

// A pastedLine is a line without its margin, and with single spaces.
type pastedLine struct {
	text, lower string // of the same length
	number      int
	tool        *tool // that the margin shows, or nil
	isCommand   bool  // it followed a prompt
}

func newPastedLine(l line) pastedLine {
	p := pastedLine{text: squeeze(strings.ReplaceAll(l.text, "`", "")), number: l.number}
	if strings.Contains(p.text, ">") {
		p.text = strings.TrimSpace(htmlTag.ReplaceAllString(p.text, ""))
		if match := prompt.FindStringSubmatch(lowerASCII(p.text)); match != nil {
			p.text, p.isCommand = p.text[len(match[0]):], true
			if !strings.HasPrefix(match[1], "chameleon") {
				p.tool = proxmark
			}
		}
	}
	if proxmarkPrefix.MatchString(p.text) {
		p.tool = proxmark
	}
	if strings.IndexAny(p.text, "[#-*•|") == 0 {
		p.text = p.text[len(margin.FindString(p.text)):]
	}
	if strings.IndexAny(p.text, "*_") == 0 {
		p.text = emphasis.ReplaceAllString(p.text, "$1")
	}
	p.lower = lowerASCII(p.text)
	return p
}

// from returns the end of the line.
func (p pastedLine) from(start int) pastedLine {
	rest := strings.TrimLeft(p.text[start:], " ")
	p.text, p.lower = rest, p.lower[len(p.lower)-len(rest):]
	return p
}

// heading returns the row of headings that the line matches, or nil.
func (p pastedLine) heading() *heading {
	for i, h := range headings {
		if strings.Contains(p.lower, h.keyword) && h.pattern.MatchString(strings.Trim(p.lower, "- ")) {
			return &headings[i]
		}
	}
	return nil
}

// A pair is a label and its value on a line.
type pair struct {
	label
	entry      entry
	separated  bool // by more than a space
	afterWords bool // that are no label
}

// pairs finds the labels on a line. A value runs to the next label.
func (p pastedLine) pairs() (pairs []pair) {
	var valueStart int
	endValue := func(end int) {
		if len(pairs) > 0 {
			last := &pairs[len(pairs)-1]
			last.entry = newEntry(last.entry.label, strings.TrimRight(p.text[valueStart:end], " ,;|"), p.number)
		}
	}
	for at := 0; at < len(p.lower); {
		word := firstWord(p.lower[at:])
		next := at + max(len(word), 1)
		if found, length, ok := p.labelAt(at, word, len(pairs) > 0); ok {
			endValue(at)
			found.afterWords = len(pairs) == 0 && at > 0 || len(pairs) > 0 && pairs[0].afterWords
			pairs, valueStart, next = append(pairs, found), at+length, at+length
			if found.fieldRule == nil || found.isText {
				break
			}
		}
		at = next
	}
	endValue(len(p.text))
	return pairs
}

// labelAt returns the label that starts with the word at an offset, and its
// length with its separator.
func (p pastedLine) labelAt(at int, word string, afterLabel bool) (found pair, length int, ok bool) {
	for _, l := range labelsByWord[word] {
		rest, isLabel := strings.CutPrefix(p.lower[at:], l.text)
		if !isLabel {
			continue
		}
		value, separated := cutSeparator(rest)
		switch {
		case !separated && rest != "" && rest[0] != ' ':
		case at == 0,
			afterLabel && (l.withinLine && (separated || p.lower[at-1] == ' ' && rest != "") || strings.HasPrefix(rest, "=")),
			l.withinLine && separated && !slices.ContainsFunc(wordsForOtherValues, func(w string) bool { return strings.HasSuffix(p.lower[:at], w) }):
			written := entry{label: p.text[at : at+len(l.text)]}
			return pair{label: l, entry: written, separated: separated}, len(p.lower) - at - len(value), true
		}
	}
	return pair{}, 0, false
}

// cutSeparator takes off a colon, an equals sign, a bar, an arrow or a row of dots.
func cutSeparator(text string) (value string, found bool) {
	text = strings.TrimLeft(text, " ")
	value = text
	if strings.HasPrefix(value, "..") {
		value = strings.TrimLeft(strings.TrimLeft(value, "."), " ")
	}
	for _, separator := range []string{":", "：", "=>", "=", "|", "->"} {
		if rest, ok := strings.CutPrefix(value, separator); ok {
			return strings.TrimLeft(rest, " "), true
		}
	}
	return value, value != text
}

func firstWord(lower string) string {
	for i := range len(lower) {
		if c := lower[i]; c != '_' && (c < 'a' || c > 'z') && (c < '0' || c > '9') {
			return lower[:i]
		}
	}
	return lower
}

// squeeze makes each run of white space one space.
func squeeze(text string) string { return strings.Join(strings.FieldsFunc(text, isBlank), " ") }

// fold gives text one spelling, whatever its letter case and spacing.
func fold(text string) string { return lowerASCII(squeeze(text)) }

// lowerASCII keeps every byte in its place, as strings.ToLower does not.
func lowerASCII(text string) string {
	lower := []byte(text)
	for i, c := range lower {
		if 'A' <= c && c <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return string(lower)
}

func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}
