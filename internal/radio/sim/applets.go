package sim

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// An Applet is an application of a smart card, which is selected by the start of its AID.
type Applet struct {
	AID []byte
	// Answer is what it says to the SELECT, before the status.
	Answer []byte
	Files  map[uint16][]byte
}

const (
	classISO            = 0x00
	classGlobalPlatform = 0x80

	fileDirectory = 0x2F00
	fileCC        = 0xE103
	fileNDEF      = 0xE104
	// longestRead is the MLe of a DESFire's NDEF application.
	longestRead = 0x3B
)

var (
	aidPayment     = []byte("2PAY.SYS.DDF01")
	aidNDEF        = []byte{0xD2, 0x76, 0x00, 0x00, 0x85, 0x01, 0x01}
	aidCardManager = []byte{0xA0, 0x00, 0x00, 0x01, 0x51, 0x00, 0x00, 0x00}

	swOK             = []byte{0x90, 0x00}
	swEndOfFile      = []byte{0x62, 0x82}
	swWrongLength    = []byte{0x67, 0x00}
	swNoFileSelected = []byte{0x69, 0x86}
	swNotFound       = []byte{0x6A, 0x82}
	swWrongOffset    = []byte{0x6B, 0x00}
	swUnknown        = []byte{0x6D, 0x00}
)

// A selection is what a smart card has selected since its activation.
type selection struct {
	applet *Applet
	fileID uint16
	file   []byte
	// reading is set if the last command read the NDEF file.
	reading bool
}

func (chip *isoDEPChip) runAPDU(apdu []byte, wasReading bool) []byte {
	const headerSize, selectFile, readBinary, byName = 5, 0xA4, 0xB0, 0x04
	if len(apdu) < headerSize {
		return swUnknown
	}
	data, stored := apdu[headerSize:min(len(apdu), headerSize+int(apdu[4]))], &chip.card.Stored
	switch is := func(head ...byte) bool { return bytes.HasPrefix(apdu, head) }; {
	case is(classISO, selectFile, byName):
		return chip.selectApplet(data, apdu[3] == 0x0C)
	case is(classISO, selectFile) && len(data) == 2:
		files := map[uint16][]byte{fileDirectory: stored.Directory}
		if chip.applet != nil {
			files = chip.applet.Files
		}
		if id := binary.BigEndian.Uint16(data); files[id] != nil {
			chip.fileID, chip.file = id, files[id]
			return swOK
		}
		return swNotFound
	case is(classISO, readBinary):
		return chip.readBinary(int(binary.BigEndian.Uint16(apdu[2:])), int(apdu[4]-1)+1, wasReading)
	case is(classGlobalPlatform, 0xCA, 0x9F, 0x7F) && stored.CPLC != nil && chip.applet != nil &&
		(bytes.Equal(chip.applet.AID, aidCardManager) || bytes.Equal(chip.applet.AID, aidPayment)):
		return slices.Concat([]byte{0x9F, 0x7F, byte(len(stored.CPLC))}, stored.CPLC, swOK)
	}
	return swUnknown
}

func (chip *isoDEPChip) selectApplet(name []byte, noAnswer bool) []byte {
	if len(name) == 0 {
		name = aidCardManager // the default
	}
	applets := chip.card.Stored.Applets
	i := slices.IndexFunc(applets, func(a Applet) bool { return bytes.HasPrefix(a.AID, name) })
	if i < 0 {
		return swNotFound
	}
	if chip.selection = (selection{applet: &applets[i]}); noAnswer {
		return swOK
	}
	return slices.Concat(chip.applet.Answer, swOK)
}

func (chip *isoDEPChip) readBinary(offset, length int, wasReading bool) []byte {
	switch {
	case chip.file == nil:
		return swNoFileSelected
	case chip.fileID != fileDirectory && length > longestRead:
		return swWrongLength
	case offset >= len(chip.file):
		return swWrongOffset
	}
	if chip.reading = chip.fileID == fileNDEF; chip.reading && !wasReading {
		chip.card.taps++
	}
	rest := chip.file[offset:]
	if length > len(rest) {
		return slices.Concat(rest, swEndOfFile)
	}
	return slices.Concat(rest[:length], swOK)
}
