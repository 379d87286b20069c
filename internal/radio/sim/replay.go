package sim

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/recording"
)

var errNotRecorded = errors.New("the recorded card was gone before it could be asked this")

// Replay probes a recorded card again, as the reader and the daemon of the recording
// did. It also reports which of the steps were needed.
func Replay(tap *recording.Tap) (card identify.Evidence, needed []bool) {
	link := &replayLink{tap: tap, card: likenessOf(tap), needed: make([]bool, len(tap.Steps))}
	if tap.Unreachable {
		return tap.Activation, link.needed
	}
	link.card.Activate()
	card = radio.Probe(context.Background(), tap.Abilities, tap.Probe, tap.Read, tap.Activation, link)
	if tap.SignatureLeftOut {
		card.Signature = nil
	}
	return card, link.needed
}

// parseSource returns the card for a tap, and what comes of replaying it if the source is a recording.
func parseSource(source string) (*Card, *identify.Evidence, error) {
	var fields map[string]json.RawMessage
	if json.Unmarshal([]byte(source), &fields) != nil || fields["activation"] == nil {
		card, err := Build(source)
		return card, nil, err
	}
	tap := new(recording.Tap)
	if err := json.Unmarshal([]byte(source), tap); err != nil {
		return nil, nil, fmt.Errorf("the recorded tap is damaged: %w", err)
	}
	replayed, _ := Replay(tap)
	return likenessOf(tap), &replayed, nil
}

// likenessOf returns a card that stores what the recorded one was found to.
func likenessOf(tap *recording.Tap) *Card {
	const mostPages = 0x100
	record := tap.Card.Evidence
	if record.CutShort && record.Pages == 0 && record.PagesSeen > 0 {
		record.Pages = mostPages // its end was not seen, and the steps hold what it refused
	}
	record.CutShort = false
	if card, err := NewCard(record); err == nil {
		return card
	}
	return &Card{Evidence: record, Protocol: Classic} // which answers nothing
}

// A replayLink gives the recorded outcome of each step. The bytes that a recording
// hides, and the answers to frames that it lacks, come from the card's likeness.
type replayLink struct {
	tap    *recording.Tap
	card   *Card
	needed []bool
	next   int // the step after the latest that was needed
}

func (l *replayLink) take(action recording.Action, frame []byte) (step recording.Step, found bool) {
	rest := l.tap.Steps[l.next:]
	if action != recording.Exchange {
		rest = rest[:min(1, len(rest))] // only a frame says which step it is
	}
	i := slices.IndexFunc(rest, func(s recording.Step) bool { return s.Action == action && bytes.Equal(s.Frame, frame) })
	if i < 0 {
		return step, false
	}
	l.needed[l.next+i] = true
	l.next += i + 1
	return rest[i], true
}

func (l *replayLink) ATS() identify.Bytes {
	step, _ := l.take(recording.AskATS, nil)
	return step.Answer
}

func (l *replayLink) Reactivate(context.Context) error {
	l.card.Activate()
	step, _ := l.take(recording.Reactivate, nil)
	return step.Err()
}

func (l *replayLink) Exchange(_ context.Context, frame []byte) ([]byte, error) {
	const longestAnswer = 1 << 16
	likely := l.card.answer(frame).Data
	if likely == nil {
		l.card.Activate() // the recorded card may have stayed awake
	}
	switch step, recorded := l.take(recording.Exchange, frame); {
	case recorded && (step.Hidden <= 0 || step.Err() != nil):
		return step.Answer, step.Err()
	case !recorded && l.tap.Card.CutShort:
		return nil, errNotRecorded
	case l.tap.Card.CutShort && step.Hidden+len(step.Answer) != len(likely):
		// Its length may be what ended the probing.
		return append(make([]byte, min(step.Hidden, longestAnswer)), step.Answer...), nil
	case likely == nil:
		return nil, identify.ErrNoAnswer
	}
	return likely, nil
}
