package sim

import (
	"bytes"
	"slices"
)

const (
	versionFrameSize = 7

	statusDone      = 0x00
	statusMore      = 0xAF
	statusUnknown   = 0x1C
	statusNeedsKey  = 0xAE
	statusAborted   = 0xCA
	statusSpecialOK = 0x90 // MIFARE Plus, and the signature of the others
)

// An isoDEPChip speaks the native commands of DESFire and Plus, bare or wrapped
// in ISO 7816, if its card has a version. Any card can also hold applets.
type isoDEPChip struct {
	card *Card
	// pending holds the frames of an answer that are still to be fetched.
	pending [][]byte
	// native is set by a bare command, after which a DESFire takes no APDU.
	native bool
	selection
}

func (chip *isoDEPChip) answer(frame []byte) Reply {
	version := chip.card.Version
	wasReading := chip.reading
	chip.reading = false
	if len(version) == 0 || len(frame) == 0 {
		return Reply{Data: chip.runAPDU(frame, wasReading)}
	}
	// The first DESFire's software 0.4 and older know no wrapping.
	knowsWrapping := version[3] > 0 || version[10] > 0 || version[11] > 4 || version[1] != 1
	knowsWrapping = knowsWrapping && !chip.native
	if knowsWrapping && (frame[0] == classISO || frame[0] == classGlobalPlatform) {
		return Reply{Data: chip.runAPDU(frame, wasReading)}
	}
	if command, wrapped := unwrap(frame); wrapped && knowsWrapping {
		status, data := chip.run(command)
		return Reply{Data: slices.Concat(data, []byte{0x91, status})}
	}
	chip.native = version[1] == 1
	status, data := chip.run(frame)
	return Reply{Data: slices.Concat([]byte{status}, data)}
}

func unwrap(apdu []byte) (command []byte, ok bool) {
	switch {
	case len(apdu) == 5 && apdu[0] == 0x90:
		return apdu[1:2], true
	case len(apdu) > 6 && apdu[0] == 0x90 && int(apdu[4]) == len(apdu)-6:
		return slices.Concat(apdu[1:2], apdu[5:len(apdu)-1]), true
	}
	return nil, false
}

func (chip *isoDEPChip) run(command []byte) (status byte, data []byte) {
	card, pending := chip.card, chip.pending
	chip.pending = nil
	switch {
	case len(pending) > 0 && !bytes.Equal(command, []byte{statusMore}):
		return statusAborted, nil
	case len(pending) > 1:
		chip.pending = pending[1:]
		return statusMore, pending[0]
	case len(pending) == 1 && card.Version[1]&0x0F == 0x02:
		return statusSpecialOK, pending[0]
	case len(pending) == 1:
		return statusDone, pending[0]
	case bytes.Equal(command, []byte{0x60}):
		chip.pending = [][]byte{card.Version[versionFrameSize : 2*versionFrameSize], card.Version[2*versionFrameSize:]}
		return statusMore, card.Version[:versionFrameSize]
	case bytes.Equal(command, []byte{0x3C, 0x00}) && len(card.Signature) > 0:
		return statusSpecialOK, card.Signature
	case bytes.Equal(command, []byte{0x6A}) && card.Version[1]&0x0F == 0x01 && chip.applet == nil:
		return chip.listApplications()
	}
	return statusUnknown, nil
}

func (chip *isoDEPChip) listApplications() (status byte, data []byte) {
	const bytesPerFrame = 19 * 3
	ids := chip.card.Stored.DESFireIDs
	switch {
	case chip.card.Stored.ClosedList:
		return statusNeedsKey, nil
	case len(ids) <= bytesPerFrame:
		return statusDone, ids
	}
	chip.pending = slices.Collect(slices.Chunk(ids[bytesPerFrame:], bytesPerFrame))
	return statusMore, ids[:bytesPerFrame]
}
