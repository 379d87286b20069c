package report

import (
	"slices"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/recording"
	"github.com/nfcident/nfcident/ndef"
)

// withoutContents returns the tap as it would have been without --read. Of the steps that
// only reading needed it keeps the times, since their frames and statuses show what a
// card is for.
func withoutContents(tap recording.Tap) recording.Tap {
	if tap.Read == (identify.Contents{}) {
		return tap
	}
	card := evidenceOf(tap)
	card.SetNDEF(ndef.Message{})
	card.Applications, card.ApplicationsProblem, card.CPLC = nil, "", nil
	tap.Read, tap.Card, tap.Steps = identify.Contents{}, identify.Identify(card), slices.Clone(tap.Steps)

	_, needed := sim.Replay(&tap)
	for i, step := range tap.Steps {
		if !needed[i] {
			tap.Steps[i] = recording.Step{Action: recording.ReadContents, At: step.At, Took: step.Took, Failure: step.Failure}
		}
	}
	return tap
}

// evidenceOf leaves out an ATR that was made up for the answer.
func evidenceOf(tap recording.Tap) identify.Evidence {
	card := tap.Card.Evidence
	card.ATR = tap.Activation.ATR
	return card
}
