package cardfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/nfcident/nfcident/identify"
)

// opensJSON also accepts the bracket or comma before an object in an array.
func opensJSON(text string) bool {
	rest, ok := strings.CutPrefix(strings.TrimLeft(text, "[, \t"), "{")
	rest = strings.TrimLeft(rest, " \t")
	return ok && (rest == "" || rest[0] == '"' || rest[0] == '}' ||
		rest[0] != '{' && strings.Contains(rest, ":") && !nodeObject.MatchString(rest) && !opensATR(newPastedLine(line{text: text})))
}

// nodeObject matches the first of the lines on which Node.js prints an object.
var nodeObject = regexp.MustCompile(`^\w+: '[^']*',$`)

// isFiller reports a line that may stand among JSON lines without being one.
func isFiller(text string) bool {
	return strings.Trim(text, "[], \t") == "" ||
		strings.HasPrefix(text, "#") || strings.HasPrefix(text, "//") || strings.HasPrefix(text, "```")
}

// readJSON reads one object, on one line or spread over many.
func readJSON(f *file) {
	l, _ := f.peek()
	text := l.text[strings.IndexByte(l.text, '{'):]
	isRow := text != "{"
	var (
		object block
		braces braceScanner
	)
	for {
		end, closed := braces.scan(text)
		object.add(l.number, text[:end])
		if len(braces.open) > maxNesting {
			f.skip()
			f.emit(Record{isRow: isRow}, errorAt(l.number, "JSON nested deeper than the limit of %d levels", maxNesting))
			return
		}
		if closed {
			f.keepRest(text[end:])
			break
		}
		f.skip()
		var more bool
		if l, more = f.peek(); !more || !braces.continuesWith(f, l, isRow) {
			break
		}
		text = l.text
	}
	if string(object.text) == "{" && opensPaste(l.text) {
		return // it is part of a paste
	}
	f.takeObject(&object, isRow)
}

// A braceScanner finds where an object ends without judging what is in it, so
// that a damaged one costs no more than its own lines.
type braceScanner struct {
	open []byte // unclosed { and [
	last byte   // outside strings and white space
}

// scan returns how much of text belongs to the object, and whether that is the
// end of it. No JSON string spans lines.
func (b *braceScanner) scan(text string) (end int, closed bool) {
	inString := false
	for i := 0; i < len(text) && len(b.open) <= maxNesting; i++ {
		c := text[i]
		switch {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case inString || c == ' ' || c == '\t':
			continue
		case c == '{' || c == '[':
			b.open = append(b.open, c)
		case c == '}' || c == ']':
			if b.open = b.open[:len(b.open)-1]; len(b.open) == 0 {
				return i + 1, true
			}
		}
		b.last = c
	}
	return len(text), false
}

// continuesWith tells the next line of an open object from whatever follows an
// object that was cut short.
func (b *braceScanner) continuesWith(f *file, l line, isRow bool) bool {
	switch {
	case isRow:
		return strings.IndexAny(l.text, `"}],`) == 0 && !opensJSON(l.text)
	case opensJSON(l.text):
		return b.last == ':' || b.open[len(b.open)-1] == '['
	default:
		return !f.interrupts(l)
	}
}

func (f *file) takeObject(object *block, isRow bool) {
	var head struct {
		ID                json.RawMessage `json:"id"`
		Event             json.RawMessage // marks a line of watch
		Created, FileType json.RawMessage // mark a Proxmark3 dump
		TagID, ScannedAt  json.RawMessage // mark a scan by Metrodroid
		KeyType           json.RawMessage // marks its keys
	}
	record := Record{Line: object.first, isRow: isRow}
	switch err := json.Unmarshal(object.text, &head); {
	case err != nil:
		f.doubt(record, jsonError(object, err))
	case string(head.Created) == `"proxmark3"` || head.FileType != nil && (head.Created != nil || bytes.Contains(object.text, []byte(`"Card"`))):
		f.emit(decodeProxmarkJSON(object))
	case head.TagID != nil && (head.ScannedAt != nil || bytes.Contains(object.text, []byte(`"mifare`))):
		f.emit(decodeMetrodroid(object))
	case head.KeyType != nil:
		f.emit(record, &Error{Line: object.first, Err: errKeyFile})
	case !utf8.Valid(head.ID):
		f.emit(record, &Error{Line: object.first, Err: errCodePage})
	case cardlessEvent.Match(head.Event):
		f.renewLimits()
	default:
		record.ID = head.ID
		f.takeSavedCard(record, object.text)
	}
}

// cardlessEvent matches the events of "watch --reader-events".
var cardlessEvent = regexp.MustCompile(`^"(reader-[a-z]+|interrupted|resumed)"$`)

func (f *file) takeSavedCard(record Record, text []byte) {
	var err error
	record.Evidence, err = identify.ParseRecord(text)
	hasUID := len(record.Evidence.UID) >= 4 && len(record.Evidence.UID) <= 10
	switch {
	case err == nil && (hasUID || record.Evidence.SAK != nil):
		f.emit(record, nil)
	case err == nil && isEmpty(record.Evidence) && record.Evidence.Technology == "", isForeign(text, record.Evidence):
		fault := &Error{Line: record.Line, Err: errForeignJSON}
		if err != nil && strings.HasPrefix(err.Error(), "uid") {
			fault.Err = fmt.Errorf("this JSON holds no card; %w", err)
		}
		f.doubt(record, fault)
	case err != nil:
		f.emit(record, &Error{Line: record.Line, Err: err})
	default:
		f.emit(record, nil)
	}
}

var (
	// Only a card has one of cardMembers, but any program may use the everyday ones.
	cardMembers     = strings.Fields("atqa sak ats atqb pmm atr header_rom dsfid afi ic_reference system_codes pages_seen uid_kind")
	everydayMembers = strings.Fields("id uid technology version signature pages blocks block_size label cc product_code refused anomalies collided complete cut_short read_protected")
	releaseNumber   = regexp.MustCompile(`^"\d+(\.\d+){1,3}"$`)
)

// isForeign reports an object such as a package.json, whose version is not a card's.
func isForeign(text []byte, e identify.Evidence) bool {
	const shortestVersion, shortestSignature = 7, 32
	if len(e.Version) >= shortestVersion || len(e.Signature) >= shortestSignature && e.UID != nil {
		return false
	}
	var members map[string]json.RawMessage
	_ = json.Unmarshal(text, &members) // it is known to be an object
	foreign := false
	for name, value := range members {
		if name = strings.ToLower(name); slices.Contains(cardMembers, name) {
			return false
		}
		foreign = foreign || !slices.Contains(everydayMembers, name) || releaseNumber.Match(value)
	}
	return foreign
}

var errCodePage = errors.New("text in an unknown code page; save the file as UTF-8")

func jsonError(object *block, err error) *Error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		if !utf8.Valid(object.text) { // Shift JIS has backslashes inside characters
			err = errCodePage
		}
		return errorAt(object.lineAt(syntax.Offset-1), "damaged JSON: %w", err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return errorAt(object.lineAt(mismatch.Offset-1), "%s cannot be a JSON %s", mismatch.Field, mismatch.Value)
	}
	return &Error{Line: object.first, Err: err}
}
