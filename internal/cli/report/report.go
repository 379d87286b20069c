// Package report makes and reads the file that a user sends with a bug report.
package report

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"runtime"

	"golang.org/x/sys/unix"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/version"
	"github.com/nfcident/nfcident/internal/cli/doctor"
	"github.com/nfcident/nfcident/internal/cli/status"
	"github.com/nfcident/nfcident/internal/recording"
)

const (
	// formatVersion changes only if an older program would misread a report.
	formatVersion = 1
	// MaxTaps bounds a report, and maxSize is far above what those take.
	MaxTaps = 100
	maxSize = 16 << 20
)

// A Report is the whole file.
type Report struct {
	Format int `json:"nfcident_report"`
	Options
	Versions Versions         `json:"versions"`
	Doctor   []doctor.Finding `json:"doctor"`
	// Status is nil if the daemon did not answer.
	Status *status.Snapshot `json:"status"`
	Taps   []Tap            `json:"taps"`
}

// Options say what a report may hold of its cards.
type Options struct {
	UIDs     bool `json:"holds_uids"`
	Contents bool `json:"holds_contents"`
}

// Versions are those of the program that made the report, and of its kernel.
type Versions struct {
	Program      string `json:"nfcidentctl"`
	Go           string `json:"go"`
	Kernel       string `json:"kernel"`
	Architecture string `json:"architecture"`
}

// A Tap is a recording as a report holds it.
type Tap struct {
	recording.Tap
	// CardNumber is the same for taps with one real UID. Stand-ins may be shared.
	CardNumber int `json:"card_number,omitempty"`
	// Unmasked is the answer that the real card got, if masking has changed it.
	Unmasked *Answer `json:"unmasked_answer,omitempty"`
}

// An Answer is the gist of what was said of a card.
type Answer struct {
	ProductID   identify.ProductID   `json:"product_id"`
	Confidence  identify.Confidence  `json:"confidence"`
	Originality identify.Originality `json:"originality"`
	SignedBy    string               `json:"signed_by,omitempty"`
}

func answerOf(card identify.Card) Answer {
	return Answer{card.ProductID, card.Confidence, card.Originality, card.SignedBy}
}

// New returns a report of the taps, without what the options do not allow.
func New(options Options, findings []doctor.Finding, daemon *status.Snapshot, taps []recording.Tap) Report {
	var system unix.Utsname
	_ = unix.Uname(&system) // fails only for a bad pointer
	r := Report{
		Format: formatVersion, Options: options, Doctor: findings, Status: daemon, Taps: []Tap{},
		Versions: Versions{version.Version, runtime.Version(), unix.ByteSliceToString(system.Release[:]), runtime.GOARCH},
	}
	masks := newMasker(taps)
	numbers := map[string]int{}
	for _, recorded := range taps {
		realUID := recorded.Card.UID.String()
		if numbers[realUID] == 0 && realUID != "" {
			numbers[realUID] = len(numbers) + 1
		}
		if !options.Contents {
			recorded = withoutContents(recorded)
		}
		tap := Tap{Tap: recorded}
		if !options.UIDs {
			tap = masks.mask(recorded)
		}
		tap.CardNumber = numbers[realUID]
		r.Taps = append(r.Taps, tap)
	}
	return r
}

// Write writes the report as JSON that people can read.
func (r Report) Write(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}

// opening also finds a report whose keys a tool has sorted.
var opening = regexp.MustCompile(`^\W*"(nfcident_report|doctor)"`)

// Opens reports whether a report comes next. It consumes nothing.
func Opens(r *bufio.Reader) bool {
	head, _ := r.Peek(128)
	return opening.Match(bytes.ReplaceAll(head, []byte{0}, nil)) // which is how ASCII looks in UTF-16
}

// Read reads a report, in UTF-8 or in UTF-16 with a byte-order mark.
func Read(r io.Reader) (report Report, err error) {
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(unicode.UTF8.NewDecoder())), maxSize+1))
	if err != nil {
		return Report{}, err
	} else if len(text) > maxSize {
		return Report{}, fmt.Errorf("a report takes at most %d MiB", maxSize>>20)
	}
	switch err := json.Unmarshal(text, &report); {
	case report.Format > formatVersion:
		return Report{}, errors.New("the report is from a later release: update nfcident")
	case err != nil:
		return Report{}, fmt.Errorf("the report is damaged: %w", err)
	case report.Format != formatVersion:
		return Report{}, errors.New("not a report of 'nfcidentctl report'")
	case len(report.Taps) > MaxTaps:
		return Report{}, fmt.Errorf("a report holds at most %d taps", MaxTaps)
	}
	return report, nil
}

// Summary says in lines what the report holds, for the one who is about to send it.
func (r Report) Summary() []string {
	lines := []string{"The report holds:", "  the versions of nfcident and the kernel, and what 'doctor' finds"}
	if r.Status != nil {
		lines = append(lines, "  the daemon's status, with the ids of its readers")
	}
	for _, tap := range r.Taps {
		line := fmt.Sprintf("  a tap on %s, with its frames and times: %s (%s)", tap.Reader, tap.Card.Product, tap.Card.Confidence)
		if len(tap.Card.UID) > 0 {
			line += map[bool]string{true: ", UID ", false: ", stand-in UID "}[r.UIDs] + tap.Card.UID.String() + fmt.Sprintf(", card %d", tap.CardNumber)
		}
		if tap.SignatureLeftOut {
			line += ", without its signature"
		}
		lines = append(lines, line)
	}
	if len(r.Taps) == 0 {
		return append(lines, "  no taps")
	}
	uids := "UIDs, batch numbers and signatures are masked; --uids keeps them."
	if r.UIDs {
		uids = "It holds the cards' real UIDs and signatures, with which they can be copied."
	}
	contents := "What the cards store is left out; --contents keeps what the daemon has decoded of it."
	if r.Contents {
		contents = "It holds the URLs, texts and applications that the daemon read. A UID in them is masked only if it is in hex."
	}
	return append(lines, uids, contents)
}
