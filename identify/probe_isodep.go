package identify

import (
	"context"
	"errors"
)

// The status bytes of DESFire and Plus commands.
const (
	statusDone     = 0x00
	statusPlusDone = 0x90
	statusMore     = 0xAF
	statusForeign  = 0xFF // stands for any answer in another protocol
)

// A dialect is one way to frame NXP's commands over ISO-DEP. A card keeps to the
// first that it hears until it is activated again.
type dialect struct {
	version, more, signature []byte
	split                    func(answer []byte) (data []byte, status byte)
}

var (
	// wrapped frames are well-formed APDUs, which any ISO-DEP card can decline.
	wrapped  = &dialect{frameWrappedVersion, frameWrappedMore, frameWrappedSignature, splitWrapped}
	native   = &dialect{frameVersion, frameMore, frameSignature, splitNative}
	dialects = []*dialect{wrapped, native}
)

func splitWrapped(answer []byte) (data []byte, status byte) {
	const wrappedStatus = 0x91
	end := len(answer) - 2
	if end < 0 || answer[end] != wrappedStatus {
		return nil, statusForeign
	}
	return answer[:end], answer[end+1]
}

func splitNative(answer []byte) (data []byte, status byte) {
	if len(answer) == 0 {
		return nil, statusForeign
	}
	return answer[1:], answer[0]
}

func isDone(status byte) bool { return status == statusDone || status == statusPlusDone }

// errDeclined is a refusal in words, after which the card is still active.
var errDeclined = errors.New("the card declined the command")

func (p *prober) probeISODEP(ctx context.Context) error {
	d := wrapped
	err := p.askVersion(ctx, d)
	// The first DESFire knows only native frames. A card that declined with an
	// APDU's status is asked again only if it looks like a MIFARE.
	if errors.Is(err, errRefused) || errors.Is(err, errDeclined) && looksLikeMIFARE(&p.card) {
		d = native
		err = p.retryNative(ctx, err, p.askVersion)
	}
	if err != nil {
		return p.note(QueryVersion, asRefusal(err))
	}

	hidden := isRandom(p.card.UID) && parseVersion(p.card.Version).uid == nil
	if hidden || !hasReadableSignature(&p.card) {
		return nil
	}
	err = p.askSignature(ctx, d)
	// For a Plus, only the native form of the command is documented.
	if d == wrapped && isPlusVersion.matches(p.card.Version) {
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
func (p *prober) retryNative(ctx context.Context, attempt error, ask func(context.Context, *dialect) error) error {
	if !errors.Is(asRefusal(attempt), errRefused) || !p.gate.mayGoNative() {
		return attempt
	}
	if errors.Is(attempt, errDeclined) {
		if err := p.reactivate(ctx); err != nil {
			return err
		}
	}
	return ask(ctx, native)
}

// command sends a frame and splits its answer. An ISO 7816 status word alone is
// errDeclined.
func (p *prober) command(ctx context.Context, d *dialect, frame []byte) (data []byte, status byte, err error) {
	answer, err := p.exchange(ctx, frame)
	if err != nil {
		return nil, 0, err
	}
	data, status = d.split(answer)
	isStatusWord := pattern("6x .. $").matches(answer) || pattern("9x .. $").matches(answer)
	if isStatusWord && status != statusMore {
		return nil, 0, errDeclined
	}
	return data, status, nil
}

// askVersion fetches the three frames of GetVersion, keeping those that arrive.
func (p *prober) askVersion(ctx context.Context, d *dialect) error {
	hardware, status, err := p.command(ctx, d, d.version)
	if err != nil {
		return err
	}
	if status != statusMore || len(hardware) != versionFrameSize {
		return errGarbled
	}
	p.card.Version = hardware

	// From here on, even a refusal is an answer that broke off.
	software, status, err := p.command(ctx, d, d.more)
	if err != nil || status != statusMore || len(software) != versionFrameSize {
		return errGarbled
	}
	p.card.Version = append(p.card.Version, software...)

	production, status, err := p.command(ctx, d, d.more)
	if err != nil || !isDone(status) || len(production) < minProductionSize || len(production) > maxProductionSize {
		return errGarbled
	}
	p.card.Version = append(p.card.Version, production...)
	return nil
}

func (p *prober) askSignature(ctx context.Context, d *dialect) error {
	signature, status, err := p.command(ctx, d, d.signature)
	if err != nil {
		return err
	}
	if !isDone(status) || len(signature) != signature224 {
		return errGarbled
	}
	p.card.Signature = signature
	return nil
}

func looksLikeMIFARE(e *Evidence) bool {
	ats, _ := parseATS(e.ATS)
	return makerOf(e) == makerNXP || atqaDESFire.matches(e.ATQA) ||
		atsDESFire.matches(e.ATS) || historicalNXP.matches(ats.historical)
}
