package cardfile

// This file says what a file without a card seems to be.

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

var (
	errEmpty       = errors.New("the file is empty")
	errForeignJSON = errors.New(`this JSON is from another program: it has no field of a card, such as "uid" or "sak"`)
	errKeyFile     = errors.New("this seems to be a key file, which does not say what card it is for; give a dump of the card")
)

// wrongTexts recognises a text by its first line that is no comment.
var wrongTexts = []struct {
	pattern *regexp.Regexp
	err     error
}{
	{regexp.MustCompile(`^(?i)[0-9a-f]{12}(\s*#.*)?$|^-+BEGIN .*KEY`), errKeyFile},
	{regexp.MustCompile(`^(?i)([0-9a-f]{32}|[0-9a-f]{48})$`), errors.New("this seems to be a key file, or a dump that lacks its first sector")},
	{regexp.MustCompile(`^(?i)([0-9a-f]{2}[ :-]?){4,10}$`), errors.New("this seems to be a list of UIDs or keys; give a UID with --uid")},
	{regexp.MustCompile(`^(?i)[0-9a-f]{6,8}h?:? +([0-9a-f]{2,4} +){4}`), errors.New("this seems to be a hex listing of a file; give that file itself")},
	{regexp.MustCompile(`^[\[{]\s*([\d"\[\]]|$)`), errForeignJSON},
	{regexp.MustCompile(`^<[?!a-zA-Z]`), errors.New("this seems to be XML or HTML, but not a scan by TagInfo")},
	{regexp.MustCompile(`^"?[\w ]+"?([,;\t])"?\w[\w ]*"?([,;\t]|$)`), errors.New("this seems to be a table, such as CSV; give its rows as JSON lines")},
}

func wrongText(firstLine string) error {
	for _, text := range wrongTexts {
		if text.pattern.MatchString(firstLine) {
			return text.err
		}
	}
	return errors.New("no card found in this text: it has no labelled value such as UID, SAK or ATR, and is no dump")
}

// keyFileSizes are those of two keys for each sector of a Classic.
var keyFileSizes = []int{5 * 12, 16 * 12, 18 * 12, 32 * 12, 40 * 12}

// wrongBinary returns nil if head, the start of a file, may yet be text.
func wrongBinary(head []byte) error {
	// A crash can leave zeros in a log of JSON lines, and a few in any text.
	const few, sampled = 3, 256
	controls := 0
	for _, b := range head[:min(len(head), sampled)] {
		if isBinaryControl(rune(b)) {
			controls++
		}
	}
	mediaType := http.DetectContentType(head)
	switch {
	case !strings.HasPrefix(mediaType, "text/") && !strings.HasSuffix(mediaType, "/octet-stream") && !strings.HasSuffix(mediaType, "-icon"):
		return fmt.Errorf("this seems to be a file of the type %s, not a card", mediaType)
	case slices.Contains(keyFileSizes, len(head)) && !strings.Contains(string(head), ": ") && !strings.Contains(string(head), `":`):
		return errKeyFile
	case startsClassic(memoryOf(head, 0)) && hasTrailer(memoryOf(head, 0), 0):
		return errors.New("this seems to be a dump of a MIFARE Classic, but is cut short or too long: it should have 320, 1024, 2048 or 4096 bytes")
	case controls <= few || strings.HasPrefix(string(head), `{"`):
		return nil
	default:
		return errors.New("this is a binary file, but its size and check bytes are not those of a dump of a MIFARE Classic or a Type 2 tag")
	}
}

// isBinaryControl leaves out the control characters that a terminal's log has.
func isBinaryControl(r rune) bool { return r < ' ' && (r < '\a' || r > '\r') && r != '\x1b' }
