package identify

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/gate"
	"github.com/nfcident/nfcident/identify/internal/pattern"
)

const (
	pageSize = 4
	readSize = 4 * pageSize // READ returns four pages
)

// probeType2 tries GetVersion, then the signature, then the size of the memory.
func (p *prober) probeType2(ctx context.Context) error {
	if !p.gate.NoType2Version {
		if err := p.askType2Version(ctx); errors.Is(err, ErrCannotSend) {
			p.gate.NoType2Version, p.gate.NoType2Signature = true, true
		} else if err != nil {
			return err
		}
	}
	switch {
	case p.HasVersion():
		if !mayHaveSignature(&p.card) || isRandom(p.card.UID) || p.gate.NoType2Signature {
			return nil
		}
		return p.note(QuerySignature, p.askType2Signature(ctx))
	case codedInUID(&p.card):
		return nil
	}

	if err := p.askSignatureWithoutVersion(ctx); err != nil {
		return err
	}
	if p.HasVersion() || !p.gate.MayRead {
		return nil
	}
	return p.note(QueryRead, p.readMemory(ctx))
}

func (p *prober) askType2Version(ctx context.Context) error {
	answer, err := p.exchangeSized(ctx, gate.FrameVersion, 1+versionFrameSize)
	if err != nil {
		return p.note(QueryVersion, err)
	}
	if answer[0] != 0 {
		return errGarbled
	}
	p.card.Version = answer
	p.card.Refused = slices.DeleteFunc(p.card.Refused, func(q Query) bool { return q == QueryVersion })
	return nil
}

func (p *prober) askType2Signature(ctx context.Context) error {
	answer, err := p.exchangeSized(ctx, gate.FrameSignature, catalogue.Signature128, catalogue.Signature192)
	p.card.Signature = answer
	return err
}

func (p *prober) askSignatureWithoutVersion(ctx context.Context) error {
	if p.gate.NoType2Signature {
		return nil
	}
	err := p.askType2Signature(ctx)
	switch {
	case p.gate.NoType2Version && errors.Is(err, errRefused):
		// Firmware that swallows GetVersion may swallow this frame too.
		return nil
	case p.gate.NoType2Version || err != nil:
		return p.note(QuerySignature, err)
	default:
		// Every chip with a signature has GetVersion, so that frame was probably
		// lost. Asking again spares an NTAG's tap counter the READs.
		return p.askType2Version(ctx)
	}
}

func (p *prober) read(ctx context.Context, page byte) ([]byte, error) {
	return p.exchangeSized(ctx, gate.FrameRead(page), readSize)
}

func (p *prober) readMemory(ctx context.Context) error {
	head, err := p.read(ctx, 0)
	if err != nil {
		return err
	}
	// Protection from page 1, 2 or 3 makes even this answer wrap.
	for pages := 1; pages < 4 && !pattern.AllZero(head); pages++ {
		if bytes.HasPrefix(head, head[pages*pageSize:]) {
			p.setPages(uint32(pages))
			p.head = head[:pages*pageSize]
			return nil
		}
	}
	p.card.PagesSeen = 4
	if cc := head[3*pageSize:]; cc[0] == ndefMagic {
		p.card.CC = cc
	}
	if id := p.card.UID; len(id) == 7 && !bytes.HasPrefix(head, uidPages(id)) {
		p.card.Anomalies = append(p.card.Anomalies, AnomalyCheckBytes)
	}
	// Any READ from here on may be refused, and after that none may follow.
	p.head = head
	if p.readContents(ctx); p.gate.WouldCountAgain() {
		return cmp.Or(p.lost, p.failure, errRefused)
	}
	if systemPage := head[2*pageSize+1]; len(p.card.UID) == 7 && p.card.UID[0] == activation.MakerST && systemPage < st25tnSignaturePage {
		if err := p.readST25TN(ctx, systemPage); err != nil || p.card.ProductCode != nil {
			return err
		}
	}
	if pattern.AllZero(head) {
		return nil // any blank page would pass for the wrap
	}
	return p.countPages(ctx, head)
}

// ndefMagic opens a capability container.
const ndefMagic = 0xE1

// uidPages returns how the memory of a tag with a 7-byte UID begins.
func uidPages(id []byte) []byte {
	const cascadeTag = 0x88
	return []byte{
		id[0], id[1], id[2], cascadeTag ^ id[0] ^ id[1] ^ id[2],
		id[3], id[4], id[5], id[6],
		id[3] ^ id[4] ^ id[5] ^ id[6],
	}
}

const st25tnSignaturePage = 0x34

// readST25TN reads the product code and the signature, which ST keeps in pages.
func (p *prober) readST25TN(ctx context.Context, systemPage byte) error {
	code, err := p.read(ctx, systemPage+1)
	if err != nil || !catalogue.ST25TNCodes.Matches(code) {
		return err
	}
	p.card.ProductCode = code[:2]

	var signature []byte
	for _, page := range []byte{st25tnSignaturePage, st25tnSignaturePage + 4} {
		half, err := p.read(ctx, page)
		if err != nil {
			return p.note(QuerySignature, err)
		}
		signature = append(signature, half...)
	}
	p.card.Signature = signature
	return nil
}
