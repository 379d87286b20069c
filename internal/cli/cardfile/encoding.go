package cardfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// wideEncodings tells UTF-16 and UTF-32 by their byte-order marks or, without
// one, by the zeros beside ASCII. In a pattern, "a" is any byte but zero.
var wideEncodings = []struct {
	pattern  string
	encoding encoding.Encoding
}{
	{"\xFF\xFE\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
	{"\x00\x00\xFE\xFF", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
	{"\xFF\xFE", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
	{"\xFE\xFF", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
	{"a\x00a\x00", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\x00a\x00a", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// decode returns r as UTF-8, or else the card of which it is a binary dump.
// Legacy code pages pass unchanged, as all that identifies a card is ASCII.
func decode(r io.Reader) (text *bufio.Reader, dump *labelledText, err error) {
	in := bufio.NewReaderSize(r, 64<<10)
	head, err := peekHead(in)
	if err != nil || !mayBeBinary(head) {
		return in, nil, err
	}
	if head, err = in.Peek(maxDumpSize + 1); err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	if dump := readDump(memoryOf(head, 0), 1); dump != nil {
		return nil, dump, nil
	}
	for _, wide := range wideEncodings {
		if startsLike(head, wide.pattern) {
			return bufio.NewReader(wide.encoding.NewDecoder().Reader(in)), nil, nil
		}
	}
	return in, nil, wrongBinary(head)
}

// peekHead looks no further than it must, since a pipe may be waiting for a card.
func peekHead(in *bufio.Reader) ([]byte, error) {
	const shortestLine, enough, most = 8, 64, 256
	for size := shortestLine; ; size++ {
		_, err := in.Peek(size)
		head, _ := in.Peek(min(in.Buffered(), most))
		switch {
		case errors.Is(err, io.EOF):
			return head, nil
		case err != nil || len(head) >= enough || bytes.ContainsAny(head[shortestLine-1:], "\n}"):
			return head, err
		}
	}
}

func mayBeBinary(head []byte) bool {
	// The last character may be cut in two.
	for i, r := range string(head) {
		if isBinaryControl(r) || r == utf8.RuneError && utf8.FullRune(head[i:]) {
			return true
		}
	}
	return false
}

func startsLike(head []byte, pattern string) bool {
	if len(head) < len(pattern) {
		return false
	}
	for i, want := range []byte(pattern) {
		if head[i] != want && (want != 'a' || head[i] == 0) {
			return false
		}
	}
	return true
}
