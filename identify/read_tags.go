package identify

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/applications"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/gate"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/ndef"
)

var noNDEF = ndef.Message{Status: ndef.StatusNone}

func (p *prober) readType1(ctx context.Context) ndef.Message {
	const headerSize, staticSize, segmentSize = 2, 120, 128
	header, size := p.card.HeaderROM, gate.Type1Segments*segmentSize
	switch {
	case len(header) == 0:
		p.failure = p.lost
		return stopped
	case !pattern.Pattern("1x").Matches(header):
		return noNDEF
	case pattern.Pattern("11").Matches(header):
		size = staticSize
	}
	id := p.card.UID[:min(len(p.card.UID), gate.Type1UIDSize)]
	p.gate.UID = id // some readers leave it out of the activation
	return ndef.ReadType1(&cardMemory{fetch: func(offset, _ int) (int, []byte, error) {
		frame, before, length := gate.FrameReadAll(id), headerSize, staticSize
		if offset >= staticSize {
			frame, before, length = gate.FrameReadSegment(id, byte(offset/segmentSize)), 1, segmentSize
		}
		answer, err := p.exchangeSized(ctx, frame, before+length)
		if err != nil {
			return 0, nil, err
		}
		return offset - offset%segmentSize, answer[before:], nil
	}}, size)
}

// amiiboMark takes the place of the capability container, and goes on into page 4.
var amiiboMark = []byte{0xF1, 0x10, 0xFF, 0xEE, 0xA5}

const ccOffset = 3 * pageSize

func (p *prober) readType2Contents(ctx context.Context) {
	memory := p.type2Memory(ctx)
	best := bestMatch(&p.card)
	p.readNDEF(func() ndef.Message {
		// Beyond the user memory lie the configuration and the password.
		size := 0
		if best.rule.Strength == catalogue.FromChip && best.UserBytes > 0 {
			size = ccOffset + pageSize + int(best.UserBytes)
		}
		return ndef.ReadType2(memory, size)
	})

	mayBeAmiibo := ProductID(best.ID) == ProductNTAG215 || !p.HasVersion() && !codedInUID(&p.card)
	if !p.gate.Applications || !p.gate.MayRead || !mayBeAmiibo {
		return
	}
	p.level = gate.LevelApplications
	found := make([]byte, 1)
	for i, want := range amiiboMark {
		if _, err := memory.ReadAt(found, int64(ccOffset+i)); err != nil || found[0] != want {
			p.noteUnfinished(p.lost)
			return
		}
	}
	p.addApplication(applications.Amiibo, FoundByMemory, nil)
}

// type2Memory ends where READ wraps round to page 0, which it does before a protected page.
func (p *prober) type2Memory(ctx context.Context) *cardMemory {
	const fewestPages = 14
	memory, head, end := new(cardMemory), p.head, math.MaxInt
	memory.keep(0, head)
	if head == nil && len(p.card.UID) == 7 {
		head = uidPages(p.card.UID)
	}
	if p.card.Pages > 0 {
		end = int(p.card.Pages) * pageSize
	}
	if slices.Contains(p.card.Refused, QueryRead) {
		end = len(p.head)
	}
	memory.fetch = func(offset, _ int) (int, []byte, error) {
		if offset >= end {
			return 0, nil, ndef.ErrProtected
		}
		if p.gate.WouldCountAgain() && p.lost == nil { // the reader has failed a READ, and reset the tag
			p.failure = ErrCannotSend
			return 0, nil, p.failure
		}
		page := byte(min(offset/pageSize, math.MaxUint8))
		if head == nil {
			page = 0
		} else if _, follows := memory.known[offset-1]; follows && p.head != nil && page >= fewestPages {
			page-- // the size is still to be found, by a wrap and not by a refusal
		}
		answer, err := p.read(ctx, page)
		pages := 4
		if head == nil {
			head = answer
		}
		if err == nil && !pattern.AllZero(head) {
			pages, err = p.pagesBeforeWrap(ctx, page, answer, head)
		}
		if errors.Is(err, errRefused) {
			end = offset
			return 0, nil, ndef.ErrProtected
		} else if err != nil {
			return 0, nil, err
		}
		if pages < 4 {
			end = (int(page) + pages) * pageSize
		}
		if offset >= end {
			return 0, nil, ndef.ErrProtected
		}
		return int(page) * pageSize, answer[:pages*pageSize], nil
	}
	return memory
}

var ndefSystem = []byte{0x12, 0xFC}

func (p *prober) addFeliCaSystems() {
	if !p.gate.Applications {
		return
	}
	for code := range slices.Chunk(p.card.SystemCodes, 2) {
		if a := applications.ByFeliCaSystem(code); a != nil {
			p.addApplication(a, FoundBySystemCode, code)
		}
	}
	p.noteUnfinished(p.failure)
}

func (p *prober) readType3(ctx context.Context) ndef.Message {
	const blockSize, answerToRead = 16, 0x07
	hasSystem := slices.ContainsFunc(slices.Collect(slices.Chunk(p.card.SystemCodes, 2)), func(code Bytes) bool { return bytes.Equal(code, ndefSystem) })
	if p.hasAllSystems && !hasSystem {
		return noNDEF
	}
	idm, _, err := p.askFeliCa(ctx, gate.FramePollingNDEF, answerToPolling)
	if errors.Is(err, errRefused) && !hasSystem {
		return noNDEF
	} else if err != nil {
		return stopped
	}
	return ndef.ReadType3(&cardMemory{fetch: func(offset, _ int) (int, []byte, error) {
		block := byte(min(offset/blockSize, math.MaxUint8))
		_, body, err := p.askFeliCa(ctx, gate.FrameReadNDEFBlock(idm, block), answerToRead)
		data, ok := bytes.CutPrefix(body, []byte{0x00, 0x00, 0x01}) // two status flags, and one block
		switch {
		case err != nil:
			return 0, nil, err
		case len(body) == 2 && body[0] != 0:
			return 0, nil, ndef.ErrProtected
		case !ok || len(data) != blockSize:
			return 0, nil, errGarbled
		}
		return int(block) * blockSize, data, nil
	}})
}

// vicinityLacks are the error codes of a tag that lacks the command or the block. For
// protection, makers differ.
var vicinityLacks = []byte{0x01, 0x02, 0x03, 0x10}

func (p *prober) readType5(ctx context.Context) ndef.Message {
	blockSize := 0 // the first answer shows it
	return ndef.ReadType5(&cardMemory{fetch: func(offset, _ int) (int, []byte, error) {
		block := uint16(min(offset/max(1, blockSize), math.MaxUint16))
		frame := gate.FrameReadBlock(p.card.UID, byte(block))
		if p.needsLongFrames {
			frame = gate.FrameLongReadBlock(p.card.UID, block)
		} else if block > math.MaxUint8 {
			frame = gate.FrameExtendedReadBlock(p.card.UID, block)
		}
		answer, err := p.exchange(ctx, frame)
		if err != nil {
			return 0, nil, err
		}
		data := answer[1:]
		switch failed := answer[0]&vicinityError != 0; {
		case failed && slices.Contains(vicinityLacks, data[0]):
			p.failure = errDeclined
			return 0, nil, errDeclined
		case failed:
			return 0, nil, ndef.ErrProtected
		case blockSize != 0 && len(data) != blockSize:
			return 0, nil, errGarbled
		}
		blockSize = len(data)
		return int(block) * blockSize, data, nil
	}}, int(min(uint64(p.card.Blocks)*uint64(p.card.BlockSize), math.MaxInt32)))
}
