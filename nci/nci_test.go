package nci

import (
	"bytes"
	"encoding/hex"
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

var activations = map[string]struct {
	payload string
	want    Card
}{
	"ISO-DEP": {
		"01 02 04 00 FF 01 0C 4403 07 04A1B2C3D4E581 01 20 000000 06 05 7577810280",
		Card{DiscoveryID: 1, Protocol: ProtocolISODEP, UID: unhex("04A1B2C3D4E581"), ATQA: unhex("0344"), SAK: unhex("20"), ATS: unhex("067577810280")},
	},
	"ATS longer than its field": {
		"01 02 04 00 FF 01 09 0400 04 08010203 01 20 000000 02 05 75",
		Card{DiscoveryID: 1, Protocol: ProtocolISODEP, UID: unhex("08010203"), ATQA: unhex("0004"), SAK: unhex("20")},
	},
	"Classic": {
		"01 01 80 00 FF 01 09 0400 04 C22E5732 01 08 000000 00",
		Card{DiscoveryID: 1, Protocol: ProtocolNXPClassic, UID: unhex("C22E5732"), ATQA: unhex("0004"), SAK: unhex("08")},
	},
	"Type 1 in NCI 2": {
		"01 01 01 00 FF 01 0B 000C 04 01020304 00 02 124C 000000 00",
		Card{DiscoveryID: 1, Protocol: ProtocolType1, UID: unhex("01020304"), ATQA: unhex("0C00")},
	},
	"Type B": {
		"01 02 04 01 FF 01 0C 0B 11223344 00000000 008171 010000 02 01 00",
		Card{DiscoveryID: 1, Protocol: ProtocolISODEP, Mode: PollB, SensBRes: unhex("11223344 00000000 008171")},
	},
	"FeliCa": {
		"01 01 03 02 FF 01 12 01 10 0102030405060708 00F1000000014300 020101 00",
		Card{DiscoveryID: 1, Protocol: ProtocolType3, Mode: PollF, SensFRes: unhex("0102030405060708 00F1000000014300")},
	},
	"ISO 15693": {
		"01 01 06 06 FF 01 0A 00 01 838ED22A080104E0 068080 00",
		Card{DiscoveryID: 1, Protocol: ProtocolType5, Mode: PollV, DSFID: unhex("01"), UID: unhex("E00401082AD28E83")},
	},
	"proprietary mode": {"01 01 8A 77 FF 01 02 B703 000000 00", Card{DiscoveryID: 1, Protocol: 0x8A, Mode: 0x77}},
}

func TestParseActivation(t *testing.T) {
	for name, test := range activations {
		t.Run(name, func(t *testing.T) {
			payload := unhex(test.payload)
			got, err := ParseActivation(payload)
			if diff := cmp.Diff(test.want, got); err != nil || diff != "" {
				t.Errorf("error %v, card (-want +got):\n%s", err, diff)
			}
			for size := range payload {
				if _, err := ParseActivation(payload[:size]); !errors.Is(err, ErrMalformed) {
					t.Errorf("cut to %d bytes: error %v", size, err)
				}
			}
		})
	}
}

func TestParseDiscovery(t *testing.T) {
	want := Card{DiscoveryID: 2, Protocol: ProtocolNXPClassic, UID: unhex("328DA79C"), ATQA: unhex("0002"), SAK: unhex("18")}
	for last, wantMore := range map[string]bool{"00": false, "01": false, "02": true} {
		got, more, err := ParseDiscovery(unhex("02 80 00 09 0200 04 328DA79C 01 18" + last))
		if diff := cmp.Diff(want, got); err != nil || more != wantMore || diff != "" {
			t.Errorf("type %s: error %v, more %t, card (-want +got):\n%s", last, err, more, diff)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for _, packet := range []string{"", "6105", "610502FF", "E00000"} {
		if _, err := Parse(unhex(packet)); !errors.Is(err, ErrMalformed) {
			t.Errorf("Parse(%s): error %v", packet, err)
		}
	}
}

func assemble(t *testing.T, segments ...[]byte) (messages []Packet, failure error) {
	t.Helper()
	var assembler Assembler
	for _, segment := range segments {
		packet, err := Parse(segment)
		if err != nil {
			t.Fatal(err)
		}
		message, whole, err := assembler.Add(packet)
		if whole {
			messages = append(messages, message)
		}
		failure = errors.Join(failure, err)
	}
	return messages, failure
}

func TestSegmentsRoundTrip(t *testing.T) {
	for _, want := range []Packet{
		{Type: Notification, Opcode: RFActivated, Payload: bytes.Repeat([]byte{1, 2, 3}, 170)},
		{Type: Data, Connection: 3, Payload: []byte{0x60}},
		{Type: Command, Opcode: CoreInit, Payload: []byte{}},
	} {
		for size := range 256 {
			got, err := assemble(t, want.Segments(uint8(size))...)
			if diff := cmp.Diff([]Packet{want}, got); err != nil || diff != "" {
				t.Fatalf("segments of %d: error %v (-want +got):\n%s", size, err, diff)
			}
		}
	}
}

func TestAssemblerKeepsMessagesApart(t *testing.T) {
	got, err := assemble(t, unhex("100001AA"), unhex("710501EE"), unhex("600603010001"), unhex("000001BB"))
	want := []Packet{{Type: Notification, Opcode: CoreCredits, Payload: unhex("010001")}, {Payload: unhex("AABB")}}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("error %v (-want +got):\n%s", err, diff)
	}
}

func TestAssemblerLimit(t *testing.T) {
	if _, err := assemble(t, Packet{Payload: make([]byte, maxMessageSize+1)}.Segments(0)...); !errors.Is(err, ErrMalformed) {
		t.Errorf("error %v", err)
	}
}

func TestDescriptions(t *testing.T) {
	for packet, want := range map[string]string{
		"21060100":   "RF_DEACTIVATE_CMD to idle",
		"41030106":   "RF_DISCOVER_RSP semantic error",
		"600802B200": "CORE_INTERFACE_ERROR_NTF no answer from the card",
		"6F3F0100":   "OPCODE_F3F_NTF ",
		"00000160":   "DATA ",
		"61030E 02 80 00 09 0200 04 328DA79C 01 18 00": "RF_DISCOVER_NTF NFC-A, MIFARE Classic, UID 328DA79C, ATQA 0002, SAK 18",
	} {
		p, err := Parse(unhex(packet))
		if got := p.Name() + " " + p.Summary(); err != nil || got != want {
			t.Errorf("%s: %q, %v; want %q", packet, got, err, want)
		}
	}
}

func FuzzPackets(f *testing.F) {
	for _, test := range activations {
		f.Add(bytes.Join(Packet{Type: Notification, Opcode: RFActivated, Payload: unhex(test.payload)}.Segments(20), nil))
	}
	f.Add(unhex("61030E 02 80 00 09 0200 04 328DA79C 01 18 00"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		var assembler Assembler
		for {
			packet, err := Parse(stream)
			if err != nil {
				return
			}
			stream = stream[headerSize+len(packet.Payload):]
			message, _, _ := assembler.Add(packet)
			if text := message.Name() + message.Summary(); strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
				t.Errorf("unprintable description %q", text)
			}
		}
	})
}
