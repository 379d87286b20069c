package daemon

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/pcsc"
	"github.com/nfcident/nfcident/internal/radio/pn532"
	"github.com/nfcident/nfcident/internal/radio/search"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/reader"
)

func TestFailedSourceLeavesTheOthersRunning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		errBroken := errors.New("broken")
		broken := source{run: failing(errBroken)}
		troubled := func(ctx context.Context, registry radio.Registry) error {
			registry.SetTrouble("no module")
			<-ctx.Done()
			return nil
		}
		ctx, cancel := context.WithCancel(t.Context())
		var shown string
		ended := make(chan error, 1)
		go func() {
			ended <- runSources(ctx, []source{broken, {run: troubled}}, nil, func(trouble string) { shown = trouble })
		}()
		if synctest.Wait(); shown != "broken; no module" || len(ended) > 0 {
			t.Errorf("trouble %q; ended: %t", shown, len(ended) > 0)
		}
		if cancel(); <-ended != nil {
			t.Error("a stop counts as a failure")
		}
		if err := runSources(t.Context(), []source{broken, broken}, nil, func(string) {}); !errors.Is(err, errBroken) {
			t.Errorf("with no source left: %v", err)
		}
	})
}

// idleSet runs no reader.
type idleSet struct{ readerSet }

func (idleSet) Add(radio.Radio) {}
func (idleSet) Remove(string)   {}

func TestUnaskedSourceIsQuietWhileAnotherServes(t *testing.T) {
	var shown string
	all := &registries{setTrouble: func(trouble string) { shown = trouble }}
	for _, unasked := range []bool{true, false} {
		all.each = append(all.each, &registry{readerSet: idleSet{}, all: all, source: source{unasked: unasked}, names: map[string]bool{}})
	}
	kernel, other, hardware := all.each[0], all.each[1], sim.NewRadio(&sim.Field{}, search.Config{})
	for i, step := range []struct {
		do   func()
		want string
	}{
		{func() { kernel.SetTrouble("no module") }, "no module"},
		{func() { other.Add(hardware) }, ""},
		{func() { kernel.Add(hardware) }, "no module"},
		{func() { kernel.Remove(sim.ReaderName) }, ""},
		{func() { other.SetTrouble("hangs") }, "hangs"},
		{func() { other.Remove(sim.ReaderName) }, "no module; hangs"},
	} {
		if step.do(); shown != step.want {
			t.Errorf("step %d shows %q, want %q", i, shown, step.want)
		}
	}
}

func TestForbiddenKernelIsFatalOnlyWithoutOtherSources(t *testing.T) {
	errRefusal := errors.New("no permission")
	present, absent := t.TempDir()+"/socket", t.TempDir()+"/socket"
	if err := os.WriteFile(present, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for name, test := range map[string]struct {
		settings Settings
		socket   string
		want     error
	}{
		"no pcscd":       {Settings{PCSC: PCSCAuto}, absent, errRefusal},
		"pcscd":          {Settings{PCSC: PCSCAuto}, present, nil},
		"pcscd expected": {Settings{PCSC: PCSCAuto, ExpectsPCSC: true}, absent, nil},
		"serial port":    {Settings{PCSC: PCSCOff, Ports: []pn532.Port{"/dev/null"}}, absent, nil},
		"PC/SC off":      {Settings{PCSC: PCSCOff, ExpectsPCSC: true}, present, errRefusal},
	} {
		t.Setenv("PCSCLITE_CSOCK_NAME", test.socket)
		sources, err := test.settings.sources(errRefusal)
		if !errors.Is(err, test.want) || err == nil && !errors.Is(sources[0].run(t.Context(), nil), errRefusal) {
			t.Errorf("%s: %v, want %v", name, err, test.want)
		}
	}
}

func TestHungPCSCDDelaysNoOtherSource(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		hung := pcsc.Config{Dial: func() (net.Conn, error) {
			conn, _ := net.Pipe()
			return conn, nil
		}}
		controller, cards := sim.NewController(), &cardCounter{}
		ctx, cancel := context.WithCancel(t.Context())
		readers := reader.NewSet(ctx, reader.Config{Logger: slog.New(slog.DiscardHandler), Publisher: cards}, reader.Mode{})
		var shown atomic.Value
		var running sync.WaitGroup
		running.Go(func() {
			sources := []source{{run: hung.Source}, {run: controller.Source(Defaults().Kernel.Config)}}
			_ = runSources(ctx, sources, readers, func(trouble string) { shown.Store(trouble) })
		})
		// The bubble's clock stands still while anything can run, so only waiting would show.
		for tap := range int32(40) {
			card, err := sim.Sample("ntag215")
			if err != nil {
				t.Fatal(err)
			}
			controller.Field.Set(card)
			if synctest.Wait(); cards.arrivals.Load() != tap+1 {
				t.Errorf("tap %d was not published at once", tap)
			}
			controller.Field.Set()
			time.Sleep(time.Second)
		}
		if trouble, _ := shown.Load().(string); !strings.Contains(trouble, "pcscd does not answer") {
			t.Errorf("the trouble is %q", trouble)
		}
		cancel()
		running.Wait()
		readers.Wait()
	})
}

type cardCounter struct{ arrivals atomic.Int32 }

func (c *cardCounter) AddInitialCard(reader string, card identify.Card) uint64 {
	return c.AddCard(reader, card)
}

func (c *cardCounter) AddCard(string, identify.Card) uint64 { return uint64(c.arrivals.Add(1)) }
func (*cardCounter) RemoveCard(string, uint64)              {}
func (*cardCounter) SetReader(dbus.Reader)                  {}
func (*cardCounter) RemoveReader(string)                    {}
