package cardfile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strings"
)

var (
	scanStart = regexp.MustCompile(`(?i)<scan([\s>]|$)`)
	scanEnd   = regexp.MustCompile(`(?i)</scan\s*>`)
)

func opensTagInfoXML(text string) bool {
	return strings.HasPrefix(text, "<") && scanStart.MatchString(text)
}

// readTagInfoXML reads one scan of TagInfo's XML export. It starts at the root
// element: the text is UTF-8 by now, whatever the prolog declares.
func readTagInfoXML(f *file) {
	var scan block
	l, more := f.peek()
	l.text = l.text[scanStart.FindStringIndex(l.text)[0]:]
	for more {
		if end := scanEnd.FindStringIndex(l.text); end != nil {
			scan.add(l.number, l.text[:end[1]])
			f.keepRest(l.text[end[1]:])
			break
		}
		scan.add(l.number, l.text)
		f.skip()
		l, more = f.peek()
		more = more && !l.tooLong && !opensTagInfoXML(l.text)
	}
	f.emit(decodeTagInfoXML(&scan))
}

func decodeTagInfoXML(scan *block) (Record, *Error) {
	report := newTagInfoReport(scan.first)
	decoder := xml.NewDecoder(bytes.NewReader(bytes.ToValidUTF8(scan.text, []byte("?"))))
	var (
		depth    int
		text     []byte // of the open element, with that of elements in it
		textLine int
		address  int
	)
	for {
		token, err := decoder.Token()
		position, _ := decoder.InputPos()
		lineNumber := scan.first + position - 1
		if errors.Is(err, io.EOF) {
			return report.record()
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return Record{}, errorAt(lineNumber, "damaged XML: %.80s", syntax.Msg)
		}
		if err != nil {
			return Record{}, &Error{Line: lineNumber, Err: err}
		}
		switch token := token.(type) {
		case xml.CharData:
			text = append(text, token...)
		case xml.StartElement:
			if depth++; depth > maxNesting {
				return Record{}, errorAt(lineNumber, "XML nested deeper than the limit of %d levels", maxNesting)
			}
			switch fold(token.Name.Local) {
			case "subsection":
				report.setHeading(attribute(token, "title"))
			case "content", "uid", "address", "data":
				text, textLine = text[:0], lineNumber
			}
		case xml.EndElement:
			depth--
			switch fold(token.Name.Local) {
			case "uid":
				report.add("uid", newEntry("uid", squeeze(string(text)), textLine))
				text = text[:0]
			case "address":
				address = number(squeeze(string(text)), 10)
			case "data":
				report.takeMemory(address, fold(string(text)))
			case "content":
				for i, content := range strings.Split(string(text), "\n") {
					report.take(line{text: tidy(content), number: textLine + i})
				}
				text = text[:0]
			}
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if fold(attr.Name.Local) == name {
			return attr.Value
		}
	}
	return ""
}
