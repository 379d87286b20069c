package ndef

import (
	"io"
	"math"
)

// The first byte of a capability container (CC).
const (
	ccMagic         = 0xE1
	ccMagicExtended = 0xE2 // a Type 5 tag with two-byte block numbers
)

// ReadType1 reads the message of a Type 1 tag, such as a Topaz. The memory
// starts with the UID, without the two header bytes. Its size is in bytes, and
// 0 if unknown.
func ReadType1(memory io.ReaderAt, size int) Message {
	const ccOffset, dataOffset = 8, 12
	cc, refusal := readCC(memory, ccOffset)
	if refusal != nil {
		return *refusal
	}
	lockAndReserved := span{104, 128}
	data := area{
		memory: memory, next: dataOffset, end: within((int(cc[2])+1)*8, size),
		reserved: []span{lockAndReserved}, hasControlTLVs: true,
	}
	return data.findMessage()
}

// ReadType2 reads the message of a Type 2 tag, such as an NTAG. The memory
// starts at page 0. Its size is in bytes, and 0 if unknown. A tag can overstate
// its data area, so a size that ends with the user memory keeps the
// configuration and the password out of reach.
func ReadType2(memory io.ReaderAt, size int) Message {
	const ccOffset, dataOffset = 12, 16
	cc, refusal := readCC(memory, ccOffset)
	if refusal != nil {
		return *refusal
	}
	data := area{memory: memory, next: dataOffset, end: within(dataOffset+int(cc[2])*8, size), hasControlTLVs: true}
	return data.findMessage()
}

// readCC returns the capability container of a Type 1 or 2 tag, or else the
// reason to read no further.
func readCC(memory io.ReaderAt, offset int) ([]byte, *Message) {
	cc, err := readAt(memory, offset, 4)
	switch {
	case err != nil:
		return nil, new(failedBeforeMessage(err))
	case cc[0] != ccMagic:
		return nil, &Message{Status: StatusNone}
	case cc[1]>>4 != 1:
		return nil, new(unknownVersion(cc[1] >> 4))
	case cc[3]>>4 != 0:
		return nil, new(protected())
	}
	return cc, nil
}

// ReadType3 reads the message of a Type 3 tag, which is a FeliCa. The memory is
// the blocks of the NDEF service, from block 0.
func ReadType3(memory io.ReaderAt) Message {
	const blockSize = 16
	attributes, err := readAt(memory, 0, blockSize)
	if err != nil {
		return failedBeforeMessage(err)
	}
	version, blocks, writing := attributes[0]>>4, bigEndian(attributes[3:5]), attributes[9] != 0
	length, checksum := bigEndian(attributes[11:14]), bigEndian(attributes[14:])
	var sum uint32
	for _, b := range attributes[:14] {
		sum += uint32(b)
	}
	switch {
	case sum != checksum:
		return malformed("The tag's NDEF attribute block has a wrong checksum.")
	case sum == 0:
		return Message{Status: StatusNone}
	case version != 1:
		return unknownVersion(version)
	case writing:
		return malformed("The writing of the NDEF message was never finished.")
	}
	data := area{memory: memory, next: blockSize, end: blockSize * (1 + int(blocks))}
	return data.readMessage(length)
}

// ReadType5 reads the message of a Type 5 tag, such as an ICODE. The memory
// starts at block 0. Its size is in bytes, and 0 if unknown.
func ReadType5(memory io.ReaderAt, size int) Message {
	const readAccess, largerThanStated = 0x0C, 0x04
	cc, err := readAt(memory, 0, 4)
	switch {
	case err != nil:
		return failedBeforeMessage(err)
	case cc[0] != ccMagic && cc[0] != ccMagicExtended:
		return Message{Status: StatusNone}
	case cc[1]>>6 != 1:
		return unknownVersion(cc[1] >> 6)
	case cc[1]&readAccess != 0:
		return protected()
	}
	start, units := len(cc), int(cc[2])
	switch {
	case units == 0: // the container has eight bytes
		more, err := readAt(memory, start, 4)
		if err != nil {
			return failedBeforeMessage(err)
		}
		start, units = start+len(more), int(bigEndian(more[2:]))
	case units == math.MaxUint8 && cc[3]&largerThanStated != 0:
		units = math.MaxUint16
	}
	data := area{memory: memory, next: start, end: within(start+units*8, size)}
	return data.findMessage()
}

func unknownVersion(major byte) Message {
	return malformed("The tag follows version %d of its NDEF mapping, which is unknown.", major)
}
