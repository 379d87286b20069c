package identify

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/gate"
	"github.com/nfcident/nfcident/identify/internal/pattern"
)

// testPages are the pages at which countPages reads. READ wraps round to page 0
// after a chip's last page, and every known last page is at most two above a
// test page. So the size shows without a refusal, which would cost a drop of the
// field and with it a second count of an NTAG's tap counter.
var testPages = []byte{0x0D, 0x13, 0x28, 0x2B, 0x3B, 0x4B, 0x86, gate.LastCountedPage, gate.LastSafePage}

// countPages finds how many pages READ addresses. head holds pages 0 to 3.
func (p *prober) countPages(ctx context.Context, head []byte) error {
	pages := testPages
	if makerOf(&p.card) == activation.MakerFudan {
		pages = append(slices.Clone(testPages), catalogue.FudanTestPage)
		slices.Sort(pages)
	}
	for _, page := range pages {
		answer, err := p.read(ctx, page)
		if errors.Is(err, errRefused) {
			return p.refusedAt(ctx, page)
		}
		if err != nil {
			return err
		}
		before, err := p.pagesBeforeWrap(ctx, page, answer, head)
		if err != nil {
			return err
		}
		if before < 4 {
			p.setPages(uint32(page) + uint32(before))
			return p.checkConfiguration(ctx, answer[(before-1)*pageSize:][:pageSize])
		}
		p.card.PagesSeen = uint32(page) + 4
	}
	return nil
}

func (p *prober) setPages(n uint32) { p.card.Pages, p.card.PagesSeen = n, 0 }

// pagesBeforeWrap returns how many of the four pages in the answer to a READ at
// page come before page 0 recurs. head is as much of the memory's start as is known.
func (p *prober) pagesBeforeWrap(ctx context.Context, page byte, answer, head []byte) (int, error) {
	repeatsHead := func(tail []byte) bool { return bytes.HasPrefix(head, tail) || bytes.HasPrefix(tail, head) }
	for before := 1; before <= 2; before++ {
		if repeatsHead(answer[before*pageSize:]) {
			return before, nil
		}
	}
	if !repeatsHead(answer[3*pageSize:]) || page+2 > gate.LastSafePage {
		return 4, nil
	}
	// One page of user data can equal page 0, so look at three.
	answer, err := p.read(ctx, page+2)
	if err != nil || !repeatsHead(answer[pageSize:]) {
		return 4, err
	}
	return 3, nil
}

// refusedAt handles the end of the NTAG I2C chips, which do not wrap. For any
// other chip a refusal means read protection or an unknown size.
func (p *prober) refusedAt(ctx context.Context, page byte) error {
	const (
		i2cConfigurationPage = 0xE8
		i2c1KPages           = 0xE3
	)
	switch {
	case page == gate.LastSafePage:
		p.setPages(gate.LastSafePage)
		return nil
	case page == gate.LastCountedPage && len(p.card.Signature) == 0:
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
	hidesPassword := pattern.AllZero(tail[3*pageSize:]) && pattern.AllZero(lastPage)
	switch {
	case !hasLockPage:
		// Blank user memory would pass for a hidden password.
		p.card.ReadProtected = !hidesPassword || pattern.AllZero(tail[pageSize:])
	case tail[3] != lockFiller:
		p.card.ReadProtected = true
	case !hidesPassword:
		p.card.Anomalies = append(p.card.Anomalies, AnomalyReadablePassword)
	}
	return nil
}
