package ndef

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strings"
	"unicode"
	"unicode/utf16"
)

// uriPrefixes is indexed by the first byte of a URI record.
var uriPrefixes = []string{
	"", "http://www.", "https://www.", "http://", "https://", "tel:", "mailto:", "ftp://anonymous:anonymous@",
	"ftp://ftp.", "ftps://", "sftp://", "smb://", "nfs://", "ftp://", "dav://", "news:",
	"telnet://", "imap:", "rtsp://", "urn:", "pop:", "sip:", "sips:", "tftp:",
	"btspp://", "btl2cap://", "btgoep://", "tcpobex://", "irdaobex://", "file://", "urn:epc:id:", "urn:epc:tag:",
	"urn:epc:pat:", "urn:epc:raw:", "urn:epc:", "urn:nfc:",
}

// The status byte of a text record.
const (
	textIsUTF16        = 0x80
	textLanguageLength = 0x3F
)

var (
	markUTF8         = []byte{0xEF, 0xBB, 0xBF}
	markBigEndian    = []byte{0xFE, 0xFF}
	markLittleEndian = []byte{0xFF, 0xFE}
)

// decode returns a record that is not yet safe to show: see Record.Clean.
func decode(raw rawRecord) (Record, error) {
	record := Record{Kind: KindUnknown}
	var err error
	switch raw.format {
	case formatEmpty:
		record.Kind = KindEmpty
	case formatWellKnown:
		record, err = decodeWellKnown(raw.typeName, raw.payload)
	case formatMIME:
		record = decodeMIME(raw.typeName, raw.payload)
	case formatAbsoluteURI:
		record = Record{Kind: KindURI, URI: raw.typeName}
	case formatExternal:
		record.Kind = KindExternal
		if strings.EqualFold(raw.typeName, "android.com:pkg") {
			record = Record{Kind: KindApp, Package: string(raw.payload)}
		}
	}
	record.Type, record.Size = raw.typeName, uint32(len(raw.payload))
	return record, err
}

func decodeWellKnown(typeName string, payload []byte) (Record, error) {
	switch typeName {
	case "U":
		return decodeURI(payload)
	case "T":
		return decodeText(payload)
	case "Sp":
		return decodePoster(payload)
	case "Hc", "Hi", "Hm", "Hr", "Hs":
		return Record{Kind: KindHandover}, nil
	}
	return Record{Kind: KindUnknown}, nil
}

func decodeURI(payload []byte) (Record, error) {
	if len(payload) == 0 {
		return Record{}, errors.New("is a URI record without a URI")
	}
	prefix := "" // also for the reserved codes
	if code := int(payload[0]); code < len(uriPrefixes) {
		prefix = uriPrefixes[code]
	}
	return Record{Kind: KindURI, URI: prefix + string(payload[1:])}, nil
}

func decodeText(payload []byte) (Record, error) {
	in := cursor{rest: payload}
	status := in.number(1)
	record := Record{Kind: KindText, Language: string(in.bytes(status & textLanguageLength))}
	switch {
	case in.short:
		return Record{}, errors.New("is a text record that is too short for its language code")
	case status&textIsUTF16 != 0:
		record.Text = fromUTF16(in.rest)
	default:
		record.Text = fromUTF8(in.rest)
	}
	return record, nil
}

func decodePoster(payload []byte) (Record, error) {
	poster := Record{Kind: KindPoster}
	err := eachRecord(payload, func(raw rawRecord) error {
		if raw.format == formatWellKnown && raw.typeName == "Sp" {
			return nil
		}
		part, err := decode(raw)
		switch {
		case part.Kind == KindText:
			poster.Titles = append(poster.Titles, Title{part.Text, part.Language})
		case part.Kind == KindURI && poster.URI == "":
			poster.URI = part.URI
		}
		return err
	})
	switch {
	case errors.Is(err, errTooManyRecords):
		return Record{}, err
	case err != nil:
		return Record{}, errors.New("is a Smart Poster with a malformed record in it")
	case poster.URI == "":
		return Record{}, errors.New("is a Smart Poster without a URI")
	}
	return poster, nil
}

func decodeMIME(typeName string, payload []byte) Record {
	mediaType, _, _ := strings.Cut(strings.ToLower(typeName), ";")
	mediaType = strings.TrimSpace(mediaType)
	switch mediaType {
	case "application/vnd.wfa.wsc":
		return decodeWiFi(payload)
	case "application/vnd.bluetooth.ep.oob", "application/vnd.bluetooth.secure.ep.oob":
		return decodeBluetoothClassic(payload)
	case "application/vnd.bluetooth.le.oob", "application/vnd.bluetooth.secure.le.oob":
		return decodeBluetoothItems(payload)
	}
	record := Record{Kind: KindMIME}
	switch {
	case !strings.HasPrefix(mediaType, "text/") && mediaType != "application/json" && !strings.HasSuffix(mediaType, "+json"):
	case bytes.HasPrefix(payload, markBigEndian), bytes.HasPrefix(payload, markLittleEndian):
		record.Text = fromUTF16(payload)
	case bytes.IndexByte(bytes.TrimRight(payload, "\x00"), 0) >= 0:
		// Binary data or an unknown encoding, in which a secret would go unnoticed.
		record.Withheld = true
	default:
		record.Text = fromUTF8(payload)
	}
	return record
}

func fromUTF8(text []byte) string {
	return string(bytes.TrimPrefix(text, markUTF8))
}

// fromUTF16 takes text without a byte order mark as big-endian.
func fromUTF16(text []byte) string {
	var order binary.ByteOrder = binary.BigEndian
	if rest, ok := bytes.CutPrefix(text, markLittleEndian); ok {
		text, order = rest, binary.LittleEndian
	} else {
		text = bytes.TrimPrefix(text, markBigEndian)
	}
	var units []uint16
	for ; len(text) >= 2; text = text[2:] {
		units = append(units, order.Uint16(text))
	}
	if len(text) != 0 {
		units = append(units, unicode.ReplacementChar)
	}
	return string(utf16.Decode(units))
}
