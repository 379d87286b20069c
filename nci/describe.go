package nci

import (
	"fmt"
	"strings"
)

var (
	typeSuffixes = map[Type]string{Command: "CMD", Response: "RSP", Notification: "NTF"}
	opcodeNames  = map[Opcode]string{
		CoreReset: "CORE_RESET", CoreInit: "CORE_INIT", CoreSetConfig: "CORE_SET_CONFIG",
		0x0003: "CORE_GET_CONFIG", 0x0004: "CORE_CONN_CREATE", 0x0005: "CORE_CONN_CLOSE",
		CoreCredits: "CORE_CONN_CREDITS", CoreGenericError: "CORE_GENERIC_ERROR", CoreInterfaceError: "CORE_INTERFACE_ERROR",
		RFDiscoverMap: "RF_DISCOVER_MAP", RFDiscover: "RF_DISCOVER", RFDiscoverSelect: "RF_DISCOVER_SELECT",
		RFActivated: "RF_INTF_ACTIVATED", RFDeactivate: "RF_DEACTIVATE", 0x0107: "RF_FIELD_INFO",
		0x0200: "NFCEE_DISCOVER", 0x0201: "NFCEE_MODE_SET",
	}
	protocolNames = map[Protocol]string{
		ProtocolType1: "T1T", ProtocolType2: "T2T", ProtocolType3: "T3T", ProtocolISODEP: "ISO-DEP",
		ProtocolNFCDEP: "NFC-DEP", ProtocolType5: "T5T", ProtocolNXPClassic: "MIFARE Classic",
	}
	modeNames   = map[Mode]string{PollA: "NFC-A", PollB: "NFC-B", PollF: "NFC-F", PollV: "NFC-V"}
	statusNames = map[byte]string{
		0x00: "ok", 0x01: "rejected", 0x02: "frame corrupted", 0x03: "failed", 0x04: "not initialised",
		0x05: "syntax error", 0x06: "semantic error", 0x09: "invalid parameter", 0x0A: "message too long",
		0xA0: "discovery already started", 0xA1: "activation failed", 0xA2: "discovery torn down",
		0xB0: "transmission error", 0xB1: "protocol error", 0xB2: "no answer from the card",
	}
	deactivationNames = map[byte]string{0: "to idle", 1: "to sleep", 2: "to sleep (AF)", 3: "to discovery"}
)

func nameOf[K ~uint8 | ~uint16](names map[K]string, key K, kind string) string {
	if name, ok := names[key]; ok {
		return name
	}
	return fmt.Sprintf("%s%02X", kind, uint16(key))
}

// Name is the message's name in the specification, such as RF_DISCOVER_CMD.
func (p Packet) Name() string {
	if p.Type == Data {
		return "DATA"
	}
	return nameOf(opcodeNames, p.Opcode, "OPCODE_") + "_" + typeSuffixes[p.Type]
}

// Summary says in a few words what a whole message holds, or nothing if its
// name says it all. The text is for people and may change.
func (p Packet) Summary() string {
	switch {
	case p.Type == Data || len(p.Payload) == 0:
		return ""
	case p.Type == Response, p.Opcode == CoreGenericError, p.Opcode == CoreInterfaceError:
		return nameOf(statusNames, p.Payload[0], "status ")
	case p.Opcode == RFDeactivate:
		return nameOf(deactivationNames, p.Payload[0], "type ")
	case p.Type == Notification && p.Opcode == RFDiscover:
		card, _, err := ParseDiscovery(p.Payload)
		return summarise(card, err)
	case p.Type == Notification && p.Opcode == RFActivated:
		return summarise(ParseActivation(p.Payload))
	}
	return ""
}

func summarise(card Card, err error) string {
	if err != nil {
		return err.Error()
	}
	parts := []string{nameOf(modeNames, card.Mode, "mode "), nameOf(protocolNames, card.Protocol, "protocol ")}
	for _, field := range []struct {
		name  string
		value []byte
	}{
		{"UID", card.UID}, {"ATQA", card.ATQA}, {"SAK", card.SAK}, {"ATS", card.ATS},
		{"SENSB_RES", card.SensBRes}, {"SENSF_RES", card.SensFRes}, {"DSFID", card.DSFID},
	} {
		if len(field.value) > 0 {
			parts = append(parts, fmt.Sprintf("%s %X", field.name, field.value))
		}
	}
	return strings.Join(parts, ", ")
}
