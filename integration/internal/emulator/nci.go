package emulator

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/internal/sim"
	"github.com/nfcident/nfcident/uid"
)

// An NCIVersion is the major version of NCI that a controller speaks.
type NCIVersion int

// The versions.
const (
	NCI1 NCIVersion = 1
	NCI2 NCIVersion = 2
)

type nciState int

const (
	idle nciState = iota
	discovering
	awaitingSelection
	active
)

const (
	statusOK            = 0x00
	statusSemanticError = 0x06

	protocolISODEP  = 0x04
	protocolClassic = 0x80
)

var (
	nciProtocols = map[sim.Protocol]byte{
		sim.Type1: 0x01, sim.Type2: 0x02, sim.FeliCa: 0x03, sim.ISODEPA: protocolISODEP, sim.ISODEPB: protocolISODEP,
		sim.ISO15693: 0x06, sim.Classic: protocolClassic,
	}
	nciModes = map[uid.Technology]byte{uid.TechnologyA: 0x00, uid.TechnologyB: 0x01, uid.TechnologyF: 0x02, uid.TechnologyV: 0x06}
)

// nciFirmware behaves as NXP's controllers do. One goroutine at a time uses it.
type nciFirmware struct {
	*Controller
	version NCIVersion
	send    func(packet []byte)

	state    nciState
	blinking bool
	modes    []byte
	listed   []*sim.Card // a card's discovery ID is its place here, from 1
	selected *sim.Card
}

func (f *nciFirmware) sendPacket(first, second byte, payload ...byte) {
	if !f.has(Hung) {
		f.send(slices.Concat([]byte{first, second}, counted(payload)))
	}
}

func (f *nciFirmware) enter(state nciState) {
	f.state = state
	f.searching.Store(state == discovering)
	if state == idle {
		f.field.Drop()
	}
}

func (f *nciFirmware) receive(packet []byte) {
	group, opcode, payload := packet[0], packet[1], packet[3:]
	isReset := group == 0x20 && opcode == 0x00
	if isReset {
		f.noteReset()
	}
	respond := func(payload ...byte) { f.sendPacket(group+0x20, opcode, payload...) }
	switch {
	case f.has(Hung):
	case f.has(Babbling):
		f.babble()
		respond(0xEE, 0xEE)
	case group == 0x00:
		f.exchange(payload)
	case f.has(Amnesic):
		respond(statusSemanticError)
	case isReset:
		f.reset()
	case group == 0x20 && opcode == 0x01:
		f.initialise()
	case group == 0x21 && opcode == 0x03 && f.state == idle:
		f.modes = nil
		for configuration := range slices.Chunk(payload[1:], 2) {
			f.modes = append(f.modes, configuration[0])
		}
		respond(statusOK)
		f.enter(discovering)
		f.blinking = f.fault.CompareAndSwap(int32(Blinking), int32(Healthy))
		f.discover()
	case group == 0x21 && opcode == 0x04 && f.state == awaitingSelection:
		respond(statusOK)
		f.selectCard(payload[0], payload[1])
	case group == 0x21 && opcode == 0x06 && f.state != idle:
		if f.fault.CompareAndSwap(int32(Crossing), int32(Healthy)) {
			f.discover()
		}
		respond(statusOK)
		f.deactivate(payload[0])
	case group == 0x21 && opcode != 0x00:
		respond(statusSemanticError)
	default:
		respond(statusOK, 0)
	}
}

func (f *nciFirmware) babble() {
	f.send([]byte{0x61, 0x05, 0x04, 0x01, 0x01, 0x02, 0x00})
	f.send([]byte{0x61, 0x03, 0xF0, 0x01})
	f.send([]byte{0xFF, 0xFF, 0x02, 0xFF, 0xFF})
}

func (f *nciFirmware) reset() {
	f.enter(idle)
	if f.version == NCI1 {
		f.sendPacket(0x40, 0x00, statusOK, 0x11, 0x01)
		return
	}
	f.sendPacket(0x40, 0x00, statusOK)
	f.sendPacket(0x60, 0x00, 0x02, 0x01, 0x20, 0x04, 0x04, 0x61, 0x12, 0x50, 0x05)
}

func (f *nciFirmware) initialise() {
	if f.version == NCI1 {
		f.sendPacket(0x40, 0x01, statusOK, 0, 0, 0, 0, 3, 0x00, 0x01, 0x02, 1, 0, 0, 0xFF, 0, 1, 0x04, 0x88, 0x10, 0x01, 0xA0)
	} else {
		f.sendPacket(0x40, 0x01, statusOK, 0, 0, 0, 0, 1, 0, 0, 0xFF, 0xFF, 1, 0xFF, 0, 3, 0x00, 0, 0x01, 0, 0x02, 0)
	}
}

// discover activates a lone card, and lists several. A card that offers both
// ISO-DEP and Classic is listed twice.
func (f *nciFirmware) discover() {
	if f.state != discovering || f.blinking || f.has(Crossing) || f.has(Deaf) || f.has(Hung) || f.has(Amnesic) {
		return
	}
	cards, _ := f.field.Cards()
	f.listed = slices.DeleteFunc(cards, func(c *sim.Card) bool { return bytes.IndexByte(f.modes, nciModes[c.Technology]) < 0 })
	if len(f.listed) > 0 && f.has(Babbling) {
		f.babble()
		return
	}
	var entries [][]byte
	for i, card := range f.listed {
		protocols := []byte{nciProtocols[card.Protocol]}
		if card.Protocol == sim.ISODEPA && card.SAK[0]&0x08 != 0 {
			protocols = append(protocols, protocolClassic)
		}
		for _, protocol := range protocols {
			entries = append(entries, slices.Concat([]byte{byte(i + 1), protocol, nciModes[card.Technology]}, counted(f.parameters(card))))
		}
	}
	if len(entries) == 1 {
		f.activate(1)
		return
	}
	for i, entry := range entries {
		const last, more = 0x00, 0x02
		f.enter(awaitingSelection)
		if i < len(entries)-1 {
			f.sendPacket(0x61, 0x03, append(entry, more)...)
		} else {
			f.sendPacket(0x61, 0x03, append(entry, last)...)
		}
	}
}

func (f *nciFirmware) parameters(card *sim.Card) []byte {
	id := card.Activate()
	switch card.Technology {
	case uid.TechnologyB:
		return counted(card.ATQB)
	case uid.TechnologyF:
		return append([]byte{0x01}, counted(card.PollingAnswer()[1:])...)
	case uid.TechnologyV:
		return slices.Concat([]byte{0}, card.DSFID, card.WireUID())
	}
	atqa := card.ATQA
	if card.Protocol != sim.Type1 {
		atqa, _ = sim.CollidedATQA(card, f.listed)
	}
	parameters := slices.Concat([]byte{atqa[1], atqa[0]}, counted(id), counted(card.SAK))
	if f.version == NCI2 {
		parameters = append(parameters, 0) // the length of HRx
	}
	return parameters
}

func (f *nciFirmware) selectCard(id, protocol byte) {
	const activationFailed = 0xA1
	cards, _ := f.field.Cards()
	if id < 1 || int(id) > len(f.listed) || !slices.Contains(cards, f.listed[id-1]) || protocol != nciProtocols[f.listed[id-1].Protocol] {
		f.sendPacket(0x60, 0x07, activationFailed)
		return
	}
	f.activate(id)
}

func (f *nciFirmware) activate(id byte) {
	const frameInterface, isoDEPInterface = 0x01, 0x02
	card := f.listed[id-1]
	f.selected = card
	f.enter(active)

	rfInterface, activation := byte(frameInterface), []byte(nil)
	switch card.Protocol {
	case sim.ISODEPA:
		rfInterface, activation = isoDEPInterface, counted(card.ATS[1:])
	case sim.ISODEPB:
		rfInterface, activation = isoDEPInterface, counted([]byte{0x00})
	}
	mode := nciModes[card.Technology]
	f.sendPacket(0x61, 0x05, slices.Concat(
		[]byte{id, rfInterface, nciProtocols[card.Protocol], mode, 0xFF, 0x01}, counted(f.parameters(card)),
		[]byte{mode, 0, 0}, counted(activation))...)
}

func (f *nciFirmware) deactivate(kind byte) {
	const toIdle = 0x00
	wasActive := f.state == active
	if kind == toIdle || !wasActive {
		f.enter(idle)
	} else {
		f.enter(awaitingSelection)
	}
	if wasActive {
		f.sendPacket(0x61, 0x06, kind, 0x00)
	}
}

func (f *nciFirmware) exchange(frame []byte) {
	const timedOut, fourBits, largestPayload = 0xB2, 0x14, 254
	if f.state != active {
		return
	}
	f.sendPacket(0x60, 0x06, 1, 0, 1) // one credit back
	reply := f.field.Exchange(f.selected, frame)
	data := reply.Data[:min(len(reply.Data), largestPayload)]
	switch framed := nciProtocols[f.selected.Protocol] != protocolISODEP; {
	case reply.NAK && framed:
		f.sendPacket(0x00, 0x00, 0x00, fourBits)
	case len(data) == 0:
		f.sendPacket(0x60, 0x08, timedOut, 0x00)
	case framed:
		f.sendPacket(0x00, 0x00, slices.Concat(data, []byte{statusOK})...)
	default:
		f.sendPacket(0x00, 0x00, data...)
	}
}
