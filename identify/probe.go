package identify

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/gate"
)

// Probe asks an activated card what it is. It takes what activation showed and
// returns that with the card's answers added.
//
// It never writes or authenticates. The one thing that it can change is a tag's tap
// counter, which a read advances once. Naming takes at most 24 frames, and the contents
// that opts asks for at most 160 more and about a second. If the card leaves, answers
// nonsense or the reader fails, it returns what it has, with CutShort set. It may leave
// the card idle.
func Probe(ctx context.Context, link Link, seen Evidence, opts Options) Evidence {
	p := newProber(link, seen, opts)
	if !p.gate.MayAsk {
		return p.card
	}

	var err error
	switch p.gate.Class() {
	case gate.ClassType1:
		err = p.probeType1(ctx)
	case gate.ClassType2:
		err = p.probeType2(ctx)
	case gate.ClassISODEP:
		err = p.probeISODEP(ctx)
	case gate.ClassFeliCa:
		err = p.probeFeliCa(ctx)
	case gate.ClassVicinity:
		err = p.probeVicinity(ctx)
	case gate.ClassTypeB, gate.ClassUntouched:
	}
	p.readContents(ctx)
	// A refusal is an answer like any other, and a reader's limit is no failure.
	if p.lost != nil || err != nil && !errors.Is(err, errRefused) && !errors.Is(err, ErrCannotSend) {
		p.card.CutShort = true
	}
	return p.card
}

var (
	errRefused = errors.New("the card is present and refused the frame")
	errGone    = errors.New("the card could not be woken again")
	errGarbled = errors.New("the answer does not fit the frame")
	errUnsafe  = errors.New("the frame is not on the safe list")
)

// A prober holds one conversation with one card.
type prober struct {
	link Link
	gate gate.Gate
	card Evidence

	// lost is the error after which the link carries nothing more.
	lost error

	namingHints
	readProgress
	appletSearch
}

// namingHints are what naming a card has shown of the way to its contents.
type namingHints struct {
	head            []byte        // a Type 2 tag's first four pages
	dialect         *gate.Dialect // in which the version was given
	hasAllSystems   bool          // a FeliCa has listed its system codes
	needsLongFrames bool          // an ISO 15693 tag wants the protocol extension flag
}

func newProber(link Link, seen Evidence, opts Options) *prober {
	p := &prober{link: link, card: seen, namingHints: namingHints{dialect: gate.Wrapped}}
	p.card.Technology = technologyOf(&seen)
	p.card.Refused, p.card.Anomalies = slices.Clone(seen.Refused), slices.Clone(seen.Anomalies)
	p.card.Applications = slices.Clone(seen.Applications)
	full := opts.Policy == "" || opts.Policy == PolicyFull
	p.gate = gate.Gate{Card: activationOf(&p.card), Progress: p, Limits: gate.Limits{
		MayAsk: full || opts.Policy == PolicyStrict, MayRead: full,
		NoType2Version: opts.NoType2Version, NoType2Signature: opts.NoType2Signature,
		NDEF: opts.Read.NDEF, Applications: opts.Read.Applications,
	}}
	return p
}

func activationOf(e *Evidence) gate.Card {
	return gate.Card{Technology: e.Technology, UID: e.UID, ATQA: e.ATQA, SAK: e.SAK, ATQB: e.ATQB, ATR: e.ATR, Collided: e.Collided}
}

func (p *prober) HasVersion() bool { return len(p.card.Version) > 0 }

// HasReadableSignature reports a product that gives its signature to anyone.
func (p *prober) HasReadableSignature() bool {
	m := bestMatch(&p.card)
	return m.Signature > 0 && m.rule.Strength >= catalogue.FromCode
}

// exchange is the only way to the link, so the gate sees every frame. Since a removal looks
// like a refusal, errRefused comes only once the card has been woken again, ready for
// another frame.
func (p *prober) exchange(ctx context.Context, frame []byte) (answer []byte, err error) {
	defer func() { p.failure = err }()
	switch {
	case p.lost != nil:
		return nil, p.lost
	case ctx.Err() != nil:
		p.lost = ctx.Err()
		return nil, p.lost
	case p.level != gate.LevelIdentity && (time.Now().After(p.deadline) || !p.gate.HasFramesLeft()):
		return nil, errOverBudget
	case !p.gate.Admit(p.level, frame):
		return nil, errUnsafe
	}
	answer, err = p.link.Exchange(ctx, slices.Clone(frame))
	// An answer too short to be one is a NAK, except from a DESFire that has nothing to list.
	switch {
	case err == nil && (len(answer) > 1 || len(answer) == 1 && bytes.Equal(frame, gate.Native.List)):
		p.gate.Answered(frame, answer)
		p.answers++
		return slices.Clone(answer), nil
	case errors.Is(err, ErrCannotSend):
		p.gate.FieldDropped() // the reader may have reset the card to find that out
		return nil, err
	case err != nil && !errors.Is(err, ErrNoAnswer):
		p.lost = err
		return nil, err
	}
	return nil, cmp.Or(p.reactivate(ctx), errRefused)
}

// exchangeSized is exchange for a frame whose answer has one of a few lengths.
func (p *prober) exchangeSized(ctx context.Context, frame []byte, lengths ...int) ([]byte, error) {
	answer, err := p.exchange(ctx, frame)
	if err == nil && !slices.Contains(lengths, len(answer)) {
		return nil, errGarbled
	}
	return answer, err
}

func (p *prober) reactivate(ctx context.Context) error {
	p.gate.FieldDropped()
	if ctx.Err() != nil || p.link.Reactivate(ctx) != nil {
		p.lost = errGone
	}
	return p.lost
}

// note records a refusal of q as evidence, and passes any other error on.
func (p *prober) note(q Query, err error) error {
	if !errors.Is(err, errRefused) {
		return err
	}
	if !slices.Contains(p.card.Refused, q) {
		p.card.Refused = append(p.card.Refused, q)
	}
	return nil
}

// probeType1 reads a Topaz's header ROM, and its UID, which some readers leave
// out of the activation.
func (p *prober) probeType1(ctx context.Context) error {
	if len(p.card.HeaderROM) > 0 {
		return nil
	}
	answer, err := p.exchangeSized(ctx, gate.FrameReadID, 6)
	if err != nil {
		return err
	}
	p.card.HeaderROM = answer[:2]
	if len(p.card.UID) == 0 {
		p.card.UID = answer[2:]
	}
	return nil
}
