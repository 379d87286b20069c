package reader

import (
	"context"
	"slices"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/recording"
)

// signalHeadStart is how long an arrival's signal gets the machine to itself.
const signalHeadStart = 10 * time.Millisecond

// A listener is the [radio.Listener] of one Watch.
type listener struct {
	*Reader
	// Probing goes on through a change of mode, which ends only modeCtx.
	ctx, modeCtx context.Context
	started      time.Time
	trouble      string
	// afterOutage is not set for a silent power cycle, in which a new card is a tap.
	afterOutage bool
	probed      *probing // until its card arrives
}

func (l *listener) Working(trouble string) {
	l.markAlive()
	l.trouble = trouble
	if time.Since(l.started) >= provenAfter {
		l.failuresInARow = 0
	}
	if l.status.State != dbus.StateFailed || l.failuresInARow == 0 {
		l.showPolling()
	}
	if period := l.description.PowerCyclePeriod; period > 0 && len(l.present) == 0 && time.Since(l.offAt) >= period {
		l.log.Debug("routine power cycle")
		l.mode.powerCycle()
	}
}

func (l *listener) showPolling() {
	if l.status.State != dbus.StatePolling || l.status.Trouble != l.trouble {
		l.setState(dbus.StatePolling, l.trouble)
	}
}

func (l *listener) Probe(seen identify.Evidence, link radio.Link) identify.Evidence {
	link, l.probed = loggedLink{link, l.Reader}, &probing{seen: seen}
	if l.isRecording() {
		l.probed.recorded = recording.NewLink(link)
		link = l.probed.recorded
	}
	return radio.Probe(l.ctx, l.description.Abilities, l.config.Probe, l.config.Read, seen, link)
}

type loggedLink struct {
	radio.Link
	reader *Reader
}

func (l loggedLink) Exchange(ctx context.Context, frame []byte) ([]byte, error) {
	answer, err := l.Link.Exchange(ctx, frame)
	if err != nil {
		l.reader.log.Debug("exchange failed", "error", err)
	}
	return answer, err
}

func (l *listener) Arrived(evidence identify.Evidence, initial bool) uint64 {
	if l.modeCtx.Err() != nil && l.radio.Blocked() {
		return 0
	}
	card := identify.Identify(evidence)
	l.failuresInARow = 0
	l.showPolling()
	l.record(evidence, card)
	add := l.config.Publisher.AddCard
	if initial && l.afterOutage {
		add = l.config.Publisher.AddInitialCard
	}
	number := add(l.status.Name, card)
	// With one CPU, all that is left to do here would delay the signal.
	time.Sleep(signalHeadStart)
	l.present = append(l.present, radio.Presentation{Number: number, Card: evidence, Since: time.Now()})
	if l.config.LogUIDs {
		l.log.Info("card arrived", "card", number, "product", card.Product, "complete", card.Complete, "uid", card.UID)
	} else {
		l.log.Debug("card arrived", "card", number, "product", card.Product, "complete", card.Complete)
	}

	l.setLimitations(l.radio.Describe().Limitations)
	l.status.Arrivals++
	if !card.Complete {
		l.status.Incomplete++
	}
	l.config.Publisher.SetReader(l.status)
	return number
}

func (l *listener) Removed(number uint64) { l.withdraw(number) }

func (r *Reader) withdraw(number uint64) {
	if i := slices.IndexFunc(r.present, func(p radio.Presentation) bool { return p.Number == number }); i >= 0 {
		r.present = slices.Delete(r.present, i, i+1)
		r.config.Publisher.RemoveCard(r.status.Name, number)
		r.log.Debug("card removed", "card", number)
	}
}

func (r *Reader) withdrawAll() {
	for len(r.present) > 0 {
		r.withdraw(r.present[0].Number)
	}
}
