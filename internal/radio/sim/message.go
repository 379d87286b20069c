package sim

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/ndef"
)

// The bits in the header of an NDEF record.
const (
	recordFirst = 0x80
	recordLast  = 0x40
	recordShort = 0x10
)

// typeFormats gives the type name format, and the usual type, of each kind of record.
var typeFormats = map[ndef.Kind]struct {
	format byte
	usual  string
}{
	ndef.KindEmpty: {0, ""}, ndef.KindURI: {1, "U"}, ndef.KindText: {1, "T"}, ndef.KindPoster: {1, "Sp"}, ndef.KindHandover: {1, "Hs"},
	ndef.KindMIME: {2, "text/plain"}, ndef.KindWiFi: {2, "application/vnd.wfa.wsc"}, ndef.KindBluetooth: {2, "application/vnd.bluetooth.ep.oob"},
	ndef.KindExternal: {4, "example.org:data"}, ndef.KindApp: {4, "android.com:pkg"}, ndef.KindUnknown: {5, ""},
}

// encodeMessage writes records out again. What a saved record leaves out is made up.
func encodeMessage(records []ndef.Record) (message []byte) {
	const wellKnown, absoluteURI, unknown, longestType = 1, 3, 5, 255
	for i, r := range records {
		header, name, payload := typeFormats[r.Kind].format, cmp.Or(r.Type, typeFormats[r.Kind].usual), payloadOf(r)
		switch {
		case r.Kind == ndef.KindURI && name != "U":
			header, payload = absoluteURI, padded(nil, r.Size)
		case header == unknown && name != "":
			header = wellKnown
		}
		name = name[:min(len(name), longestType)]
		if i == 0 {
			header |= recordFirst
		}
		if i == len(records)-1 {
			header |= recordLast
		}
		length := binary.BigEndian.AppendUint32(nil, uint32(len(payload)))
		if len(payload) <= 0xFF {
			header, length = header|recordShort, length[3:]
		}
		message = slices.Concat(message, []byte{header, byte(len(name))}, length, []byte(name), payload)
	}
	return message
}

// unfinished writes a message that breaks off after these records.
func unfinished(records []ndef.Record) []byte {
	message := encodeMessage(append(slices.Clone(records), ndef.Record{Kind: ndef.KindEmpty}))
	return message[:len(message)-1]
}

func payloadOf(r ndef.Record) []byte {
	switch r.Kind {
	case ndef.KindURI:
		return uriPayload(r)
	case ndef.KindText:
		language := cmp.Or(r.Language, "en")
		return slices.Concat([]byte{byte(len(language)) & 0x3F}, []byte(language), []byte(r.Text))
	case ndef.KindPoster:
		inner := []ndef.Record{{Kind: ndef.KindURI, URI: r.URI}}
		for _, title := range r.Titles {
			inner = append(inner, ndef.Record{Kind: ndef.KindText, Text: title.Text, Language: title.Language})
		}
		return encodeMessage(inner)
	case ndef.KindApp:
		return []byte(r.Package)
	case ndef.KindWiFi:
		return wifiPayload(r)
	case ndef.KindBluetooth:
		const completeName = 0x09
		items := slices.Concat([]byte{byte(1 + len(r.DeviceName)), completeName}, []byte(r.DeviceName))
		if strings.Contains(strings.ToLower(r.Type), ".le.") {
			return padded(items, r.Size)
		}
		return padded(slices.Concat([]byte{byte(8 + len(items)), 0, 1, 2, 3, 4, 5, 6}, items), r.Size)
	case ndef.KindHandover:
		return padded([]byte{0x12}, r.Size)
	}
	if r.Text != "" {
		return []byte(r.Text)
	}
	return padded(nil, r.Size)
}

// padded brings a payload up to its recorded size, within what any tag could hold.
func padded(payload []byte, size uint32) []byte {
	const largest = 0x2000
	return append(payload, make([]byte, max(0, int(min(size, largest))-len(payload)))...)
}

// uriPrefixes are the first that a URI record can abbreviate, by their codes.
var uriPrefixes = []string{"", "http://www.", "https://www.", "http://", "https://", "tel:", "mailto:"}

// uriPayload abbreviates as the record's size shows, or else as far as it can.
func uriPayload(r ndef.Record) (payload []byte) {
	for code, prefix := range uriPrefixes {
		rest, fits := strings.CutPrefix(r.URI, prefix)
		if fits && (payload == nil || 1+len(rest) < len(payload) && len(payload) != int(r.Size)) {
			payload = append([]byte{byte(code)}, rest...)
		}
	}
	return payload
}

func wifiPayload(r ndef.Record) []byte {
	const credential, ssid, authentication, networkKey = 0x100E, 0x1045, 0x1003, 0x1027
	attribute := func(id uint16, value []byte) []byte {
		return append(binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(nil, id), uint16(len(value))), value...)
	}
	var bits byte
	for bit, name := range []string{"open", "WPA-Personal", "WEP", "WPA-Enterprise", "WPA2-Enterprise", "WPA2-Personal"} {
		if slices.Contains(strings.Split(r.Security, "/"), name) {
			bits |= 1 << bit
		}
	}
	network := slices.Concat(attribute(ssid, []byte(r.SSID)), attribute(authentication, []byte{0, bits}))
	if r.Withheld {
		const headers = 8
		keySize := max(1, len(padded(nil, r.Size))-len(network)-headers)
		network = append(network, attribute(networkKey, bytes.Repeat([]byte{'k'}, keySize))...)
	}
	return attribute(credential, network)
}
