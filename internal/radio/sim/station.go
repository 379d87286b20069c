package sim

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/search"
)

// settleLimit allows for the longest intervals that make sense.
const settleLimit = 5 * time.Second

// A station is one of a controller's readers, plugged in or not, and what the daemon
// has made of it so far.
type station struct {
	name  string
	model Model
	field *Field
	news  chan struct{}

	mu        sync.Mutex
	registry  radio.Registry // nil until the source runs
	config    search.Config
	plugged   bool
	power     power
	published map[uint64]*Card
}

type power int

const (
	powerUnsettled power = iota // the daemon has yet to act on a change
	powerOn
	powerOff
)

func newStation(name string, model Model, field *Field) *station {
	return &station{name: name, model: model, field: field, news: make(chan struct{}, 1), plugged: true, published: map[uint64]*Card{}}
}

func (s *station) start(registry radio.Registry, config search.Config) {
	s.note(func() { s.registry, s.config = registry, config })
	s.register()
}

func (s *station) register() {
	s.registry.Add(stationRadio{newRadio(s.name, s.model, s.field, s.config), s})
}

func (s *station) setPlugged(plugged bool) {
	settled := func() bool { return s.power != powerUnsettled }
	changed := false
	s.await(settled)
	s.note(func() {
		if changed = s.registry != nil && s.plugged != plugged; changed {
			s.plugged, s.power = plugged, powerUnsettled
		}
	})
	if changed && plugged {
		s.register()
	} else if changed {
		s.registry.Remove(s.name)
	}
	s.await(settled)
}

func (s *station) set(cards []*Card) {
	s.field.Set(cards...)
	visible, _ := s.model.finds(s.field)
	s.await(func() bool {
		published := slices.Collect(maps.Values(s.published))
		isMissing := func(card *Card) bool { return !slices.Contains(published, card) }
		return s.power == powerOff || s.power == powerOn && len(published) == len(visible) && !slices.ContainsFunc(visible, isMissing)
	})
}

// await calls done under the lock.
func (s *station) await(done func() bool) {
	for limit := time.After(settleLimit); ; {
		s.mu.Lock()
		isDone := done()
		s.mu.Unlock()
		if isDone {
			return
		}
		select {
		case <-s.news:
		case <-limit:
			return
		}
	}
}

func (s *station) note(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
	select {
	case s.news <- struct{}{}:
	default:
	}
}

// A stationRadio tells its station what happens to it.
type stationRadio struct {
	*Radio
	station *station
}

func (r stationRadio) Watch(ctx context.Context, present []radio.Presentation, listener radio.Listener) error {
	r.station.note(func() {
		if r.station.power = powerUnsettled; len(present) == 0 {
			clear(r.station.published) // the reader withdraws cards without a word to the radio
		}
	})
	return r.Radio.Watch(ctx, present, &stationListener{Listener: listener, station: r.station, searcher: r.searcher})
}

func (r stationRadio) PowerDown() error {
	r.station.note(func() { r.station.power = powerOff })
	return r.Radio.PowerDown()
}

func (r stationRadio) Close() { _ = r.PowerDown() }

type stationListener struct {
	radio.Listener
	station  *station
	searcher *searcher
	probed   *Card
}

func (l *stationListener) Working(trouble string) {
	l.Listener.Working(trouble)
	l.station.note(func() {
		if l.station.plugged {
			l.station.power = powerOn
		}
	})
}

func (l *stationListener) Probe(seen identify.Evidence, link radio.Link) identify.Evidence {
	l.probed = l.searcher.cardOf(seen)
	if l.station.field.replayOf(l.probed) != nil {
		return seen // it has been probed as its recording says
	}
	return l.Listener.Probe(seen, link)
}

func (l *stationListener) Arrived(card identify.Evidence, initial bool) uint64 {
	number := l.Listener.Arrived(card, initial)
	l.station.note(func() { l.station.published[number] = l.probed })
	return number
}

func (l *stationListener) Removed(number uint64) {
	l.Listener.Removed(number)
	l.station.note(func() { delete(l.station.published, number) })
}
