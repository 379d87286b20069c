package pn532

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/search"
)

// Rest holds a lone ISO-DEP card with the field on. Other cards are checked by the next
// round, since READ, the only frame that every tag answers, can move a counter.
func (s *searcher) Rest(ctx context.Context, pause, _ time.Duration) search.Rest {
	s.next, s.afterHold = nil, false
	if !slices.ContainsFunc(s.found, radio.SpeaksISODEP) {
		return search.Pause(ctx, pause)
	}
	rest := search.Rest{LastSeen: time.Now()}
	if card := s.found[0]; len(s.found) == 1 {
		// After a short round, other cards may be there.
		if len(s.round) == len(usualRound) && s.canHold(card) {
			return s.hold(ctx, card, pause)
		}
		s.keepListed(card)
	}
	search.Pause(ctx, max(pause, search.BetweenCuts-time.Since(s.chip.cutAt)))
	return rest
}

func (s *searcher) canHold(card identify.Evidence) bool {
	if s.indexOf(card) < 0 {
		return false // to list it again would cut its field
	}
	_, err := s.activate(card)
	return err == nil && s.check(card) == nil
}

// hold ends for a round now and then, unless the card may be a phone.
func (s *searcher) hold(ctx context.Context, card identify.Evidence, pause time.Duration) search.Rest {
	for began := time.Now(); time.Since(began) < search.LongestHold && ctx.Err() == nil; {
		rest := search.Pause(ctx, pause)
		if err := s.check(card); err != nil {
			rest.Lost = errors.Is(err, statusError(statusTimeout))
			return rest
		}
	}
	s.keepListed(card)
	s.afterHold = true
	return search.Rest{LastSeen: time.Now(), NoSearch: mayBePhone(card)}
}

// keepListed has the next round end with this card's poll, so that it can be held.
func (s *searcher) keepListed(card identify.Evidence) {
	if modulationOf(card) == typeB {
		s.next = typeBRound
	}
}

// check tries twice, as the card may miss one block.
func (s *searcher) check(card identify.Evidence) (err error) {
	for _, check := range slices.Repeat(modulationOf(card).presenceChecks, 2) {
		var answer []byte
		if answer, err = outcome(s.chip.run(check)); len(answer) > 0 {
			return nil
		} else if err == nil {
			err = statusError(statusTimeout)
		}
	}
	return err
}
