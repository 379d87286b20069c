package cardfile

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/uid"
)

// A paste sorts labelled text into cards, by the tables in labels.go. What one
// command printed is gathered as an output, which then joins the card before it
// if both agree.
type paste struct {
	file         *file
	card, output *labelledText

	lowFrequency bool   // the last command was for 125 kHz tags, which have UIDs too
	frame        field  // "hardware " or "software ", under a heading of a version
	last         field  // of the line before, which this one may continue
	stacked      *pair  // a label that had no value on its line
	hexLines     hexRun // lines of nothing but hex, which may be a dump
	sector       int    // of the last heading of MIFARE Classic Tool
	nextBlock    int
	scan         pcscScan
	feliCaAt212  []string // libnfc lists a FeliCa card once for each speed
}

// opensPaste reports a line that is surely a tool's, even inside another format.
func opensPaste(text string) bool {
	if strings.IndexAny(text, `"{}]`) == 0 {
		return false
	}
	l := newPastedLine(line{text: text})
	if h := l.heading(); l.tool != nil || l.isCommand || h != nil && h.tool != nil || opensATR(l) || sectorHeading.MatchString(l.lower) {
		return true
	}
	pairs := l.pairs()
	return len(pairs) > 0 && pairs[0].tool != nil && pairs[0].separated
}

func (p *paste) take(raw line) {
	l := newPastedLine(raw)
	last, stacked := p.last, p.stacked
	p.last, p.stacked = "", nil
	if l.text == "" {
		p.last, p.stacked = last, stacked
		return
	}
	if p.continues(l, last, stacked) || p.takeHexLine(l) || p.takeHeading(l) || p.lowFrequency && l.tool != flipper && !opensATR(l) {
		return
	}
	if p.takeMemory(l) || p.takeATR(l) {
		return
	}
	if match := nfcpyTag(l); match != nil {
		l = p.takeNFCPyTag(l, match)
	}
	pairs := l.pairs()
	if p.isRemark(pairs) {
		return
	}
	for _, found := range pairs {
		p.takePair(l, found)
	}
}

// isRemark reports a sentence that speaks of values which a tool has just shown,
// and so is no second card. It warns of each value that differs.
func (p *paste) isRemark(pairs []pair) bool {
	shown := cmp.Or(p.output, p.card)
	isNew := func(found pair) bool {
		return found.fieldRule == nil || !shown.has(found.field) || slices.Contains(identifiers, found.field)
	}
	if len(pairs) == 0 || !pairs[0].afterWords || shown == nil || shown.inProse || slices.ContainsFunc(pairs, isNew) {
		return false
	}
	for _, found := range pairs {
		if e := found.entry; e.fits(found.sizes) && !agree(found.field, shown.entries[found.field], e) {
			shown.warn("The text also mentions another %s, which is left out.", e.label)
		}
	}
	return true
}

// continues takes a value that stands below its label, or the rest of one.
func (p *paste) continues(l pastedLine, last field, stacked *pair) bool {
	switch {
	case stacked != nil:
		e := newEntry(stacked.entry.label, l.text, l.number)
		pairs := l.pairs()
		if len(pairs) == 1 && pairs[0].vague && pairs[0].fieldRule == stacked.fieldRule {
			e, pairs = pairs[0].entry, nil // as "In hex:" is below ReadNUID's label
		}
		if len(pairs) > 0 && !pairs[0].afterWords || !stacked.isText && (e.form < formHidden || e.remarked) {
			return false
		}
		stacked.entry, stacked.separated = e, true
		p.takePair(l, *stacked)
		return true
	case last == "signature":
		signature, more := p.output.entries[last], newEntry("", strings.TrimLeft(l.text, ": "), l.number)
		if more.form != formBytes || len(signature.data) >= 56 || len(signature.data) >= 32 && l.text[0] != ':' {
			return false
		}
		signature.data = slices.Concat(signature.data, more.data)
		p.output.entries[last], p.last = signature, last
		return true
	case last == "tag type" && productWords.MatchString(l.lower) && !strings.Contains(l.lower, "available"):
		p.output.add("type", entry{value: l.text})
		return true
	default:
		return false
	}
}

func (p *paste) takeHeading(l pastedLine) bool {
	h := l.heading()
	switch {
	case l.isCommand:
		p.open(l.tool, technologyNamed(l.lower))
		p.lowFrequency = strings.HasPrefix(l.lower, "lf ")
	case h != nil && h.closes:
		if p.output != nil {
			p.output.Technology = cmp.Or(p.output.Technology, technologyNamed(l.lower))
		}
		p.endOutput()
	case h != nil && h.tool != nil:
		p.open(h.tool, technologyNamed(l.lower))
		p.output.add(h.field, entry{value: l.text, line: l.number})
		p.lowFrequency = false
	case h != nil:
		// Under a command, such a heading does not undo what that has shown.
		if p.output == nil || p.output.line != 0 {
			p.open(l.tool, "")
		}
		p.output.Technology = cmp.Or(technologyNamed(l.lower), p.output.Technology)
	case (strings.Contains(l.lower, "ware ") || strings.Contains(l.lower, "tag version")) && versionHeading.MatchString(strings.Trim(l.lower, "- ")):
		frame := field("hardware ")
		if strings.Contains(l.lower, "software") {
			frame = "software "
		}
		p.add(l.tool, frame, entry{line: l.number, vague: true})
		p.frame = frame
	default:
		return false
	}
	return true
}

var nfcpyTagPattern = regexp.MustCompile(`\btype(1|2|3|4[ab]?)tag(?: '([^']*)')?( id=| miu=|$)`)

func nfcpyTag(l pastedLine) []int {
	if !strings.Contains(l.lower, "tag ") {
		return nil
	}
	return nfcpyTagPattern.FindStringSubmatchIndex(l.lower)
}

// takeNFCPyTag takes the start of "Type2Tag 'NXP NTAG215' ID=04…", and returns the rest.
func (p *paste) takeNFCPyTag(l pastedLine, match []int) pastedLine {
	p.open(nfcpy, technologyNamed(l.lower[match[0]:match[3]]+"tag"))
	if l.lower[match[2]] == '4' {
		p.output.add("label", entry{value: isoDEPLabel, line: l.number})
	} else if match[4] >= 0 {
		p.output.add("type", entry{value: l.text[match[4]:match[5]], line: l.number})
	}
	return l.from(match[6])
}

// productWords keeps the many other things that are called "type" from being a label.
var productWords = regexp.MustCompile(`mifare|ntag|ultralight|my-d|topaz|st25|fm11|fudan|mikron`)

func (p *paste) takePair(l pastedLine, found pair) {
	e, t := found.entry, cmp.Or(found.tool, l.tool)
	e.vague = found.vague
	switch part := versionParts[found.text]; {
	case p.frame != "" && part != "" && found.separated:
		p.output.add(p.frame+part, e)
	case found.fieldRule == nil:
	case e.value == "" && (!found.isText || !found.vague):
		p.stacked = &found
	case found.text == "version" && p.output != nil && p.output.has("file type"):
		p.output.add("file version", e)
	case p.isEvidence(l, found):
		if p.output != nil && !found.afterWords && p.output.isPreambleTo(l.tool) {
			p.endOutput()
		}
		p.add(t, found.field, e)
		if o := p.output; o != nil {
			o.inProse = found.afterWords && l.tool == nil && (len(o.entries) == 1 || o.inProse)
		}
	}
}

// isPreambleTo reports values without a UID that someone wrote above the output of t.
func (s *labelledText) isPreambleTo(t *tool) bool {
	return !s.has("uid") && (s.inProse || s.tool == anyTool && t != nil && (s.has("sak") || s.has("atqa")))
}

// isEvidence tells a tool's values from the text around them.
func (p *paste) isEvidence(l pastedLine, found pair) bool {
	e := found.entry
	toolIsKnown := l.tool != nil || p.output != nil && p.output.tool != anyTool
	switch {
	case found.field == "type":
		return found.separated && productWords.MatchString(lowerASCII(e.value))
	case found.isText:
		return found.separated || !found.vague && found.tool == nfcTools
	case found.field == "uid" && !toolIsKnown && userIDs.MatchString(e.value):
		return false
	case found.vague && found.field == "uid":
		return l.tool == nil && (e.fits(found.sizes) || e.form == formHidden)
	case found.vague:
		return e.fits(found.sizes) || toolIsKnown && e.form != formText && strings.Count(e.value, " ") > 3 && p.frame == ""
	case !found.separated:
		return e.fits(found.sizes) && !e.remarked
	case found.afterWords:
		return e.fits(found.sizes) || e.form == formHidden || found.field == "atqa" && e.form != formText
	case e.form == formText:
		// Proxmark3 also explains a SAK, as in "SAK: 2K 7b UID".
		isSlip := (l.tool != nil || toolIsKnown && strings.ContainsAny(e.value, "0123456789")) && !strings.HasSuffix(l.lower, " uid")
		return isSlip && (p.output == nil || !p.output.has(found.field))
	default:
		return true
	}
}

// add puts an entry in the output, or in a new one if it cannot be the same card's.
func (p *paste) add(t *tool, f field, e entry) {
	rule := cmp.Or(ruleOf[f], &fieldRule{})
	if o := p.output; o != nil {
		otherTechnology := rule.technology != "" && o.Technology != "" && rule.technology != o.Technology && o.tool != flipper
		switch {
		case otherTechnology && e.vague:
			return
		case otherTechnology || o.isEndedBy(f, rule, e):
			p.endOutput()
		case o.has("atr") && (rule.technology != "" || rule.isText || t != nil):
			// Only a UID goes with an ATR. One that follows it starts the next card.
			id, moves := o.entries["uid"], o.has("uid") && o.first == "atr"
			if moves {
				delete(o.entries, "uid")
			}
			if p.open(t, ""); moves {
				p.output.add("uid", id)
			}
		}
	}
	o := p.outputOf(t)
	if !o.has(f) {
		p.last = f
	}
	o.add(f, e)
	o.Technology = cmp.Or(o.Technology, rule.technology)
}

// isEndedBy reports an entry that must be of another card, or of another reading.
func (s *labelledText) isEndedBy(f field, rule *fieldRule, e entry) bool {
	switch {
	case f == "idm" && s.tool == proxmark && s.has("system codes") && fold(e.label) == "idm": // of each system
		return false
	case s.has(f):
		return rule.leading || f == s.first
	case f == "atr":
		return s.Technology != "" || s.has("type")
	case s.tool == flipper:
		return false
	case rule.leading && s.memory.listed: // tools list the memory last
		return true
	default:
		return slices.Contains(identifiers, f) && s.identifier() != nil && !bytes.Equal(s.identifier(), e.data)
	}
}

// identifiers are the names of a UID in each technology.
var identifiers = []field{"uid", "idm", "pupi"}

func (s *labelledText) identifier() []byte {
	return firstOf(s.entries["uid"].data, s.entries["idm"].data, s.entries["pupi"].data)
}

// outputOf returns the output to which a line of t belongs. It is nil for a
// line that shows no tool.
func (p *paste) outputOf(t *tool) *labelledText {
	if p.output == nil || t != nil && p.output.tool != anyTool && p.output.tool != t {
		p.open(t, "")
	}
	p.output.tool = cmp.Or(t, p.output.tool)
	return p.output
}

func (p *paste) open(t *tool, technology uid.Technology) {
	p.endOutput()
	p.output = newLabelledText(cmp.Or(t, anyTool), 0)
	p.output.Technology = technology
}

func (p *paste) endOutput() {
	output := p.output
	p.output, p.frame, p.last = nil, "", ""
	if output == nil || output.line == 0 {
		return
	}
	output.addUIDFromMemory()
	if p.card != nil && sameCard(p.card, output) {
		p.card.join(output)
		p.file.afterRow = false
		p.file.renewLimits()
		return
	}
	if output.mayBeCard() {
		p.endCard()
		if p.card = output; output.tool.printsOnce {
			p.endCard()
		}
	}
}

var (
	partNumber = regexp.MustCompile(`(?i)\((mf0|nt[23]|sle)`)
	userIDs    = regexp.MustCompile(`^(\d{3,} ){3}\d+$`) // as Linux lists those of a process
)

// mayBeCard passes over everyday words, such as a serial number by itself.
func (s *labelledText) mayBeCard() bool {
	for f, e := range s.entries {
		isBareUID := f == "uid" && s.tool == anyTool && !e.fits(uidSizes)
		if (!e.vague || s.tool == nfcpy) && !isBareUID && (f != "tag type" || s.has("uid")) {
			return true
		}
	}
	version := s.entries["version"].data
	return s.versionFrame("hardware ") != nil || len(version) == 8 && version[0] == 0 ||
		s.has("type") && (s.tool != anyTool || partNumber.MatchString(s.text("type")))
}

func (p *paste) endCard() {
	s := p.card
	if p.card = nil; s == nil {
		return
	}
	s.gatherEvidence()
	const mostInOneField = 16
	target, listed := s.text("target"), slices.Index(p.feliCaAt212, s.UID.String())
	switch {
	case strings.Contains(target, "(212"):
		p.feliCaAt212 = append(p.feliCaAt212[max(0, len(p.feliCaAt212)-mostInOneField):], s.UID.String())
	case strings.Contains(target, "(424") && listed >= 0:
		p.feliCaAt212 = slices.Delete(p.feliCaAt212, listed, listed+1)
		return
	case isEmpty(s.Evidence) && s.oddity == nil && s.err == nil && !s.tool.printsOnce:
		return
	}
	p.file.emit(s.record())
}

// flush passes on the cards so far.
func (p *paste) flush() {
	p.endOutput()
	p.endCard()
}

// end is called where another format starts, and at the end of the file.
func (p *paste) end() {
	p.endHexLines()
	p.flush()
	*p = paste{file: p.file}
}
