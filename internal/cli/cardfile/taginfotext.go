package cardfile

import "strings"

func opensTagInfoText(text string) bool {
	return strings.HasPrefix(text, "**") && strings.HasPrefix(strings.TrimLeft(fold(text), "* "), "taginfo scan")
}

// mayOpenTagInfoText reports the headings that a part of a report starts with.
func mayOpenTagInfoText(text string) bool {
	heading, _ := tagInfoHeading(text)
	return heading == "ic type" || heading == "version information" || heading == tagInfoProtocolHeading
}

func tagInfoHeading(text string) (string, bool) {
	if !strings.HasPrefix(text, "#") || !strings.HasSuffix(text, ":") {
		return "", false
	}
	return fold(strings.Trim(text, "#:")), true
}

// readTagInfoText reads one report of TagInfo's text export.
func readTagInfoText(f *file) {
	first, _ := f.peek()
	report := newTagInfoReport(first.number)
	// A report shows the card's NDEF message, which may well be JSON or another tool's text.
	own := func(text string) bool {
		return opensTagInfoText(text) || !report.has("uid") && (opensJSON(text) || strings.HasPrefix(report.heading, "record #"))
	}
	for l := range f.section(own) {
		heading, isHeading := tagInfoHeading(l.text)
		startsNext := opensTagInfoText(l.text) || heading == "ic type" && report.has("label") ||
			heading == tagInfoProtocolHeading && report.has("uid")
		if startsNext && l.number != first.number || report.isFollowedBy(l) {
			break
		}
		if isHeading || strings.HasPrefix(l.text, "--") {
			report.setHeading(heading)
		} else {
			report.take(l)
		}
	}
	f.emit(report.record())
}

// isFollowedBy reports a line that starts a card of another tool after the report.
func (r *tagInfoReport) isFollowedBy(l line) bool {
	if !r.has("uid") {
		return false
	}
	pasted := newPastedLine(l)
	pairs := pasted.pairs()
	if len(pairs) == 0 || pairs[0].fieldRule == nil || !pairs[0].leading || pairs[0].vague || pairs[0].entry.form != formBytes {
		return nfcpyTag(pasted) != nil
	}
	return r.heading != tagInfoProtocolHeading || r.has(pairs[0].field)
}
