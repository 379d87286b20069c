package kernel

import (
	"slices"

	"github.com/nfcident/nfcident/nci"
	"github.com/nfcident/nfcident/nfcnl"
	"github.com/nfcident/nfcident/raw"
)

// maxSniffedCards bounds what a babbling controller can pile up. The kernel
// itself keeps ten.
const maxSniffedCards = 32

// A round is what the sniffer saw of one search.
type round struct {
	assembler nci.Assembler
	cards     []nci.Card
	over      bool  // the controller has stopped searching
	activated bool  // it activated a card, instead of listing several
	reset     bool  // it restarted by itself
	garbled   error // a notification could not be read
}

func (r *round) add(captures []raw.Capture) {
	for _, capture := range captures {
		if err := r.addPacket(capture.Packet); err != nil {
			r.garbled = err
		}
	}
}

func (r *round) addPacket(b []byte) error {
	packet, err := nci.Parse(b)
	if err != nil {
		return err
	}
	message, whole, err := r.assembler.Add(packet)
	if !whole || message.Type != nci.Notification {
		return err
	}

	var card nci.Card
	more := false
	switch message.Opcode {
	case nci.CoreReset:
		r.reset = true
		return nil
	case nci.RFDiscover:
		card, more, err = nci.ParseDiscovery(message.Payload)
	case nci.RFActivated:
		card, err = nci.ParseActivation(message.Payload)
		r.activated = true
	default:
		return nil
	}
	if err == nil && len(r.cards) < maxSniffedCards {
		r.cards = append(r.cards, card)
	}
	r.over = !more
	return err
}

// loneTypeA returns the kernel's protocol for the commonest find: one Type 2 or
// ISO-DEP card of Type A, activated.
func (r *round) loneTypeA() (protocol nfcnl.Protocol, ok bool) {
	if !r.activated || len(r.cards) != 1 || r.cards[0].Mode != nci.PollA || len(r.cards[0].SAK) == 0 {
		return 0, false
	}
	if r.cards[0].Protocol == nci.ProtocolISODEP {
		return nfcnl.ISO14443A, true
	}
	return nfcnl.MIFARE, r.cards[0].Protocol == nci.ProtocolType2
}

// kernelIgnores reports whether the round ended with a card that the kernel
// has no polled protocol for. It then sends no event and stays deaf.
func (r *round) kernelIgnores() bool {
	known := []nci.Protocol{nci.ProtocolType1, nci.ProtocolType2, nci.ProtocolType3, nci.ProtocolISODEP, nci.ProtocolType5}
	return r.activated && len(r.cards) == 1 && !slices.Contains(known, r.cards[0].Protocol)
}
