package nci

import (
	"cmp"
	"fmt"
	"slices"
)

// A Protocol is what a controller would speak with a card.
type Protocol uint8

// The RF protocols.
const (
	ProtocolType1  Protocol = 0x01
	ProtocolType2  Protocol = 0x02
	ProtocolType3  Protocol = 0x03
	ProtocolISODEP Protocol = 0x04
	ProtocolNFCDEP Protocol = 0x05
	ProtocolType5  Protocol = 0x06
	// ProtocolNXPClassic is the proprietary value that NXP's controllers give
	// to MIFARE Classic.
	ProtocolNXPClassic Protocol = 0x80
)

// A Mode is a radio technology and the controller's role in it.
type Mode uint8

// The modes in which a controller reads cards.
const (
	PollA Mode = 0x00
	PollB Mode = 0x01
	PollF Mode = 0x02
	PollV Mode = 0x06
)

const (
	interfaceISODEP = 0x02
	moreFollow      = 0x02
)

// A Card is what a controller learnt of one card. Only the fields of its Mode
// are set, and none for a mode that this package does not know.
type Card struct {
	DiscoveryID uint8
	Protocol    Protocol
	Mode        Mode

	UID  []byte // PollA; and PollV, with E0 first
	ATQA []byte // PollA, high byte first
	SAK  []byte // PollA; empty for a Type 1 tag
	ATS  []byte // PollA, once activated for ISO-DEP; with TL

	SensBRes []byte // PollB: the ATQB from the PUPI on
	SensFRes []byte // PollF: IDm, PMm and perhaps a system code
	DSFID    []byte // PollV
}

// ParseDiscovery reads the payload of an [RFDiscover] notification. A
// controller sends one for each card and protocol when it has a choice; more
// is false in the last.
func ParseDiscovery(payload []byte) (card Card, more bool, err error) {
	c := cursor{rest: payload}
	card.DiscoveryID = c.byte("the discovery ID")
	card.Protocol = Protocol(c.byte("the protocol"))
	card.Mode = Mode(c.byte("the mode"))
	parameters := c.counted("the technology parameters")
	more = c.byte("the notification type") == moreFollow
	if err := cmp.Or(c.err, card.readParameters(parameters)); err != nil {
		return Card{}, false, err
	}
	return card, more, nil
}

// ParseActivation reads the payload of an [RFActivated] notification.
func ParseActivation(payload []byte) (Card, error) {
	var card Card
	c := cursor{rest: payload}
	card.DiscoveryID = c.byte("the discovery ID")
	rfInterface := c.byte("the interface")
	card.Protocol = Protocol(c.byte("the protocol"))
	card.Mode = Mode(c.byte("the mode"))
	c.bytes(2, "the payload size and credits")
	parameters := c.counted("the technology parameters")
	c.bytes(3, "the data exchange mode and rates")
	activation := cursor{rest: c.counted("the activation parameters")}
	if err := cmp.Or(c.err, card.readParameters(parameters)); err != nil {
		return Card{}, err
	}
	// A bad ATS costs only the ATS.
	if rfInterface == interfaceISODEP && card.Mode == PollA {
		if ats := activation.counted("the ATS"); activation.err == nil {
			card.ATS = append([]byte{byte(len(ats) + 1)}, ats...)
		}
	}
	return card, nil
}

// readParameters leaves trailing bytes alone: NCI 2 appends fields.
func (card *Card) readParameters(parameters []byte) error {
	c := cursor{rest: parameters}
	switch card.Mode {
	case PollA:
		card.ATQA = c.bytes(2, "SENS_RES")
		slices.Reverse(card.ATQA)
		card.UID = c.counted("NFCID1")
		card.SAK = c.counted("SEL_RES")
		if len(card.UID) > 10 || len(card.SAK) > 1 {
			return fmt.Errorf("%w: a UID of %d bytes with a SAK of %d", ErrMalformed, len(card.UID), len(card.SAK))
		}
	case PollB:
		card.SensBRes = c.counted("SENSB_RES")
	case PollF:
		c.byte("the bit rate")
		card.SensFRes = c.counted("SENSF_RES")
	case PollV:
		c.byte("the response flags")
		card.DSFID = c.bytes(1, "the DSFID")
		card.UID = c.bytes(8, "the UID")
		slices.Reverse(card.UID)
	}
	return c.err
}
