package ndef

import (
	"io"
	"slices"
)

const (
	classicBlockSize = 16
	// ndefApplication marks a sector in the MIFARE application directory (MAD).
	ndefApplication = 0x03E1

	// The general purpose byte lies between the keys of sector 0.
	generalPurposeOffset = 57
	hasDirectory         = 0x80
	directoryVersionMask = 0x03
)

// directory is a part of the MAD: a checksum, a byte about the publisher, and
// two bytes for each of the sectors that follow its own.
type directory struct{ sector, offset, size int }

// directories holds the first part, and the one that version 2 adds.
var directories = []directory{{sector: 0, offset: 16, size: 32}, {sector: 16, offset: 1024, size: 48}}

// ReadClassic reads the message in a dump of a MIFARE Classic, from the sectors
// that its application directory assigns to NDEF. The memory starts at block 0
// and includes the sector trailers, whose keys are never read. Its size is in
// bytes, and 0 if unknown.
func ReadClassic(memory io.ReaderAt, size int) Message {
	generalPurpose, err := readAt(memory, generalPurposeOffset, 1)
	if err != nil {
		return failedBeforeMessage(err)
	}
	version := generalPurpose[0] & directoryVersionMask
	if generalPurpose[0]&hasDirectory == 0 || version == 0 || int(version) > len(directories) {
		return Message{Status: StatusNone}
	}
	data := area{memory: memory}
	for _, part := range directories[:version] {
		if size > 0 && part.offset >= size {
			break
		}
		sectors, refusal := part.ndefSectors(memory)
		if refusal != nil {
			// The message may lie wholly in the sectors that are known so far.
			if message := data.findMessage(); message.Status == StatusRead || message.Status == StatusEmpty {
				return message
			}
			return *refusal
		}
		for _, sector := range sectors {
			blocks := dataBlocks(sector)
			data.reserved = append(data.reserved, span{data.end, blocks.start})
			data.end = within(blocks.end, size)
		}
	}
	return data.findMessage()
}

func (d directory) ndefSectors(memory io.ReaderAt) ([]int, *Message) {
	data, err := readAt(memory, d.offset, d.size)
	if err != nil {
		return nil, new(failedBeforeMessage(err))
	}
	var sectors []int
	sector := d.sector
	for application := range slices.Chunk(data[2:], 2) {
		if sector++; bigEndian(application) == ndefApplication {
			sectors = append(sectors, sector)
		}
	}
	if len(sectors) > 0 && data[0] != directoryChecksum(data[1:]) {
		return nil, new(malformed("The card's application directory has a wrong checksum."))
	}
	return sectors, nil
}

// dataBlocks returns a sector without its trailer.
func dataBlocks(sector int) span {
	const smallSectors, smallSize, largeSize = 32, 4 * classicBlockSize, 16 * classicBlockSize
	start, size := sector*smallSize, smallSize
	if sector >= smallSectors {
		start, size = smallSectors*smallSize+(sector-smallSectors)*largeSize, largeSize
	}
	return span{start, start + size - classicBlockSize}
}

func directoryChecksum(data []byte) byte {
	const preset, polynomial = 0xC7, 0x1D
	crc := byte(preset)
	for _, b := range data {
		crc ^= b
		for range 8 {
			crc = crc<<1 ^ (crc>>7)*polynomial
		}
	}
	return crc
}
