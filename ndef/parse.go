package ndef

import (
	"errors"
	"fmt"
)

// The bits of a record's header.
const (
	flagFirst  = 0x80
	flagLast   = 0x40
	flagChunk  = 0x20
	flagShort  = 0x10
	flagHasID  = 0x08
	formatMask = 0x07
)

// typeFormat is the TNF, which says how to understand a record's type.
type typeFormat uint8

const (
	formatEmpty typeFormat = iota
	formatWellKnown
	formatMIME
	formatAbsoluteURI
	formatExternal
	formatUnknown
	formatContinuation
)

// Errors about a record complete the sentence "Record 3 ...".
var (
	errIncomplete     = errors.New("is missing or incomplete")
	errTooManyRecords = errors.New("is past the limit on records")
)

// rawRecord is a record, or one chunk of it, whose payload is not yet decoded.
type rawRecord struct {
	flags    uint32
	format   typeFormat
	typeName string
	id       []byte
	payload  []byte
}

// Parse decodes a message that stands alone, without a tag's TLV or length.
// Bytes after the record that is marked as the last are ignored.
func Parse(message []byte) Message {
	if len(message) > maxMessageSize {
		return parse(message[:maxMessageSize], tooLong)
	}
	return parse(message, "")
}

var tooLong = fmt.Sprintf("The NDEF message is longer than the limit of %d bytes.", maxMessageSize)

// parse decodes a message. If data is only its start, whyPartial gives the reason.
func parse(data []byte, whyPartial string) Message {
	if len(data) == 0 && whyPartial == "" {
		return Message{Status: StatusEmpty}
	}
	var records []Record
	err := eachRecord(data, func(raw rawRecord) error {
		record, err := decode(raw)
		if err == nil {
			records = append(records, record.Clean())
		}
		return err
	})
	switch {
	case errors.Is(err, errTooManyRecords):
		return Message{StatusPartial, records, fmt.Sprintf("The NDEF message has more than the limit of %d records.", maxRecords)}
	case errors.Is(err, errIncomplete) && whyPartial != "":
		return Message{StatusPartial, records, whyPartial}
	case err != nil:
		return Message{StatusMalformed, records, fmt.Sprintf("NDEF record %d %v.", len(records)+1, err)}
	case len(records) == 1 && records[0].Kind == KindEmpty: // how phones erase a tag
		return Message{Status: StatusEmpty, Records: records}
	}
	return Message{Status: StatusRead, Records: records}
}

// eachRecord visits the records of a message, until the last or the first error.
func eachRecord(message []byte, visit func(rawRecord) error) error {
	in := &cursor{rest: message}
	for i := range maxRecords {
		record, err := nextRecord(in, i == 0)
		if err != nil {
			return err
		}
		if err := visit(record); err != nil || record.flags&flagLast != 0 {
			return err
		}
	}
	return errTooManyRecords
}

// nextRecord joins the chunks of a record. The flags are those of the last chunk.
func nextRecord(in *cursor, first bool) (rawRecord, error) {
	record, err := nextChunk(in, first)
	if err != nil {
		return rawRecord{}, err
	}
	for record.flags&flagChunk != 0 {
		chunk, err := nextChunk(in, false)
		if err != nil {
			return rawRecord{}, err
		}
		if chunk.format != formatContinuation || chunk.typeName != "" || len(chunk.id) != 0 {
			return rawRecord{}, errors.New("is interrupted before its last chunk")
		}
		record.flags, record.payload = chunk.flags, append(record.payload, chunk.payload...)
	}
	switch {
	case record.format == formatContinuation:
		return rawRecord{}, errors.New("is a chunk that continues nothing")
	case record.format == formatEmpty && len(record.typeName)+len(record.id)+len(record.payload) != 0:
		return rawRecord{}, errors.New("is marked as empty but is not")
	case record.format == formatUnknown && record.typeName != "":
		return rawRecord{}, errors.New("is marked as having no type but has one")
	}
	return record, nil
}

func nextChunk(in *cursor, first bool) (rawRecord, error) {
	flags, typeLength := in.number(1), in.number(1)
	var payloadLength, idLength uint32
	if flags&flagShort != 0 {
		payloadLength = in.number(1)
	} else {
		payloadLength = in.number(4)
	}
	if flags&flagHasID != 0 {
		idLength = in.number(1)
	}
	chunk := rawRecord{
		flags:    flags,
		format:   typeFormat(flags & formatMask),
		typeName: string(in.bytes(typeLength)),
		id:       in.bytes(idLength),
		payload:  in.bytes(payloadLength),
	}
	switch {
	case in.short:
		return rawRecord{}, errIncomplete
	case first && flags&flagFirst == 0:
		return rawRecord{}, errors.New("is not marked as the first")
	case !first && flags&flagFirst != 0:
		return rawRecord{}, errors.New("begins a second message")
	case flags&flagLast != 0 && flags&flagChunk != 0:
		return rawRecord{}, errors.New("ends the message before its last chunk")
	}
	return chunk, nil
}
