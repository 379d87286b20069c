// Package recording notes what passes between the daemon and a card, for bug reports.
// It never holds the bytes that a card stores.
package recording

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/internal/base/redact"
	"github.com/nfcident/nfcident/internal/radio"
)

// A Tap is all that led to one arrival.
type Tap struct {
	Reader string `json:"reader"`
	// What the reader could do, and what the daemon was allowed to.
	Abilities identify.Abilities `json:"abilities,omitzero"`
	Probe     identify.Policy    `json:"probe"`
	Read      identify.Contents  `json:"read,omitzero"`
	// Activation is what the reader reported of the card by itself.
	Activation identify.Evidence `json:"activation"`
	// Unreachable is set if the reader had no way to ask the card.
	Unreachable bool `json:"unreachable,omitempty"`
	// SignatureLeftOut is set if the steps hold a made-up signature, and the card none.
	SignatureLeftOut bool          `json:"signature_left_out,omitempty"`
	Steps            []Step        `json:"steps,omitempty"`
	Card             identify.Card `json:"card"`
}

// A Step is one request to the reader.
type Step struct {
	Action Action `json:"action"`
	// The times are in microseconds. The first step starts at about 0.
	At   int64 `json:"at_us"`
	Took int64 `json:"took_us"`

	Frame identify.Bytes `json:"frame,omitempty"`
	// Hidden counts the bytes that came before Answer, and were not recorded.
	Hidden  int            `json:"hidden,omitempty"`
	Answer  identify.Bytes `json:"answer,omitempty"`
	Failure Failure        `json:"failure,omitempty"`
	Error   string         `json:"error,omitempty"` // in the reader's words
}

// An Action says what a step was for.
type Action string

// The actions.
const (
	AskATS       Action = "ats"
	Exchange     Action = "exchange"
	Reactivate   Action = "reactivate"
	ReadContents Action = "contents" // any of the others, with its bytes left out
)

// A Failure says how a step went wrong.
type Failure string

// The failures.
const (
	NoAnswer   Failure = "no-answer"
	CannotSend Failure = "cannot-send"
	Failed     Failure = "failed"
)

var failureErrors = map[Failure]error{NoAnswer: identify.ErrNoAnswer, CannotSend: identify.ErrCannotSend}

// Err returns an error of the kind that the step ended with, or nil.
func (s Step) Err() error {
	if err := failureErrors[s.Failure]; err != nil || s.Failure == "" {
		return err
	}
	return errors.New(s.Error)
}

// A Link records the steps of another.
type Link struct {
	Steps []Step

	link         radio.Link
	began        time.Time
	conversation redact.Conversation
}

// NewLink starts the clock of a recording.
func NewLink(link radio.Link) *Link { return &Link{link: link, began: time.Now()} }

// ATS implements [radio.Link].
func (l *Link) ATS() identify.Bytes {
	began := time.Now()
	ats := l.link.ATS()
	l.add(Step{Action: AskATS, Answer: ats}, began, nil)
	return ats
}

// Exchange implements [radio.Link].
func (l *Link) Exchange(ctx context.Context, frame []byte) ([]byte, error) {
	step, began := Step{Action: Exchange, Frame: slices.Clone(frame)}, time.Now()
	answer, err := l.link.Exchange(ctx, frame)
	l.conversation.Sent(step.Frame)
	shown, hidden := l.conversation.Answer(answer)
	step.Answer, step.Hidden = slices.Clone(shown), hidden
	l.add(step, began, err)
	return answer, err
}

// Reactivate implements [radio.Link].
func (l *Link) Reactivate(ctx context.Context) error {
	began := time.Now()
	err := l.link.Reactivate(ctx)
	l.add(Step{Action: Reactivate}, began, err)
	return err
}

func (l *Link) add(step Step, began time.Time, err error) {
	step.At, step.Took = began.Sub(l.began).Microseconds(), time.Since(began).Microseconds()
	if err != nil {
		step.Failure, step.Error = Failed, plaintext.Clean(err.Error())
	}
	for failure, kind := range failureErrors {
		if errors.Is(err, kind) {
			step.Failure = failure
		}
	}
	l.Steps = append(l.Steps, step)
}
