package identify

import (
	"context"
	"errors"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/gate"
	"github.com/nfcident/nfcident/identify/internal/pattern"
)

// errDeclined is a refusal in words, after which the card is still active.
var errDeclined = errors.New("the card declined the command")

func (p *prober) probeISODEP(ctx context.Context) error {
	d := gate.Wrapped
	err := p.askVersion(ctx, d)
	// The first DESFire knows only native frames. A card that declined with an
	// APDU's status is asked again only if it looks like a MIFARE.
	if errors.Is(err, errRefused) || errors.Is(err, errDeclined) && looksLikeMIFARE(&p.card) {
		d = gate.Native
		err = p.retryNative(ctx, err, p.askVersion)
	}
	if err != nil {
		return p.note(QueryVersion, asRefusal(err))
	}

	hidden := isRandom(p.card.UID) && parseVersion(p.card.Version).uid == nil
	if hidden || !p.HasReadableSignature() {
		return nil
	}
	err = p.askSignature(ctx, d)
	// For a Plus, only the native form of the command is documented.
	if d == gate.Wrapped && catalogue.PlusVersion.Matches(p.card.Version) {
		err = p.retryNative(ctx, err, p.askSignature)
	}
	return p.note(QuerySignature, asRefusal(err))
}

func asRefusal(err error) error {
	if errors.Is(err, errDeclined) {
		return errRefused
	}
	return err
}

// retryNative asks again, natively and in a fresh activation, if the wrapped
// attempt ended in a refusal.
func (p *prober) retryNative(ctx context.Context, attempt error, ask func(context.Context, *gate.Dialect) error) error {
	if !errors.Is(asRefusal(attempt), errRefused) || !p.gate.MayGoNative() {
		return attempt
	}
	if errors.Is(attempt, errDeclined) {
		if err := p.reactivate(ctx); err != nil {
			return err
		}
	}
	return ask(ctx, gate.Native)
}

// command sends a frame and splits its answer. An ISO 7816 status word alone is
// errDeclined.
func (p *prober) command(ctx context.Context, d *gate.Dialect, frame []byte) (data []byte, status byte, err error) {
	answer, err := p.exchange(ctx, frame)
	if err != nil {
		return nil, 0, err
	}
	data, status = d.Split(answer)
	isStatusWord := pattern.Pattern("6x .. $").Matches(answer) || pattern.Pattern("9x .. $").Matches(answer)
	if isStatusWord && status != gate.StatusMore {
		return nil, 0, errDeclined
	}
	return data, status, nil
}

// askVersion fetches the three frames of GetVersion, keeping those that arrive.
func (p *prober) askVersion(ctx context.Context, d *gate.Dialect) error {
	hardware, status, err := p.command(ctx, d, d.Version)
	if err != nil {
		return err
	}
	if status != gate.StatusMore || len(hardware) != versionFrameSize {
		return errGarbled
	}
	p.card.Version, p.dialect = hardware, d

	// From here on, even a refusal is an answer that broke off.
	software, status, err := p.command(ctx, d, d.More)
	if err != nil || status != gate.StatusMore || len(software) != versionFrameSize {
		return errGarbled
	}
	p.card.Version = append(p.card.Version, software...)

	production, status, err := p.command(ctx, d, d.More)
	if err != nil || !gate.IsDone(status) || len(production) < minProductionSize || len(production) > maxProductionSize {
		return errGarbled
	}
	p.card.Version = append(p.card.Version, production...)
	return nil
}

func (p *prober) askSignature(ctx context.Context, d *gate.Dialect) error {
	signature, status, err := p.command(ctx, d, d.Signature)
	if err != nil {
		return err
	}
	if !gate.IsDone(status) || len(signature) != catalogue.Signature224 {
		return errGarbled
	}
	p.card.Signature = signature
	return nil
}

func looksLikeMIFARE(e *Evidence) bool {
	ats, _ := activation.ParseATS(e.ATS)
	return makerOf(e) == activation.MakerNXP || catalogue.ATQADESFire.Matches(e.ATQA) ||
		catalogue.ATSDESFire.Matches(e.ATS) || catalogue.HistoricalNXP.Matches(ats.Historical)
}
