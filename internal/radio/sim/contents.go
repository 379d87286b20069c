package sim

import (
	"slices"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/ndef"
)

// Contents is what a card stores.
type Contents struct {
	// Memory is a tag's from its capability container on, or the blocks of a FeliCa's
	// NDEF service. Zeros follow it.
	Memory []byte
	// ProtectedFrom is the first page or block that takes a password, or 0 for none.
	ProtectedFrom uint32

	Applets []Applet
	// Directory is EF.DIR, and CPLC all 42 bytes of the chip's production data.
	Directory, CPLC []byte
	// DESFireIDs holds three bytes for each application.
	DESFireIDs []byte
	ClosedList bool
}

func (c *Contents) bytesAt(offset, size int) []byte {
	data := make([]byte, size)
	copy(data, c.Memory[min(offset, len(c.Memory)):])
	return data
}

func (c *Contents) refuses(block uint32) bool { return c.ProtectedFrom > 0 && block >= c.ProtectedFrom }

// store gives the card contents that read as those of the record do.
func (c *Card) store(record identify.Evidence) error {
	c.storeApplications(record)
	message := encodeMessage(record.Records)
	switch record.NDEF {
	case ndef.StatusWithheld:
		return c.StoreNDEF(encodeMessage([]ndef.Record{{Kind: ndef.KindURI, URI: oneTimePassword}}))
	case ndef.StatusMalformed:
		return c.StoreNDEF(unfinished(record.Records))
	case ndef.StatusProtected:
		if c.Protocol == Type2 && len(c.CC) > 0 { // the message runs on into the pages that are refused
			c.Stored.Memory = slices.Concat(c.CC, []byte{0x03, 0xFF, 0x1F, 0xFF})
			return nil
		}
		return c.storeNDEF(nil, true)
	case ndef.StatusEmpty:
		return c.StoreNDEF(nil)
	}
	if fromFactory := record.NDEF == "" && len(c.CC) > 0 && c.Stored.Memory == nil; len(message) == 0 && !fromFactory {
		return nil
	}
	return c.StoreNDEF(message)
}

const oneTimePassword = "https://my.yubico.com/yk/#cccccbdefghijklnrtuvcbdefghijklnrtuvcbdefghi"
