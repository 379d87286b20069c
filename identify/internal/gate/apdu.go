package gate

import (
	"encoding/binary"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/applications"
)

// A Status is the word that ends the answer to an APDU, a command of ISO 7816.
type Status uint16

// The statuses that probing tells apart.
const (
	StatusOK        Status = 0x9000
	StatusEndOfFile Status = 0x6282
	StatusBlocked   Status = 0x6283
	StatusEnded     Status = 0x6285
	StatusGuarded   Status = 0x6982
	StatusNotNow    Status = 0x6985 // the conditions of use are not met

	// These are first bytes. The second is a length.
	statusMoreData    = 0x61
	statusWrongLength = 0x6C
)

// ShowsApplication reports whether a SELECT with this status has found its application,
// even if that is locked.
func (s Status) ShowsApplication() bool {
	return s>>8 == statusMoreData || slices.Contains([]Status{StatusOK, StatusBlocked, StatusEnded, StatusGuarded}, s)
}

// SplitAPDU takes the status off an answer.
func SplitAPDU(answer []byte) ([]byte, Status) {
	end := len(answer) - 2
	if end < 0 {
		return nil, 0
	}
	return answer[:end], Status(binary.BigEndian.Uint16(answer[end:]))
}

// The names of the applications that are no row of the table.
var (
	// AIDPayment is the PPSE, a bank card's list of its payment schemes.
	AIDPayment = []byte("2PAY.SYS.DDF01")
	AIDNDEF    = []byte{0xD2, 0x76, 0x00, 0x00, 0x85, 0x01, 0x01}
	// AIDOldNDEF is that of mapping 1.0, and also the name of every DESFire.
	AIDOldNDEF = []byte{0xD2, 0x76, 0x00, 0x00, 0x85, 0x01, 0x00}
	// AIDsCardManager opens with no name, which selects the default application.
	AIDsCardManager = [][]byte{nil, {0xA0, 0, 0, 0x01, 0x51, 0, 0, 0}, {0xA0, 0, 0, 0, 0x03, 0, 0, 0}}

	aidPassport = applications.Passport.AIDs()[0]
	// AIDYubiKeyOTP is the application whose NDEF message is a fresh one-time password.
	AIDYubiKeyOTP = applications.YubiKey.AIDs()[0]
)

// FileCC is the capability container of a Type 4 tag.
const FileCC = 0xE103

// The APDUs that take no argument.
var (
	// FrameSelectDirectory selects EF.DIR, in which a card may list its applications.
	FrameSelectDirectory = []byte{0x00, 0xA4, 0x02, 0x0C, 0x02, 0x2F, 0x00}
	FrameGetCPLC         = []byte{0x80, 0xCA, 0x9F, 0x7F, 0x00}
)

// FrameSelect selects an application by its name.
func FrameSelect(aid []byte) []byte {
	switch {
	case len(aid) == 0:
		return []byte{0x00, 0xA4, 0x04, 0x00, 0x00}
	case slices.Equal(aid, aidPassport): // some refuse to be asked for an answer
		return slices.Concat([]byte{0x00, 0xA4, 0x04, 0x0C, byte(len(aid))}, aid)
	default:
		return slices.Concat([]byte{0x00, 0xA4, 0x04, 0x00, byte(len(aid))}, aid, []byte{0x00})
	}
}

// FrameSelectFile selects a file of the NDEF application with this name.
func FrameSelectFile(aid []byte, file uint16) []byte {
	noAnswer := byte(0x0C)
	if slices.Equal(aid, AIDOldNDEF) {
		noAnswer = 0x00
	}
	return []byte{0x00, 0xA4, 0x00, noAnswer, 0x02, byte(file >> 8), byte(file)}
}

// LastOffset is the highest for READ BINARY. A higher one would name another file.
const LastOffset = 0x7FFF

// FrameReadBinary reads the selected file. A length of 0 stands for 256.
func FrameReadBinary(offset uint16, length byte) []byte {
	return []byte{0x00, 0xB0, byte(offset >> 8), byte(offset), length}
}

func isReadBinary(frame []byte) bool {
	return len(frame) == 5 && frame[0] == 0x00 && frame[1] == 0xB0 && frame[2] <= LastOffset>>8
}

func frameGetResponse(length byte) []byte { return []byte{0x00, 0xC0, 0x00, 0x00, length} }
