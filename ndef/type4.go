package ndef

import (
	"io"
	"math"
	"slices"
)

// The TLVs with which a Type 4 tag describes its NDEF file.
const (
	tlvFile         = 0x04
	tlvExtendedFile = 0x06 // sizes and lengths have four bytes, not two
)

// reservedFileIDs cannot name an NDEF file.
var reservedFileIDs = []uint16{0x0000, 0x3F00, 0x3FFF, 0xE102, 0xE103, 0xFFFF}

// Type4File describes the NDEF file of a Type 4 tag.
type Type4File struct {
	// ID is the identifier by which to select the file.
	ID uint16
	// MaxRead is the most bytes that one READ BINARY may ask for (MLe). It is at least 1.
	MaxRead int

	size     uint32
	extended bool
}

// FindType4File reads the capability container of a Type 4 tag, which is file
// E103. The Message is nil if there is a file to read, and otherwise says why
// not. It takes one ReadAt of 15 bytes, and for an extended file one more of 2.
func FindType4File(cc io.ReaderAt) (Type4File, *Message) {
	const ccSize, tlvOffset = 15, 7
	data, err := readAt(cc, 0, ccSize)
	if err == nil && data[tlvOffset] == tlvExtendedFile {
		var more []byte
		more, err = readAt(cc, ccSize, 2)
		data = append(data, more...)
	}
	if err != nil {
		return Type4File{}, new(failedBeforeMessage(err))
	}
	version, tlv := data[2]>>4, cursor{rest: data[tlvOffset:]}
	tag, length := tlv.number(1), tlv.number(1)
	file := Type4File{MaxRead: int(bigEndian(data[3:5])), extended: tag == tlvExtendedFile}
	file.ID, file.size = uint16(tlv.number(2)), tlv.number(file.lengthSize())
	readAccess := tlv.number(1)
	switch {
	case version < 1 || version > 3:
		return Type4File{}, new(unknownVersion(version))
	case tag != tlvFile && tag != tlvExtendedFile, length < 4+file.lengthSize(),
		file.MaxRead == 0, slices.Contains(reservedFileIDs, file.ID):
		return Type4File{}, new(malformed("The tag's capability container describes no valid NDEF file."))
	case readAccess != 0:
		return Type4File{}, new(protected())
	}
	return file, nil
}

// Read reads the message in a file that [FindType4File] returned. It takes one
// ReadAt for the length and one for the message, which may exceed MaxRead.
func (f Type4File) Read(file io.ReaderAt) Message {
	data := area{memory: file, end: int(min(f.size, math.MaxInt32))}
	length, err := data.read(int(f.lengthSize()))
	if err != nil {
		return failedBeforeMessage(err)
	}
	return data.readMessage(bigEndian(length))
}

func (f Type4File) lengthSize() uint32 {
	if f.extended {
		return 4
	}
	return 2
}
