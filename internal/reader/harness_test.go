package reader_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/daemon"
	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/internal/sim"
)

// A harness runs one reader with the default settings, in fake time. It is the
// reader's publisher and its log, and stands between it and a simulated radio.
type harness struct {
	*testing.T
	*sim.Radio
	field   sim.Field
	readers *reader.Set

	mu       sync.Mutex
	cards    []string // "+UID" and "-UID"
	uids     []string
	status   dbus.Reader
	log      strings.Builder
	powerUps int
	// The radio's faults.
	powerUpErr, pollErr error
	sessionsSpoil       bool // polling fails after a session, until the next power-up
	unswept             bool
	// findsOne says which card each search finds, in turn, when there are two.
	findsOne []int
	searches int
	hang     chan struct{}
}

func run(t *testing.T, prepare func(*harness), test func(*harness)) {
	synctest.Test(t, func(t *testing.T) {
		h := &harness{T: t}
		h.Radio = sim.NewRadio("nfc0", &h.field)
		if prepare != nil {
			prepare(h)
		}
		config := daemon.Defaults().Reader
		config.Publisher, config.Logger = h, slog.New(slog.NewTextHandler(h, nil))
		ctx, cancel := context.WithCancel(t.Context())
		h.readers = reader.NewSet(ctx, config, reader.Demand{})
		defer h.readers.Wait()
		defer cancel()
		h.readers.Add(h)
		synctest.Wait()
		test(h)
	})
}

// locked runs change while the reader is at rest.
func (h *harness) locked(change func()) {
	synctest.Wait()
	h.mu.Lock()
	defer h.mu.Unlock()
	change()
}

func (h *harness) card(record string) *sim.Card {
	h.Helper()
	card, err := sim.FromRecord(record)
	if err != nil {
		h.Fatal(err)
	}
	return card
}

// hold keeps these cards in the field for a time.
func (h *harness) hold(d time.Duration, cards ...*sim.Card) {
	h.field.Set(cards...)
	time.Sleep(d)
	synctest.Wait()
}

// expect checks and forgets what has been published.
func (h *harness) expect(want ...string) {
	h.Helper()
	h.locked(func() {
		if diff := cmp.Diff(want, h.cards); diff != "" {
			h.Errorf("published (-want +got):\n%s", diff)
		}
		h.cards = nil
	})
}

func (h *harness) expectState(state dbus.State) {
	h.Helper()
	h.locked(func() {
		if h.status.State != state {
			h.Errorf("status %+v, want %s", h.status, state)
		}
	})
}

func (h *harness) Write(line []byte) (int, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.log.Write(line)
}

func (h *harness) SetReader(status dbus.Reader) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.status = status
}

func (h *harness) RemoveReader(string) { h.SetReader(dbus.Reader{}) }

func (h *harness) AddCard(_ string, card identify.Card) uint64 {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.cards, h.uids = append(h.cards, fmt.Sprint("+", card.UID)), append(h.uids, card.UID.String())
	return uint64(len(h.uids))
}

func (h *harness) RemoveCard(_ string, number uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.cards = append(h.cards, "-"+h.uids[number-1])
}

func (h *harness) Describe() reader.Description {
	description := h.Radio.Describe()
	description.FindsOne = h.findsOne != nil
	return description
}

func (h *harness) PowerUp() error {
	if h.hang != nil {
		<-h.hang
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.powerUps++
	if h.sessionsSpoil {
		h.pollErr = nil
	}
	return h.powerUpErr
}

func (h *harness) Poll() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.pollErr != nil {
		return h.pollErr
	}
	return h.Radio.Poll()
}

func (h *harness) Await(ctx context.Context, timeout time.Duration) ([]reader.Sighting, error) {
	sightings, err := h.Radio.Await(ctx, timeout)
	if h.findsOne != nil && len(sightings) > 1 {
		h.searches++
		found := h.findsOne[h.searches%len(h.findsOne)]
		sightings[found].Unopposed = found > 0
		return sightings[found:][:1], err
	}
	return sightings, err
}

func (h *harness) Connect(sighting reader.Sighting) (reader.Session, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.sessionsSpoil {
		h.pollErr = errors.New("still active")
	}
	return h.Radio.Connect(sighting)
}

func (h *harness) Swept() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return !h.unswept
}
