package reader

import (
	"encoding/json"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/recording"
)

// A Recorder takes the JSON of each tap's recording, while it wants them. Its methods must not block.
type Recorder interface {
	Recording() bool
	AddRecording(tap string)
}

// A probing is the latest call of a listener's Probe.
type probing struct {
	seen     identify.Evidence
	recorded *recording.Link // nil if nobody wanted it
}

func (r *Reader) isRecording() bool { return r.config.Recorder != nil && r.config.Recorder.Recording() }

// record hands over what led to an arrival, if anyone wants it.
func (l *listener) record(evidence identify.Evidence, card identify.Card) {
	probed := l.probed
	l.probed = nil
	if probed != nil && probed.recorded == nil || !l.isRecording() {
		return
	}
	tap := recording.Tap{
		Reader: l.status.Name, Abilities: l.description.Abilities, Probe: l.config.Probe, Read: l.config.Read,
		Activation: evidence, Unreachable: probed == nil, Card: card,
	}
	if probed != nil {
		tap.Activation, tap.Steps = probed.seen, probed.recorded.Steps
	}
	if text, err := json.Marshal(tap); err == nil {
		l.config.Recorder.AddRecording(string(text))
	}
}
