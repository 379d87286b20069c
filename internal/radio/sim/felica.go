package sim

import (
	"bytes"
	"slices"
)

func (c *Card) answerFeliCa(frame []byte) Reply {
	const polling, read, requestSystemCode = 0x00, 0x06, 0x0C
	if len(frame) < 2 || int(frame[0]) != len(frame) {
		return Reply{}
	}
	var answer []byte
	switch command, rest := frame[1], frame[2:]; {
	case command == polling && len(rest) == 4:
		system, ok := c.systemMatching(rest[:2])
		if !ok {
			return Reply{}
		}
		answer = slices.Concat([]byte{polling + 1}, c.idmOf(system), []byte(c.PMm))
		if rest[2] == 1 {
			answer = append(answer, system...)
		}
	case command == read && len(c.Stored.Memory) > 0 && bytes.HasPrefix(rest, c.idmOf(ndefSystem)):
		answer = slices.Concat([]byte{read + 1}, c.idmOf(ndefSystem), c.readNDEFService(rest[len(c.UID):]))
	// FeliCa Lite, Plug and Link, whose IC types start at E0, lack this command.
	case command == requestSystemCode && bytes.Equal(rest, c.UID) && c.PMm[1] < 0xE0:
		answer = slices.Concat([]byte{command + 1}, rest, []byte{byte(len(c.systems()) / 2)}, c.systems())
	default:
		return Reply{}
	}
	return Reply{Data: append([]byte{byte(len(answer) + 1)}, answer...)}
}

var ndefSystem = []byte{0x12, 0xFC}

// idmOf returns the IDm under which a system answers. Its top four bits number the system.
func (c *Card) idmOf(system []byte) []byte {
	idm := slices.Clone(c.UID)
	for i, listed := range slices.Collect(slices.Chunk(c.systems(), 2)) {
		if i > 0 && bytes.Equal(listed, system) {
			idm[0] = idm[0]&0x0F | byte(i)<<4
		}
	}
	return idm
}

// readNDEFService takes a list of one service and a list of one block, and gives two
// status flags and that block.
func (c *Card) readNDEFService(lists []byte) []byte {
	const blockSize = 16
	block, ok := bytes.CutPrefix(lists, []byte{1, 0x0B, 0x00, 1, 0x80})
	switch {
	case !ok || len(block) != 1:
		return []byte{0xFF, 0xA6}
	case c.Stored.refuses(uint32(block[0])):
		return []byte{0x01, 0xB1}
	}
	return append([]byte{0, 0, 1}, c.Stored.bytesAt(int(block[0])*blockSize, blockSize)...)
}

// PollingAnswer is a FeliCa's answer to Polling, without the length byte.
func (c *Card) PollingAnswer() []byte {
	return slices.Concat([]byte{0x01}, []byte(c.UID), []byte(c.PMm))
}

func (c *Card) systems() []byte {
	if len(c.SystemCodes) < 2 {
		return []byte{0xFF, 0xFF}
	}
	return c.SystemCodes[:len(c.SystemCodes)&^1]
}

// systemMatching takes FF as a wildcard for either byte.
func (c *Card) systemMatching(wanted []byte) (system []byte, ok bool) {
	// A FeliCa Lite lists no systems, and can be set to answer for NDEF too.
	if len(c.Stored.Memory) > 0 && bytes.Equal(wanted, ndefSystem) {
		return ndefSystem, true
	}
	for system := range slices.Chunk(c.systems(), 2) {
		if (wanted[0] == 0xFF || wanted[0] == system[0]) && (wanted[1] == 0xFF || wanted[1] == system[1]) {
			return system, true
		}
	}
	return nil, false
}
