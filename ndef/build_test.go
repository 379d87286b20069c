package ndef_test

import (
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nfcident/nfcident/ndef"
)

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

// part is a record to encode.
type part struct {
	tnf               byte
	typeName, payload string
	id                string
	long              bool // has a four-byte length even if it is short
	chunkSize         int  // 0 for a single chunk
}

func uri(text string) part               { return part{tnf: 1, typeName: "U", payload: "\x00" + text} }
func text(text string) part              { return part{tnf: 1, typeName: "T", payload: "\x02en" + text} }
func mime(typeName, payload string) part { return part{tnf: 2, typeName: typeName, payload: payload} }
func poster(parts ...part) part {
	return part{tnf: 1, typeName: "Sp", payload: string(encode(parts...))}
}

func (p part) inChunks(size int) part {
	p.chunkSize = size
	return p
}

func (p part) chunks() []part {
	if p.chunkSize == 0 || len(p.payload) <= p.chunkSize {
		return []part{p}
	}
	rest := part{tnf: 6, payload: p.payload[p.chunkSize:], long: p.long, chunkSize: p.chunkSize}
	p.tnf, p.payload = p.tnf|0x20, p.payload[:p.chunkSize]
	return append([]part{p}, rest.chunks()...)
}

func encode(parts ...part) []byte {
	var chunks []part
	for _, p := range parts {
		chunks = append(chunks, p.chunks()...)
	}
	var message []byte
	for i, c := range chunks {
		header := []byte{c.tnf, byte(len(c.typeName))}
		if i == 0 {
			header[0] |= 0x80
		}
		if i == len(chunks)-1 {
			header[0] |= 0x40
		}
		if c.long || len(c.payload) > 255 {
			header = binary.BigEndian.AppendUint32(header, uint32(len(c.payload)))
		} else {
			header[0] |= 0x10
			header = append(header, byte(len(c.payload)))
		}
		if c.id != "" {
			header[0] |= 0x08
			header = append(header, byte(len(c.id)))
		}
		message = append(append(message, header...), c.typeName+c.id+c.payload...)
	}
	return message
}

func wifiAttribute(id uint16, value string) string {
	return string(binary.BigEndian.AppendUint32(nil, uint32(id)<<16|uint32(len(value)))) + value
}

func wifi(ssid, key string) part {
	return mime("application/vnd.wfa.wsc", wifiAttribute(0x104A, "\x10")+wifiAttribute(0x100E,
		wifiAttribute(0x1026, "\x01")+wifiAttribute(0x1045, ssid)+wifiAttribute(0x1003, "\x00\x22")+
			wifiAttribute(0x100F, "\x00\x08")+wifiAttribute(0x1027, key)))
}

func bluetoothItem(id byte, value string) string {
	return string([]byte{byte(len(value) + 1), id}) + value
}

// tlv wraps a message for a tag of Type 1, 2 or 5.
func tlv(message []byte) []byte {
	if len(message) < 255 {
		return slices.Concat([]byte{3, byte(len(message))}, message)
	}
	return slices.Concat(binary.BigEndian.AppendUint16([]byte{3, 0xFF}, uint16(len(message))), message)
}

func uriRecord(uri string) ndef.Record {
	return ndef.Record{Kind: ndef.KindURI, Type: "U", Size: uint32(len(uri) + 1), URI: uri}
}

// check compares a message's status and records. There must be a problem for
// just those statuses that call for one.
func check(t *testing.T, got ndef.Message, status ndef.Status, records ...ndef.Record) {
	t.Helper()
	want := ndef.Message{Status: status, Records: records, Problem: got.Problem}
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("message (-want +got):\n%s", diff)
	}
	if isFine := status == ndef.StatusRead || status == ndef.StatusEmpty || status == ndef.StatusNone; isFine != (got.Problem == "") {
		t.Errorf("status %s comes with the problem %q", got.Status, got.Problem)
	}
}
