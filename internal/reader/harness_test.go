package reader_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/daemon"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/search"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/reader"
)

const (
	classic = `{"uid":"C22E5732","sak":"08"}`
	phone   = `{"uid":"08010203","atqa":"0004","sak":"20","ats":"0578807002"}`
	ntag    = `{"uid":"04010203040506","version":"0004040201001103"}`
)

// A harness runs one reader with the default settings, in fake time. It is the
// reader's publisher and its log, and stands between it and a simulated radio.
type harness struct {
	*testing.T
	*sim.Radio
	field   sim.Field
	readers *reader.Set

	mu      sync.Mutex
	cards   []string // "+UID", "-UID", and "=UID" for an initial card
	uids    []string
	status  dbus.Reader
	log     strings.Builder
	watches int
	// The radio's faults.
	powerUpErr, pollErr error
	framesSpoil         bool // polling fails after a frame, until the next power cycle
	trouble             string
	hang                chan struct{}
}

func run(t *testing.T, prepare func(*harness), test func(*harness)) {
	synctest.Test(t, func(t *testing.T) {
		h := &harness{T: t}
		h.Radio = sim.NewRadio(&h.field, daemon.Defaults().Kernel.Config)
		h.Searcher = faultySearcher{h.Searcher, h}
		if prepare != nil {
			prepare(h)
		}
		config := daemon.Defaults().Reader
		config.Publisher, config.Logger = h, slog.New(slog.NewTextHandler(h, nil))
		ctx, cancel := context.WithCancel(t.Context())
		h.readers = reader.NewSet(ctx, config, reader.Mode{})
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

// expect checks and forgets what has been published. Dots stand for any digit.
func (h *harness) expect(want ...string) {
	h.Helper()
	h.locked(func() {
		pattern := "^" + strings.ReplaceAll(strings.Join(want, " "), "+", `\+`) + "$"
		if !regexp.MustCompile(pattern).MatchString(strings.Join(h.cards, " ")) {
			h.Errorf("published %v, want %v", h.cards, want)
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

func (h *harness) AddInitialCard(reader string, card identify.Card) uint64 {
	number := h.AddCard(reader, card)
	h.mu.Lock()
	defer h.mu.Unlock()
	h.cards[len(h.cards)-1] = "=" + card.UID.String()
	return number
}

func (h *harness) RemoveCard(_ string, number uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.cards = append(h.cards, "-"+h.uids[number-1])
}

func (h *harness) Describe() radio.Description {
	description := h.Radio.Describe()
	description.PowerCyclePeriod = 6 * time.Hour
	return description
}

func (h *harness) Watch(ctx context.Context, present []radio.Presentation, listener radio.Listener) error {
	if h.hang != nil {
		<-h.hang
	}
	h.mu.Lock()
	h.watches++
	err := h.powerUpErr
	h.mu.Unlock()
	if err != nil {
		return err
	}
	return h.Radio.Watch(ctx, present, listener)
}

func (h *harness) PowerDown() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.framesSpoil {
		h.pollErr = nil
	}
	return h.Radio.PowerDown()
}

// A faultySearcher has the harness's faults.
type faultySearcher struct {
	search.Searcher
	*harness
}

func (s faultySearcher) Poll(ctx context.Context, expected []identify.Evidence) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return cmp.Or(s.pollErr, s.Searcher.Poll(ctx, expected))
}

func (s faultySearcher) Connect(target search.Target) (search.Connection, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.framesSpoil {
		s.pollErr = errors.New("still active")
	}
	return s.Searcher.Connect(target)
}

func (s faultySearcher) Trouble() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.trouble
}
