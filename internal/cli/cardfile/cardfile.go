// Package cardfile reads what nfcident and other tools have recorded of cards.
// It recognises formats by content, and takes only the fields that identify a
// card. Of its memory only the NDEF message can be asked for, and keys never.
package cardfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/plaintext"
)

// A Record is one card of a file.
type Record struct {
	Evidence identify.Evidence
	ID       json.RawMessage // a saved record's "id", of any JSON type; nil if it has none
	Line     int             // where the card starts, from 1
	Warnings []string        // what was corrected or left out in reading

	isRow  bool // one line of JSON lines
	memory memory
}

// An Error says where and why a file could not be read. Its text is safe for a
// terminal.
type Error struct {
	Name string
	Line int // 0 if the fault has no one place
	Err  error
}

func (e *Error) Error() string {
	place := e.Name
	if e.Line > 0 {
		place += fmt.Sprintf(": line %d", e.Line)
	}
	return plaintext.Clean(place + ": " + e.Err.Error())
}

func (e *Error) Unwrap() error { return e.Err }

func errorAt(line int, format string, args ...any) *Error {
	return &Error{Line: line, Err: fmt.Errorf(format, args...)}
}

var errNotARow = errors.New("not a JSON object")

// Read yields the cards in r as it reaches them. Every error is an [*Error]
// that carries name. A damaged card gives one, and reading goes on with the
// next card; input without any card gives one too.
func Read(name string, r io.Reader) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		f := &file{source: newSource(r), name: name, formats: formats, yield: yield, afterRow: true}
		f.paste.file = f
		f.read()
	}
}

// A format is a way of recording cards that is more than labelled text.
type format struct {
	// opens reports a line that starts this format wherever it stands.
	opens func(text string) bool
	// mayOpen, if set, reports a line that starts it only outside other formats.
	mayOpen func(text string) bool
	// read takes that line and as many more as belong to the format.
	read func(*file)
}

var formats = []format{
	{opensJSON, nil, readJSON},
	{opensTagInfoText, mayOpenTagInfoText, readTagInfoText},
	{opensTagInfoXML, nil, readTagInfoXML},
}

// A file hands its lines to the formats or else to a paste, and their cards to the caller.
type file struct {
	*source
	name    string
	formats []format
	paste   paste
	yield   func(Record, error) bool

	answered bool     // something has been yielded
	stopped  bool     // the caller wants no more
	afterRow bool     // nothing but JSON lines came last
	strays   []*Error // lines and foreign objects since then
	opening  line     // the first line that says what the file is
}

func (f *file) read() {
	if f.dump != nil {
		f.emit(f.dump.record())
		return
	}
	first, _ := f.peek()
	for l, ok := f.peek(); ok && !f.stopped; l, ok = f.peek() {
		f.dispatch(l)
	}
	f.paste.end()
	switch {
	case f.err != nil:
		f.send(Record{}, f.err)
	case first.number == 0:
		f.send(Record{}, &Error{Err: errEmpty})
	case !f.answered:
		f.send(Record{}, f.wrongFile())
	default:
		f.settleStrays(true)
	}
}

func (f *file) dispatch(l line) {
	if f.opening.number == 0 && (!isFiller(l.text) || l.text == "[") {
		f.opening = l
	}
	if l.tooLong {
		f.paste.end()
		f.skip()
		f.emit(Record{isRow: f.afterRow}, errorAt(l.number, "longer than the limit of %d MiB a line", maxLineBytes>>20))
		return
	}
	for _, format := range f.formats {
		if format.opens(l.text) || format.mayOpen != nil && format.mayOpen(l.text) {
			f.paste.end()
			format.read(f)
			return
		}
	}
	f.skip()
	f.paste.take(l)
	if f.afterRow && !isFiller(l.text) {
		f.strays = append(f.strays, &Error{Line: l.number, Err: errNotARow})
	}
}

// doubt reports an object that may be a damaged card, or no card at all. Until
// the file has shown a card that waits, since a wrong file gets only one message.
func (f *file) doubt(record Record, fault *Error) {
	if f.answered {
		f.emit(record, fault)
	} else {
		f.strays = append(f.strays, fault)
	}
}

// wrongFile says what a file without any card seems to be.
func (f *file) wrongFile() *Error {
	const mostAroundAPaste = 20 // lines; with more it is rather source code
	if i := slices.IndexFunc(f.strays, isObject); i == 0 || i > 0 && len(f.strays) <= mostAroundAPaste {
		return f.strays[i]
	}
	return &Error{Line: f.opening.number, Err: wrongText(f.opening.text)}
}

func isObject(stray *Error) bool { return !errors.Is(stray, errNotARow) }

// interrupts reports whether l ends the format being read by opening any.
func (f *file) interrupts(l line) bool {
	for _, format := range f.formats {
		if format.opens(l.text) {
			return true
		}
	}
	return l.tooLong || opensPaste(l.text)
}

// section yields lines until one opens another format than the one that own
// recognises. A line is consumed unless the loop breaks on it.
func (f *file) section(own func(string) bool) iter.Seq[line] {
	return func(yield func(line) bool) {
		for l, ok := f.peek(); ok && !f.stopped; l, ok = f.peek() {
			if !own(l.text) && f.interrupts(l) || !yield(l) {
				return
			}
			f.skip()
		}
	}
}

// emit passes on a card, or the reason why it is damaged.
func (f *file) emit(record Record, err *Error) {
	if f.err != nil {
		return // the card was cut off by a limit or a failed read
	}
	f.settleStrays(record.isRow)
	f.afterRow = record.isRow
	if err == nil {
		f.renewLimits()
	}
	f.send(record, err)
}

// settleStrays reports stray lines among JSON lines, where each may be a lost
// card. Beside any other format they are the text around a paste.
func (f *file) settleStrays(beforeRow bool) {
	for _, stray := range f.strays {
		if f.afterRow && beforeRow || isObject(stray) {
			f.send(Record{}, stray)
		}
	}
	f.strays = f.strays[:0]
}

func (f *file) send(record Record, err *Error) {
	f.answered = true
	switch {
	case f.stopped:
	case err != nil:
		err.Name = f.name
		f.stopped = !f.yield(Record{}, err)
	default:
		f.stopped = !f.yield(record, nil)
	}
}
