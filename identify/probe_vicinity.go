package identify

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/gate"
)

// st25tvMarker opens the blocks in which an ST25TV02KC keeps a signature.
const st25tvMarker = "K04S"

// probeVicinity asks an ISO 15693 tag for its system information and, where the
// product has one, its signature.
func (p *prober) probeVicinity(ctx context.Context) error {
	if err := p.note(QuerySystemInfo, p.askAnySystemInfo(ctx)); err != nil {
		return err
	}
	if !p.HasReadableSignature() {
		return nil
	}
	if makerOf(&p.card) == activation.MakerST {
		return p.readST25TVSignature(ctx)
	}
	signature, err := p.askVicinity(ctx, gate.FrameICODESignature(p.card.UID))
	if err != nil {
		return p.note(QuerySignature, err)
	}
	if len(signature) != catalogue.Signature128 {
		return errGarbled
	}
	p.card.Signature = signature
	return nil
}

// vicinityError is the flag of an answer that holds an error code.
const vicinityError = 0x01

// askVicinity returns an answer without its flags. An error code is a refusal.
func (p *prober) askVicinity(ctx context.Context, frame []byte) ([]byte, error) {
	answer, err := p.exchange(ctx, frame)
	switch {
	case err != nil:
		return nil, err
	case answer[0]&vicinityError == 0:
		return answer[1:], nil
	case len(answer) == 2:
		return nil, errRefused
	default:
		return nil, errGarbled
	}
}

// askAnySystemInfo falls back on the forms that ST's chips need when their
// block count does not fit in a byte.
func (p *prober) askAnySystemInfo(ctx context.Context) error {
	id := p.card.UID
	err := p.askSystemInfo(ctx, gate.FrameSystemInfo(id), 1)
	answered := err == nil
	if id[1] != activation.MakerST || !answered && !errors.Is(err, errRefused) {
		return err
	}
	switch {
	case catalogue.UIDLargeST25DV.Matches(id) || catalogue.UIDLargeST25TV.Matches(id) || catalogue.ReferenceLargeST25DVC.Matches(p.card.ICReference):
		err = p.askSystemInfo(ctx, gate.FrameExtendedSystemInfo(id), 2)
	case p.card.Blocks == 0:
		err = p.askSystemInfo(ctx, gate.FrameLongSystemInfo(id), 2)
		p.needsLongFrames = err == nil && p.card.Blocks > 0
	}
	if answered && errors.Is(err, errRefused) {
		return nil
	}
	return err
}

func (p *prober) askSystemInfo(ctx context.Context, frame []byte, countSize int) error {
	body, err := p.askVicinity(ctx, frame)
	if err != nil {
		return err
	}
	if !addSystemInfo(&p.card, body, countSize) {
		return errGarbled
	}
	return nil
}

// addSystemInfo decodes system information into e, or reports that it is not
// well formed. Only the fields that its first byte flags are present.
func addSystemInfo(e *Evidence, body []byte, countSize int) bool {
	if len(body) == 0 {
		return false
	}
	flags := body[0]
	rest, ok := bytes.CutPrefix(body[1:], activation.Reversed(e.UID))
	var fields [4][]byte
	for i, size := range [...]int{1, 1, countSize + 1, 1} {
		if flags&(1<<i) == 0 {
			continue
		}
		if len(rest) < size {
			return false
		}
		fields[i], rest = rest[:size:size], rest[size:]
	}
	if !ok || len(rest) > 0 {
		return false
	}

	for i, field := range [...]*Bytes{0: &e.DSFID, 1: &e.AFI, 3: &e.ICReference} {
		if field != nil && fields[i] != nil {
			*field = fields[i]
		}
	}
	if memory := fields[2]; memory != nil {
		var last uint32
		for _, b := range slices.Backward(memory[:countSize]) {
			last = last<<8 | uint32(b)
		}
		e.Blocks, e.BlockSize = last+1, uint32(memory[countSize]&0x1F)+1
	}
	return true
}

func (p *prober) readST25TVSignature(ctx context.Context) error {
	if !p.gate.MayRead {
		return nil
	}
	var text []byte
	for n := byte(gate.ST25TVMarkerBlock); n <= gate.ST25TVLastBlock; n++ {
		block, err := p.askVicinity(ctx, gate.FrameReadBlock(p.card.UID, n))
		switch {
		case err != nil:
			return err
		case len(block) != len(st25tvMarker):
			return errGarbled
		case n == gate.ST25TVMarkerBlock && string(block) != st25tvMarker:
			return nil
		}
		text = append(text, block...)
	}
	// The blocks are user memory, which may hold anything.
	if signature, err := hex.AppendDecode(nil, text[len(st25tvMarker):]); err == nil {
		p.card.Signature = signature
	}
	return nil
}
