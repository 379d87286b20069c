package identify

import (
	"cmp"
	"context"
	"errors"

	"github.com/nfcident/nfcident/identify/internal/gate"
	"github.com/nfcident/nfcident/ndef"
)

// apdu sends a command, and the frames that the card asks for to give its whole answer.
func (p *prober) apdu(ctx context.Context, frame []byte) (data []byte, status gate.Status, err error) {
	const mostFrames = 3
	for sent := 0; frame != nil && sent < cmp.Or(p.spareFrames, mostFrames); sent++ {
		answer, err := p.exchange(ctx, frame)
		if err != nil {
			return nil, 0, err
		}
		var part []byte
		part, status = gate.SplitAPDU(answer)
		data, frame = append(data, part...), p.gate.FollowUp()
	}
	return data, status, nil
}

var needsKey = ndef.Message{Status: ndef.StatusProtected, Problem: "The card opens its files only with a key or a password."}

var withheldOTP = ndef.Message{Status: ndef.StatusWithheld,
	Problem: "The card answers like a YubiKey, which makes a one-time password each time its NDEF message is read."}

// readType4 tries the NDEF application under each of these names.
func (p *prober) readType4(ctx context.Context, aids ...[]byte) ndef.Message {
	if !p.gate.MayOpenNDEF() && !p.askedForYubiKey {
		var err error
		if _, p.usualStatus, err = p.apdu(ctx, gate.FrameSelect(gate.AIDYubiKeyOTP)); err != nil {
			return stopped
		}
	}
	if !p.gate.MayOpenNDEF() && p.usualStatus == gate.StatusGuarded {
		return needsKey
	}
	if !p.gate.MayOpenNDEF() || bestMatch(&p.card).Manufacturer() == "Yubico" {
		return withheldOTP
	}
	for _, aid := range aids {
		_, status, err := p.apdu(ctx, gate.FrameSelect(aid))
		switch {
		case errors.Is(err, errRefused) && p.dialect == gate.Native:
			return ndef.Message{Status: ndef.StatusUnreachable, Problem: "The card is a DESFire too old to take the commands of a Type 4 tag."}
		case err != nil:
			return stopped
		case status == gate.StatusOK:
			return p.readNDEFFiles(ctx, aid)
		case status == gate.StatusGuarded && p.usualStatus != gate.StatusGuarded:
			return needsKey
		}
	}
	if offersClassic(&p.card) {
		return unreachable(&p.card) // the message may be on that side
	}
	return noNDEF
}

func (p *prober) readNDEFFiles(ctx context.Context, aid []byte) ndef.Message {
	const ccReadSize = 15 // every tag gives that much at once
	switch _, status, err := p.apdu(ctx, gate.FrameSelectFile(aid, gate.FileCC)); {
	case err != nil:
		return stopped
	case status == gate.StatusGuarded:
		return needsKey
	case status != gate.StatusOK:
		return noNDEF
	}
	file, refusal := ndef.FindType4File(p.selectedFile(ctx, ccReadSize))
	if refusal != nil {
		return *refusal
	}
	switch _, status, err := p.apdu(ctx, gate.FrameSelectFile(aid, file.ID)); {
	case err != nil:
		return stopped
	case status == gate.StatusGuarded:
		return needsKey
	case status != gate.StatusOK:
		return ndef.Message{Status: ndef.StatusMalformed, Problem: "The tag lacks the NDEF file that its capability container names."}
	}
	return file.Read(p.selectedFile(ctx, file.MaxRead))
}

func (p *prober) selectedFile(ctx context.Context, maxRead int) *cardMemory {
	const longestRead = 0xF0 // its answer fits one frame of a PN533
	return &cardMemory{fetch: func(offset, wanted int) (int, []byte, error) {
		length := min(wanted, maxRead, longestRead)
		data, status, err := p.apdu(ctx, gate.FrameReadBinary(uint16(min(offset, gate.LastOffset)), byte(length)))
		switch {
		case err != nil:
			return 0, nil, err
		case status == gate.StatusGuarded, status == gate.StatusNotNow:
			return 0, nil, ndef.ErrProtected
		case status != gate.StatusOK && status != gate.StatusEndOfFile:
			return 0, nil, errGarbled
		}
		return offset, data[:min(len(data), length)], nil
	}}
}
