package identify

import (
	"bytes"
	"context"

	"github.com/nfcident/nfcident/identify/internal/gate"
)

const (
	idmSize = 8
	pmmSize = 8

	answerToPolling     = 0x01
	answerToSystemCodes = 0x0D
)

// probeFeliCa fetches the PMm if the reader dropped it, then the system codes.
func (p *prober) probeFeliCa(ctx context.Context) error {
	if len(p.card.PMm) == 0 {
		_, body, err := p.askFeliCa(ctx, gate.FramePolling, answerToPolling)
		if err != nil {
			return err
		}
		if len(body) != pmmSize && len(body) != pmmSize+2 {
			return errGarbled
		}
		p.card.PMm, p.card.SystemCodes = body[:pmmSize], body[pmmSize:]
	}
	if !listsSystemCodes(&p.card) {
		return nil
	}
	_, body, err := p.askFeliCa(ctx, gate.FrameSystemCodes(p.card.UID), answerToSystemCodes)
	if err != nil {
		return err
	}
	if len(body) == 0 || len(body) != 1+2*int(body[0]) {
		return errGarbled
	}
	p.card.SystemCodes, p.hasAllSystems = body[1:], true
	return nil
}

// listsSystemCodes reports whether the chip is a Standard or Mobile FeliCa. The
// others would let Request System Code time out.
func listsSystemCodes(e *Evidence) bool {
	const firstLiteOrLink = 0xE0
	return len(e.UID) == idmSize && len(e.PMm) == pmmSize && e.PMm[1] < firstLiteOrLink
}

// askFeliCa returns the IDm in an answer and what follows it, having checked that it
// comes from this card.
func (p *prober) askFeliCa(ctx context.Context, frame []byte, code byte) (idm, body []byte, err error) {
	answer, err := p.exchange(ctx, frame)
	if err != nil {
		return nil, nil, err
	}
	if len(answer) < 2+idmSize || int(answer[0]) != len(answer) || answer[1] != code {
		return nil, nil, errGarbled
	}
	// The first byte of an IDm varies with the system that answers.
	if id := p.card.UID; len(id) == idmSize && !bytes.Equal(answer[3:2+idmSize], id[1:]) {
		return nil, nil, errGarbled
	}
	return answer[2:][:idmSize], answer[2+idmSize:], nil
}
