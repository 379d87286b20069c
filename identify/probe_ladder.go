package identify

import (
	"bytes"
	"context"
	"errors"
	"slices"
)

// rungs are the pages at which the ladder reads. READ wraps round to page 0
// after a chip's last page, and every known last page is at most two above a
// rung. So the size shows without a refusal, which would cost a drop of the
// field and with it a second count of an NTAG's tap counter.
var rungs = []byte{0x0D, 0x13, 0x28, 0x2B, 0x3B, 0x4B, 0x86, lastCountedPage, lastSafePage}

// fudanRung is readable on an FM11NT021, but not on the NTAG213 that it imitates.
const fudanRung = 0x30

// climb finds how many pages READ addresses. head holds pages 0 to 3.
func (p *prober) climb(ctx context.Context, head []byte) error {
	ladder := rungs
	if makerOf(&p.card) == makerFudan {
		ladder = append(slices.Clone(rungs), fudanRung)
		slices.Sort(ladder)
	}
	for _, rung := range ladder {
		answer, err := p.read(ctx, rung)
		if errors.Is(err, errRefused) {
			return p.refusedAt(ctx, rung)
		}
		if err != nil {
			return err
		}
		before, err := p.pagesBeforeWrap(ctx, rung, answer, head)
		if err != nil {
			return err
		}
		if before < 4 {
			p.setPages(uint32(rung) + uint32(before))
			return p.checkConfiguration(ctx, answer[(before-1)*pageSize:][:pageSize])
		}
		p.card.PagesSeen = uint32(rung) + 4
	}
	return nil
}

func (p *prober) setPages(n uint32) { p.card.Pages, p.card.PagesSeen = n, 0 }

// pagesBeforeWrap returns how many of the four pages in the answer to a READ at
// rung come before page 0 recurs.
func (p *prober) pagesBeforeWrap(ctx context.Context, rung byte, answer, head []byte) (int, error) {
	for before := 1; before <= 2; before++ {
		if bytes.HasPrefix(head, answer[before*pageSize:]) {
			return before, nil
		}
	}
	if !bytes.HasPrefix(head, answer[3*pageSize:]) || rung+2 > lastSafePage {
		return 4, nil
	}
	// One page of user data can equal page 0, so look at three.
	answer, err := p.read(ctx, rung+2)
	if err != nil || !bytes.HasPrefix(head, answer[pageSize:]) {
		return 4, err
	}
	return 3, nil
}

// refusedAt handles the end of the NTAG I2C chips, which do not wrap. For any
// other chip a refusal means read protection or an unknown size.
func (p *prober) refusedAt(ctx context.Context, rung byte) error {
	const (
		i2cConfigurationPage = 0xE8
		i2c1KPages           = 0xE3
	)
	switch {
	case rung == lastSafePage:
		p.setPages(lastSafePage)
		return nil
	case rung == lastCountedPage && len(p.card.Signature) == 0:
		if _, err := p.read(ctx, i2cConfigurationPage); err != nil {
			return err
		}
		p.setPages(i2c1KPages)
		return nil
	default:
		return errRefused
	}
}

// endsInConfiguration reports whether chips of this many pages end in two pages
// of configuration and two of password.
func endsInConfiguration(pages uint32) bool {
	return slices.Contains([]uint32{20, 41, 45, 135, 231}, pages)
}

// checkConfiguration tells the true end of a chip from the start of read
// protection, where READ wraps as well.
func (p *prober) checkConfiguration(ctx context.Context, lastPage []byte) error {
	if !endsInConfiguration(p.card.Pages) {
		return nil
	}
	tail, err := p.read(ctx, byte(p.card.Pages-5))
	if err != nil {
		return err
	}
	const lockFiller = 0xBD // ends the dynamic lock page, which the smallest chips lack
	hasLockPage := p.card.Pages > 20
	hidesPassword := allZero(tail[3*pageSize:]) && allZero(lastPage)
	switch {
	case !hasLockPage:
		// Blank user memory would pass for a hidden password.
		p.card.ReadProtected = !hidesPassword || allZero(tail[pageSize:])
	case tail[3] != lockFiller:
		p.card.ReadProtected = true
	case !hidesPassword:
		p.card.Anomalies = append(p.card.Anomalies, AnomalyReadablePassword)
	}
	return nil
}
