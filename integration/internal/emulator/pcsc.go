package emulator

import (
	"bytes"
	"fmt"
	"slices"
	"sync"

	"github.com/nfcident/nfcident/internal/radio/sim"
)

// A PCSCFirmware is what a PC/SC reader makes of the commands of class FF.
type PCSCFirmware struct {
	// DirectTransmit passes commands on to a PN532, as an ACR122U does.
	DirectTransmit bool
	// TransparentSession is that of PC/SC part 3, as an ACR1252U has it.
	TransparentSession bool
	// Contrary does the opposite wherever the manuals say nothing, or differ.
	Contrary bool
}

// A PCSCReader finds and activates cards by itself. It is safe for concurrent use.
type PCSCReader struct {
	firmware PCSCFirmware
	field    *sim.Field

	mu   sync.Mutex
	card *sim.Card
	id   []byte
	// deselected is the PN532's view of the card; session and switched are the session's.
	deselected, session, switched bool
	commands, unknown             []string
	spoilAt                       int
	spoilt                        []byte
}

// NewPCSCReader returns a reader for the cards in the field.
func NewPCSCReader(field *sim.Field, firmware PCSCFirmware) *PCSCReader {
	return &PCSCReader{firmware: firmware, field: field}
}

// Commands returns in hex the APDUs that have come, and those of class FF among them
// that do more than read, or that no manual has.
func (r *PCSCReader) Commands() (all, unknown []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.commands), slices.Clone(r.unknown)
}

// InSession reports whether a transparent session is open, which stops the polling.
func (r *PCSCReader) InSession() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.session
}

// Spoil replaces the answer to one APDU, counted from the next as 0.
func (r *PCSCReader) Spoil(count int, answer []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.spoilAt, r.spoilt = len(r.commands)+count+1, answer
}

// Poll returns the card's ATR, or nil. A swap gives nil once.
func (r *PCSCReader) Poll() []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	cards, _ := r.field.Cards()
	switch {
	case r.session:
	case r.card != nil && !slices.Contains(cards, r.card):
		r.card = nil
	case r.card == nil && len(cards) > 0 && (cards[0].Protocol != sim.ISO15693 || !r.firmware.DirectTransmit):
		r.card = cards[0]
		r.activate()
	}
	if r.card == nil {
		return nil
	}
	return sim.ATROf(r.card)
}

// Reset is for the host's commands to power the card up or to reset it.
func (r *PCSCReader) Reset() {
	r.mu.Lock()
	defer r.mu.Unlock()
	// A reader may leave a tag as it is, and only repeat the ATR.
	if r.card != nil && (r.firmware.Contrary || speaksAPDUs(r.card)) {
		r.field.Drop()
		r.activate()
	}
}

func (r *PCSCReader) activate() (found bool) {
	if cards, _ := r.field.Cards(); !slices.Contains(cards, r.card) {
		return false
	}
	r.id, r.deselected = r.card.Activate(), false
	return true
}

func speaksAPDUs(card *sim.Card) bool {
	return card.Protocol == sim.ISODEPA || card.Protocol == sim.ISODEPB
}

var (
	swOK          = []byte{0x90, 0x00}
	swFailed      = []byte{0x63, 0x00}
	swUnsupported = []byte{0x6A, 0x81}
)

// Transmit answers an APDU.
func (r *PCSCReader) Transmit(apdu []byte) []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.commands = append(r.commands, fmt.Sprintf("%X", apdu))
	answer := r.run(apdu)
	if answer == nil {
		r.unknown = append(r.unknown, r.commands[len(r.commands)-1])
		answer = swUnsupported
	}
	if len(r.commands) == r.spoilAt {
		return r.spoilt
	}
	return answer
}

// run returns nil for an unknown command.
func (r *PCSCReader) run(apdu []byte) []byte {
	const headerSize = 5
	switch is := func(head ...byte) bool { return bytes.HasPrefix(apdu, head) }; {
	case r.card == nil:
		return swFailed
	case !is(0xFF):
		return r.passOn(apdu)
	case len(apdu) < headerSize:
		return nil
	case is(0xFF, 0xCA) && len(apdu) == headerSize:
		return r.getData(apdu[2])
	case is(0xFF, 0xB0, 0x00) && len(apdu) == headerSize:
		return r.readBinary(apdu[3], int(apdu[4]))
	case len(apdu) < headerSize+int(apdu[4]):
		return nil
	case is(0xFF, 0x00, 0x00, 0x00) && !r.firmware.DirectTransmit:
		r.unknown = append(r.unknown, fmt.Sprintf("%X", apdu))
		return swFailed
	case is(0xFF, 0x00, 0x00, 0x00):
		return r.directTransmit(apdu[headerSize:])
	case is(0xFF, 0xC2, 0x00) && r.firmware.TransparentSession:
		return r.runObjects(apdu[3], apdu[headerSize:][:apdu[4]])
	case is(0xFF, 0xC2, 0x00) && r.firmware.Contrary:
		return swFailed
	case is(0xFF, 0xC2, 0x00):
		return swUnsupported
	}
	return nil
}

func (r *PCSCReader) passOn(apdu []byte) []byte {
	if !speaksAPDUs(r.card) {
		return nil
	}
	switch answer := r.field.Exchange(r.card, apdu).Data; len(answer) {
	case 0:
		return swFailed
	case 1:
		return slices.Concat(answer, swOK)
	default:
		return answer
	}
}

// getData answers from the reader's memory, even if the card has left.
func (r *PCSCReader) getData(what byte) []byte {
	byACS := r.firmware.DirectTransmit || r.firmware.TransparentSession
	switch {
	case what == 0 && r.card.Protocol == sim.ISO15693 && !r.firmware.Contrary:
		return slices.Concat(r.card.WireUID(), swOK)
	case what == 0:
		return slices.Concat(r.id, swOK)
	case r.card.Protocol != sim.ISODEPA:
		return swUnsupported
	case byACS:
		return slices.Concat(r.card.ATS, swOK)
	default:
		return slices.Concat(sim.HistoricalBytes(r.card.ATS), swOK)
	}
}

func (r *PCSCReader) readBinary(page byte, size int) []byte {
	if r.card.Protocol != sim.Type2 {
		return nil
	}
	data := r.field.Exchange(r.card, []byte{0x30, page}).Data
	if len(data) != 16 || size > len(data) {
		return swFailed
	}
	if r.firmware.Contrary {
		size = 4 // as Identiv's readers do
	}
	return slices.Concat(data[:size], swOK)
}

func (r *PCSCReader) directTransmit(message []byte) []byte {
	const crcError = 0x02
	var result []byte
	switch {
	case bytes.HasPrefix(message, []byte{0xD4, 0x42}):
		switch reply := r.field.Exchange(r.card, message[2:]); {
		case reply.Data != nil:
			result = append([]byte{0}, reply.Data...)
		case reply.NAK && !r.firmware.Contrary:
			result = []byte{crcError}
		default:
			result = []byte{pnTimeout}
		}
	case r.firmware.Contrary && len(message) == 3 && (message[1] == 0x44 || message[1] == 0x54):
		return swOK // as some clones answer
	case bytes.Equal(message, []byte{0xD4, 0x44, 0x01}):
		r.deselected, result = true, []byte{0}
	case bytes.Equal(message, []byte{0xD4, 0x54, 0x01}):
		if result = []byte{0}; r.deselected && !r.activate() {
			result = []byte{pnTimeout}
		}
	default:
		return nil
	}
	return slices.Concat([]byte{0xD5, message[1] + 1}, result, swOK)
}
