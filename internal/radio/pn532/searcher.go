package pn532

import (
	"context"
	"slices"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio/search"
	"github.com/nfcident/nfcident/uid"
)

const (
	// mostAttempts bounds the tries at anything that noise or an overlooked card can spoil.
	mostAttempts = 3
	// shortestVainRound keeps a port that answers at once from taking a whole CPU.
	shortestVainRound = 10 * time.Millisecond
)

// The chip can talk only to the cards of its latest poll, so a round ends with the
// cards that are likeliest to be talked to.
var (
	usualRound = []*modulation{topaz, feliCa, typeB, typeA}
	typeBRound = []*modulation{topaz, feliCa, typeA, typeB}
)

// A searcher is the [search.Searcher] of a chip.
type searcher struct {
	chip     *chip
	expected []identify.Evidence
	// round holds the polls of the present round. next, if set, holds those of the next.
	round, next []*modulation
	// found holds the cards of the latest round, and listed those of the latest poll.
	found, listed []identify.Evidence
	// selected is the number of the listed card that a raw frame would reach, or 0 if that is not known.
	selected int
	// afterHold is set for the round that follows a hold, if the card was still there.
	afterHold bool
	// wasEmpty is set if the latest round expected no card, and found none.
	wasEmpty bool
}

func (s *searcher) Trouble() string { return "" }

func (s *searcher) Poll(_ context.Context, expected []identify.Evidence) error {
	if s.expected, s.round, s.next = expected, s.next, nil; s.round == nil {
		s.round = usualRound
	}
	if s.chip.ready {
		return nil
	}
	return s.chip.setUp()
}

// Await starts a round afresh after a fault, for as long as the chip can be set up
// again. What a spoilt round missed says nothing about the cards.
func (s *searcher) Await(ctx context.Context) ([]search.Target, error) {
	began := time.Now()
	err := s.runRound(ctx)
	for attempt := 1; err != nil && attempt < mostAttempts && ctx.Err() == nil; attempt++ {
		if err := s.chip.setUp(); err != nil {
			return nil, err
		}
		err = s.runRound(ctx)
	}
	if err != nil {
		return nil, err
	}
	if s.wasEmpty = len(s.found)+len(s.expected) == 0; len(s.found) == 0 {
		search.Pause(ctx, shortestVainRound-time.Since(began))
		return nil, search.ErrNothingYet
	}
	targets := make([]search.Target, len(s.found))
	for i, card := range s.found {
		targets[i].Evidence = card
	}
	return targets, nil
}

func (s *searcher) runRound(ctx context.Context) error {
	// Beside another card, a phone has only this round before the field is cut again.
	awaitsPhone := s.afterHold || len(s.expected) > 1 && slices.ContainsFunc(s.expected, mayBePhone)
	s.found, s.afterHold = nil, false
	if err := s.chip.prepare(); err != nil {
		return err
	}
	for i, m := range s.round {
		if m == typeA && awaitsPhone {
			search.Pause(ctx, search.PhoneWakeTime-time.Since(s.chip.cutAt))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.list(m); err != nil {
			return err
		}
		// A card on a reader that was empty is named at once, before a later poll makes
		// the chip forget it. The next round finds any that came with it.
		if s.found = append(s.found, s.listed...); s.wasEmpty && len(s.found) > 0 {
			s.round = s.round[:i+1]
			break
		}
	}
	return nil
}

// list polls for one kind of card, and activates those that answer.
func (s *searcher) list(m *modulation) error {
	s.listed, s.selected = nil, 0
	if m.mostCards() == 1 {
		s.selected = 1
	}
	reply, err := s.chip.run(m.list)
	if err == nil {
		s.listed, err = m.parseTargets(reply)
	}
	s.chip.needsCut = s.chip.needsCut || len(s.listed) > 0 && !m.stateless
	return err
}

func mayBePhone(card identify.Evidence) bool {
	return modulationOf(card) == typeA && card.UID.Kind(card.Technology) == uid.KindRandom
}
