package cardfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"regexp"
	"strings"
	"unicode"
)

// The limits. None bounds a whole file, so that any number of cards can stream.
const (
	maxLineBytes = 1 << 20
	maxCardBytes = 8 << 20  // from one good card to the next
	maxCardLines = 100_000  // the same, in lines that are not blank
	maxSkipBytes = 64 << 20 // of overlong lines passed over on that way
	maxNesting   = 64       // of JSON and XML
)

// A line is never blank, and has no colour codes, timestamp, indentation or quoting.
type line struct {
	text    string
	number  int
	tooLong bool // text is then empty
}

// A source reads lines in any encoding and with any line ends, one ahead.
type source struct {
	in  *bufio.Reader
	err *Error // what ended the input early
	// dump is the whole input, if that is a binary dump.
	dump *labelledText

	ahead   line // zero once consumed
	number  int
	buffer  []byte
	afterCR bool
	atEnd   bool
	object  objectEnd
	midLine bool // the last line was cut after a JSON object

	spent struct{ bytes, lines, skipped int }
}

func newSource(r io.Reader) *source {
	in, dump, err := decode(r)
	s := &source{in: in, dump: dump, atEnd: dump != nil}
	if err != nil {
		s.failRead(err)
	}
	return s
}

// peek returns the next line without consuming it, or false at the end.
func (s *source) peek() (line, bool) {
	for s.ahead.number == 0 && !s.atEnd && s.err == nil {
		raw, tooLong := s.readLine()
		s.spent.bytes += len(raw) + 1
		if text := tidy(string(raw)); text != "" || tooLong {
			s.spent.lines++
			s.ahead = line{text, s.number, tooLong}
		}
		if s.spent.bytes > maxCardBytes || s.spent.lines > maxCardLines {
			s.err = errorAt(s.number, "no complete card within the limit of %d MiB or %d lines; the rest is not read", maxCardBytes>>20, maxCardLines)
		}
	}
	return s.ahead, s.ahead.number > 0 && s.err == nil
}

// skip consumes the line that peek returned.
func (s *source) skip() { s.ahead = line{} }

// keepRest consumes that line except for rest, its end.
func (s *source) keepRest(rest string) {
	if s.ahead.text = strings.TrimFunc(rest, isBlank); s.ahead.text == "" {
		s.skip()
	}
}

func (s *source) renewLimits() {
	s.spent.bytes, s.spent.lines, s.spent.skipped = 0, 0, 0
}

// readLine returns the bytes before the next LF, CRLF or CR, which are valid
// until the next call. It returns none of a line that is too long. A JSON object
// ends a line too, so that an array on one line can be of any length.
func (s *source) readLine() (raw []byte, tooLong bool) {
	if !s.midLine {
		s.number++
	}
	s.object, s.midLine = objectEnd{}, false
	s.buffer = s.buffer[:0]
	for ended := false; !ended; {
		var chunk []byte
		chunk, ended = s.readChunk()
		tooLong = tooLong || len(s.buffer)+len(chunk) > maxLineBytes
		if !tooLong {
			s.buffer = append(s.buffer, chunk...)
			continue
		}
		s.spent.skipped += len(chunk)
		if s.spent.skipped > maxSkipBytes {
			s.err = errorAt(s.number, "far longer than the limit of %d MiB a line; the rest is not read", maxLineBytes>>20)
			break
		}
	}
	if tooLong {
		return nil, true
	}
	return s.buffer, false
}

// readChunk returns as much of the current line as has arrived.
func (s *source) readChunk() (chunk []byte, lineEnded bool) {
	if _, err := s.in.Peek(1); err != nil {
		s.atEnd = true
		if !errors.Is(err, io.EOF) {
			s.failRead(err)
		}
		return nil, true
	}
	chunk, _ = s.in.Peek(s.in.Buffered())
	if end := s.object.find(chunk); end > 0 {
		_, _ = s.in.Discard(end)
		s.afterCR, s.midLine = false, true
		return chunk[:end], true
	}
	end := bytes.IndexAny(chunk, "\r\n")
	endsCRLF := s.afterCR && chunk[0] == '\n'
	s.afterCR = end >= 0 && chunk[end] == '\r'
	if end < 0 {
		_, _ = s.in.Discard(len(chunk)) // buffered bytes cannot fail
		return chunk, false
	}
	_, _ = s.in.Discard(end + 1)
	return chunk[:end], !endsCRLF
}

// An objectEnd finds the end of a JSON object that starts a line.
type objectEnd struct {
	depth                      int
	inString, escaped, isOther bool
}

// find returns how much of the line's next chunk ends the object, or 0.
func (o *objectEnd) find(chunk []byte) int {
	for i := 0; i < len(chunk) && !o.isOther && chunk[i] != '\n' && chunk[i] != '\r'; i++ {
		switch c := chunk[i]; {
		case o.escaped:
			o.escaped = false
		case o.inString:
			o.inString, o.escaped = c != '"', c == '\\'
		case c == '{':
			o.depth++
		case o.depth == 0:
			o.isOther = strings.IndexByte("[, \t>\uFEFF", c) < 0
		case c == '"':
			o.inString = true
		case c == '}':
			if o.depth--; o.depth == 0 {
				return i + 1
			}
		}
	}
	return 0
}

func (s *source) failRead(err error) {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err // the name is added anyway
	}
	s.err = &Error{Err: err}
}

// terminalCode matches colours, cursor movements, titles and character sets.
var terminalCode = regexp.MustCompile(`\x1b(\[[0-?]*[ -/]*[@-~]|\][^\a\x1b]*(\a|\x1b\\)|[()][0-9A-B])`)

// timestamp matches the time before a line of a log or a serial monitor, with
// syslog's host and program, or with a level.
var timestamp = regexp.MustCompile(`^(?i)(?:[a-z]{3} +\d+ ` + clock + ` \S+ \S+:|\[?(?:[\d/.-]{5,10}[ T])?` + clock + `\]?(?: ?->|:)?)` +
	`(?:\s+(?:- )?\[?(?:trace|debug|info|warn|warning|error)\]?(?::| -)?)?(?:\s+|$)`)

const clock = `[0-2]\d:[0-5]\d:[0-5]\d(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?`

// mayHaveClock spares most lines that pattern.
func mayHaveClock(text string) bool {
	colon := strings.IndexByte(text, ':')
	return colon >= 2 && colon+3 < len(text) && text[colon+3] == ':'
}

func tidy(text string) string {
	if strings.Contains(text, "\x1b") {
		text = terminalCode.ReplaceAllString(text, "")
	}
	text = strings.TrimRightFunc(strings.TrimLeftFunc(text, isQuoting), isBlank)
	// A journal may add its own time to a program's.
	for range 2 {
		if mayHaveClock(text) {
			text = strings.TrimLeftFunc(text[len(timestamp.FindString(text)):], isQuoting)
		}
	}
	return text
}

func isQuoting(r rune) bool { return r == '>' || isBlank(r) }

// isBlank includes byte-order marks, which joined files have in the middle.
func isBlank(r rune) bool {
	if r < 0x7F {
		return r <= ' '
	}
	return unicode.In(r, unicode.White_Space, unicode.Cc, unicode.Cf)
}

// A block joins lines so that each keeps its distance from the first, and a
// decoder's position can be turned back into a line number.
type block struct {
	text        []byte
	first, last int
}

func (b *block) add(number int, text string) {
	if b.first == 0 {
		b.first, b.last = number, number
	}
	for ; b.last < number; b.last++ {
		b.text = append(b.text, '\n')
	}
	b.text = append(b.text, text...)
}

func (b *block) lineAt(offset int64) int {
	return b.first + bytes.Count(b.text[:min(max(offset, 0), int64(len(b.text)))], []byte("\n"))
}
