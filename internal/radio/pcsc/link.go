package pcsc

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/uid"
)

// A route is the way by which raw frames reach a tag.
type route int

const (
	routeUntried route = iota
	routeDirect        // an ACR122U's direct transmit
	routeSession       // the standard's transparent session
	routeNone
)

// A link is the [radio.Link] to a card that is held.
type link struct {
	handle   *handle
	slotName string
	events   uint16
	model    model
	card     identify.Evidence
	atr      identify.ATR

	// passed is the frame that the gate has passed, while it is being sent.
	passed    []byte
	route     route
	inSession bool
	// leftInSession is set if the end of the session could not be sent.
	leftInSession bool
	// reactivated is set once the card has been activated anew.
	reactivated bool
	// selected is set once an application or a file may have been selected.
	selected bool
}

func (l *link) ATS() identify.Bytes { return l.card.ATS }

func (l *link) close() {
	l.closeSession()
	// The next program expects the card as it comes out of an activation.
	if l.selected {
		l.reactivated = true
		_ = l.handle.reset() // fails if the card has gone
	}
	l.handle.release()
}

func (l *link) Exchange(ctx context.Context, frame []byte) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	l.passed = frame
	defer func() { l.passed = nil }()
	switch {
	case l.atr.ISODEP:
		return l.exchangeAPDU(frame)
	case l.route == routeUntried:
		if answer, err := l.findRoute(frame); l.route != routeNone {
			return answer, err
		}
		fallthrough
	case l.route == routeNone:
		return l.readPages(ctx)
	}
	answer, err := l.exchangeBy(l.route, frame)
	if errors.Is(err, identify.ErrCannotSend) {
		return nil, errors.New("the reader failed a raw frame") // it has carried one before
	}
	return answer, err
}

func (l *link) exchangeAPDU(frame []byte) ([]byte, error) {
	const nativeStatusSize = 1
	answer, err := l.send(frame)
	l.selected = l.selected || bytes.HasPrefix(frame, []byte{0x00, 0xA4})
	readsFile := bytes.HasPrefix(frame, []byte{0x00, 0xB0}) // which may give a single byte
	switch {
	case err != nil:
		return nil, err
	case bytes.Equal(answer, []byte{0x63, 0x00}), bytes.Equal(answer, []byte{0x64, 0x01}):
		return nil, identify.ErrNoAnswer // the reader's words, not the card's
	case !readsFile && len(answer) == nativeStatusSize+2 && bytes.HasSuffix(answer, []byte{0x90, 0x00}):
		return answer[:nativeStatusSize], nil // the reader has made an APDU's answer of it
	}
	return answer, nil
}

// findRoute tries each route for each card, as a refusal may have been a passing fault.
// A maker's own command goes only to its readers.
func (l *link) findRoute(frame []byte) ([]byte, error) {
	for _, l.route = range []route{routeDirect, routeSession} {
		if l.route == routeDirect && !l.model.directTransmit {
			continue
		}
		if answer, err := l.exchangeBy(l.route, frame); !errors.Is(err, identify.ErrCannotSend) {
			return answer, err
		}
	}
	l.closeSession()
	l.route = routeNone
	return nil, identify.ErrCannotSend
}

func (l *link) exchangeBy(r route, frame []byte) ([]byte, error) {
	if r == routeDirect {
		return l.askChip(inCommunicateThru(frame))
	}
	if err := l.openSession(); err != nil {
		return nil, err
	}
	return l.askInSession(transceive(frame))
}

// pageRead returns the first page, if the frame that is being sent is a Type 2 READ.
func (l *link) pageRead() (page byte, ok bool) {
	if l.card.Technology != uid.TechnologyA || len(l.passed) != 2 || l.passed[0] != opRead {
		return 0, false
	}
	return l.passed[1], true
}

// readPages makes a READ of the standard's READ BINARY, which on some readers gives
// a single page.
func (l *link) readPages(ctx context.Context) (pages []byte, err error) {
	page, ok := l.pageRead()
	for ; ok && page <= lastSafePage; page++ {
		data, status, err := l.ask(readBinary(page))
		switch {
		case err != nil:
			return nil, err
		case status != statusOK:
			// Either the reader or the tag has refused, so it is no evidence.
			if err := l.Reactivate(ctx); err != nil {
				return nil, err
			}
			return nil, identify.ErrCannotSend
		case len(data) != pageSize && len(data) != pagesPerRead*pageSize:
			return nil, fmt.Errorf("READ BINARY gave %d bytes, not 4 or 16", len(data))
		}
		if pages = append(pages, data...); len(pages) >= pagesPerRead*pageSize {
			return pages, nil
		}
	}
	return nil, identify.ErrCannotSend
}

// Reactivate may reset the card. That would void other programs' handles, but none
// can connect during the transaction.
func (l *link) Reactivate(context.Context) error {
	l.reactivated = true
	if l.inSession {
		if err := l.switchProtocol(); !errors.Is(err, identify.ErrCannotSend) {
			return err
		}
		l.closeSession()
	}
	if err := l.handle.reset(); err != nil {
		return err
	}
	if card, err := l.readActivation(); err != nil {
		return err
	} else if !isSame(l.card, card) {
		return errCardGone
	}
	// No manual says that a reset reaches a tag, and the UID may be from the reader's memory.
	switch {
	case l.route == routeSession:
		return l.openSession()
	case l.route == routeDirect && l.card.Technology == uid.TechnologyA:
		return l.reselect()
	}
	return nil
}
