package identify

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"slices"
)

// An ST25TV02KC may keep its signature in these blocks, as hex digits after a
// marker.
const (
	st25tvMarkerBlock = 0x3F
	st25tvLastBlock   = 0x4F
	st25tvMarker      = "K04S"
)

// probeVicinity asks an ISO 15693 tag for its system information and, where the
// product has one, its signature.
func (p *prober) probeVicinity(ctx context.Context) error {
	if err := p.note(QuerySystemInfo, p.askAnySystemInfo(ctx)); err != nil {
		return err
	}
	if !hasReadableSignature(&p.card) {
		return nil
	}
	if makerOf(&p.card) == makerST {
		return p.readST25TVSignature(ctx)
	}
	signature, err := p.askVicinity(ctx, frameICODESignature(p.card.UID))
	if err != nil {
		return p.note(QuerySignature, err)
	}
	if len(signature) != signature128 {
		return errGarbled
	}
	p.card.Signature = signature
	return nil
}

// askVicinity returns an answer without its flags. An error code is a refusal.
func (p *prober) askVicinity(ctx context.Context, frame []byte) ([]byte, error) {
	const flagError = 0x01
	answer, err := p.exchange(ctx, frame)
	switch {
	case err != nil:
		return nil, err
	case answer[0]&flagError == 0:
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
	err := p.askSystemInfo(ctx, frameSystemInfo(id), 1)
	answered := err == nil
	if id[1] != makerST || !answered && !errors.Is(err, errRefused) {
		return err
	}
	switch {
	case uidLargeST25DV.matches(id) || uidLargeST25TV.matches(id) || referenceLargeST25DVC.matches(p.card.ICReference):
		err = p.askSystemInfo(ctx, frameExtendedSystemInfo(id), 2)
	case p.card.Blocks == 0:
		err = p.askSystemInfo(ctx, frameLongSystemInfo(id), 2)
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
	rest, ok := bytes.CutPrefix(body[1:], reversed(e.UID))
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
	if !p.gate.mayRead() {
		return nil
	}
	var text []byte
	for n := byte(st25tvMarkerBlock); n <= st25tvLastBlock; n++ {
		block, err := p.askVicinity(ctx, frameReadBlock(p.card.UID, n))
		switch {
		case err != nil:
			return err
		case len(block) != len(st25tvMarker):
			return errGarbled
		case n == st25tvMarkerBlock && string(block) != st25tvMarker:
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
