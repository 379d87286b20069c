package pcsc

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nfcident/nfcident/internal/radio"
)

const (
	redialDelay = 2 * time.Second
	// maxRedialDelay is for a pcscd that refuses, and logs each refusal.
	maxRedialDelay = 30 * time.Second
	// healthInterval is how often pcscd is asked, since a hung one looks like an idle one.
	healthInterval = 3 * time.Second
)

// A monitor keeps a registry in step with pcscd's contactless slots.
type monitor struct {
	config   Config
	registry radio.Registry
	radios   map[string]*slotRadio // by the slot's name
	previous []slot
}

// Source is the [radio.Source] of pcscd's readers. An absent pcscd is no trouble.
func (c Config) Source(ctx context.Context, registry radio.Registry) error {
	m := &monitor{config: c, registry: registry, radios: map[string]*slotRadio{}}
	for delay := time.Duration(0); ; {
		err := m.follow(ctx)
		if ctx.Err() != nil {
			return nil
		}
		m.reconcile(nil)
		registry.SetTrouble(troubleOf(err))
		if errors.Is(err, errAbsent) || errors.Is(err, errHungUp) || errors.Is(err, errHangs) {
			delay = redialDelay
		} else {
			delay = min(max(2*delay, redialDelay), maxRedialDelay)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(delay):
		}
	}
}

func troubleOf(err error) string {
	switch {
	case errors.Is(err, errAbsent), errors.Is(err, errHungUp):
		return ""
	case errors.Is(err, errForbidden):
		return troublePolkit
	default:
		return fmt.Sprintf("%v: retrying; if it lasts, run `sudo systemctl restart pcscd`, or start the daemon with --pcsc off", err)
	}
}

// follow lasts as long as one pcscd does.
func (m *monitor) follow(ctx context.Context) error {
	var clients [2]*client
	for i := range clients {
		c, err := m.config.dial()
		if err != nil {
			return err
		}
		defer c.close()
		defer context.AfterFunc(ctx, c.close)()
		clients[i] = c
	}
	asking, waiting := clients[0], clients[1]

	changed, failed := make(chan struct{}, 1), make(chan error, 1)
	var following sync.WaitGroup
	following.Go(func() { failed <- waiting.followEvents(func() { notify(changed) }) })
	defer following.Wait()
	defer waiting.close()
	for {
		select {
		case err := <-failed:
			return err
		case <-changed:
		case <-time.After(healthInterval):
		}
		slots, err := asking.slots()
		if err != nil {
			return err
		}
		m.reconcile(slots)
		m.registry.SetTrouble("")
	}
}

// reconcile adds and removes radios, and has the others look at their slots.
func (m *monitor) reconcile(slots []slot) {
	for name, r := range m.radios {
		if slices.ContainsFunc(slots, func(s slot) bool { return s.name == name }) {
			notify(r.changed)
		} else {
			delete(m.radios, name)
			m.registry.Remove(r.name)
		}
	}
	for _, s := range slots {
		if m.radios[s.name] == nil && s.working && s.isContactless() {
			r := &slotRadio{config: m.config, slotName: s.name, model: modelOf(s.name), changed: make(chan struct{}, 1)}
			r.name, r.id = m.freeName(), m.freeID(s.name)
			r.revealedByTap = slices.ContainsFunc(m.previous, func(p slot) bool { return p.name == s.name && p.working })
			m.radios[s.name] = r
			m.registry.Add(r)
		}
	}
	m.previous = slots
}

func (m *monitor) has(matches func(*slotRadio) bool) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(m.radios)), matches)
}

func (m *monitor) freeName() string {
	for n := 0; ; n++ {
		if name := fmt.Sprint(Driver, n); !m.has(func(r *slotRadio) bool { return r.name == name }) {
			return name
		}
	}
}

// freeID tells readers of one model apart, if they have no serial numbers.
func (m *monitor) freeID(slotName string) string {
	id := stableID(slotName)
	for n := 2; m.has(func(r *slotRadio) bool { return r.id == id }); n++ {
		id = fmt.Sprint(stableID(slotName), "-", n)
	}
	return id
}

func notify(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
