package reader

import (
	"context"
	"errors"
	"slices"

	"github.com/nfcident/nfcident/identify"
)

var errCardGone = errors.New("the card has gone")

// A link is the [identify.Link] to a sighted card. It connects on first use,
// so a card that needs no frame is never activated.
type link struct {
	reader  *Reader
	card    Sighting
	session Session
	// What re-activation found out:
	gone  bool  // the card stayed away for the whole grace period
	fault error // the reader failed
}

func (l *link) probe(ctx context.Context) identify.Evidence {
	const isoDEPBit = 0x20
	policy := l.reader.config.Probe
	// One of several cards has sent no ATS until it is activated.
	if len(l.card.SAK) == 1 && l.card.SAK[0]&isoDEPBit != 0 && l.card.ATS == nil && policy != identify.PolicyNone {
		if l.connect() == nil {
			l.card.ATS = l.session.ATS()
		}
	}
	return identify.Probe(ctx, l, l.card.Evidence, identify.Options{Policy: policy, NoType2Version: l.reader.description.NoType2Version})
}

func (l *link) connect() (err error) {
	if l.session == nil {
		l.session, err = l.reader.radio.Connect(l.card)
	}
	return err
}

func (l *link) close() {
	if l.session != nil {
		l.session.Close()
		l.session = nil
	}
}

func (l *link) Exchange(ctx context.Context, frame []byte) (answer []byte, err error) {
	if err = ctx.Err(); err == nil {
		err = l.connect()
	}
	if err == nil {
		answer, err = l.session.Exchange(frame)
	}
	if err != nil {
		l.reader.log.Debug("exchange failed", "error", err)
	}
	return answer, err
}

func (l *link) Reactivate(ctx context.Context) error {
	l.close()
	for missing := new(absence); !l.reader.graceOver(missing.missingFor); {
		if l.fault = l.reader.searchFor(missing); l.fault != nil {
			return l.fault
		}
		slice := l.reader.nextSlice(missing.missingFor)
		missing.missingFor += slice
		sightings, err := l.reader.await(ctx, slice)
		if !errors.Is(err, ErrNothingYet) {
			l.fault = err
			return errors.Join(err, l.pickFrom(sightings))
		}
	}
	l.gone = true
	return errCardGone
}

// pickFrom takes the card's new handle from a find. With a random UID, it must
// be the only card there that fits.
func (l *link) pickFrom(sightings []Sighting) error {
	card := presentation{seen: l.card.Evidence}
	for _, matches := range []func(Sighting) bool{card.isSame, card.couldBe} {
		fitting := slices.DeleteFunc(slices.Clone(sightings), func(s Sighting) bool { return !matches(s) })
		if len(fitting) == 1 {
			l.card.Handle = fitting[0].Handle
			return nil
		}
	}
	return errCardGone
}
