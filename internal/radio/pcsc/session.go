package pcsc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/bertlv"
	"github.com/nfcident/nfcident/uid"
)

// The transparent session of PC/SC part 3 takes and gives BER-TLV objects.
const (
	tagOutcome   = 0xC0 // the number of the object that failed, and a status word
	tagLastBits  = 0x92 // how many bits of the last byte count, or zero for all
	tagReception = 0x96 // faults of CRC, collision, parity and framing
	tagAnswer    = 0x97
)

var protocolSwitches = map[uid.Technology][]byte{
	uid.TechnologyA: switchToTypeA, uid.TechnologyF: switchToFeliCa, uid.TechnologyV: switchToISO15693,
}

var errMalformed = errors.New("the reader's answer in the transparent session is malformed")

func (l *link) openSession() error {
	if l.inSession {
		return nil
	}
	_, err := l.askInSession(startSession)
	// Only a refusal shows that the reader has not started one.
	if l.inSession = !errors.Is(err, identify.ErrCannotSend); err != nil {
		return readerFault(err)
	}
	l.reactivated = true
	if err := l.switchProtocol(); !errors.Is(err, identify.ErrCannotSend) {
		return err
	}
	return nil // the reader may need no switch
}

// switchProtocol activates the card anew.
func (l *link) switchProtocol() error {
	protocol := protocolSwitches[l.card.Technology]
	_, err := l.askInSession(protocol)
	if errors.Is(err, identify.ErrNoAnswer) {
		_, err = l.askInSession(protocol) // a card that is active lets the first request pass
	}
	return readerFault(err)
}

// readerFault keeps a silence before the frame from passing for the card's refusal of it.
func readerFault(err error) error {
	if errors.Is(err, identify.ErrNoAnswer) {
		return errCardGone
	}
	return err
}

// closeSession lets the reader look for cards again.
func (l *link) closeSession() {
	if l.inSession {
		l.inSession = false
		_, err := l.send(endSession)
		l.leftInSession = err != nil
	}
}

func (l *link) askInSession(apdu []byte) ([]byte, error) {
	data, status, err := l.ask(apdu)
	if err != nil {
		return nil, err
	} else if status != statusOK {
		return nil, sessionError(status)
	}
	return parseSessionAnswer(data)
}

func sessionError(status uint16) error {
	if status == statusSilence {
		return identify.ErrNoAnswer
	}
	return identify.ErrCannotSend
}

// parseSessionAnswer returns the card's answer, if there is one among the objects.
func parseSessionAnswer(data []byte) (answer []byte, err error) {
	const bitCount = 0x07
	for len(data) > 0 {
		tag, value, rest, ok := bertlv.Cut(data)
		switch data = rest; {
		case !ok, tag == tagOutcome && len(value) != 3:
			return nil, errMalformed
		case tag == tagOutcome:
			switch status := binary.BigEndian.Uint16(value[1:]); status {
			case statusOK:
			case statusSilence, statusUnsupported:
				return nil, sessionError(status)
			default:
				return nil, fmt.Errorf("the transparent session gives the status %04X", status)
			}
		case tag == tagLastBits && len(value) > 0 && value[0]&bitCount != 0,
			tag == tagReception && slices.ContainsFunc(value, func(b byte) bool { return b != 0 }):
			return nil, identify.ErrNoAnswer // a NAK
		case tag == tagAnswer:
			answer = value
		}
	}
	return answer, nil
}
