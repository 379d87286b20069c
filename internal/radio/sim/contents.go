package sim

import (
	"bytes"
	"encoding/binary"
	"fmt"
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

// StoreNDEF formats the card as the NFC Forum's tag of its type, with this message.
func (c *Card) StoreNDEF(message []byte) error { return c.storeNDEF(message, false) }

func (c *Card) storeNDEF(message []byte, protected bool) error {
	var access byte // 0 lets anyone read
	if protected {
		access = 0x88
	}
	var room int
	switch c.Protocol {
	case Type1:
		room = c.storeType1(message, access)
	case Type2:
		cc := slices.Clone(sizedOr(c.CC, []byte{0xE1, 0x10, c.type2AreaSize(), 0}))
		cc[3] |= access
		room = c.storeArea(cc, nil, int(cc[2])*8, message)
	case ISO15693:
		size := int(min(c.Blocks, 0x10000) * min(c.BlockSize, 32))
		cc := []byte{0xE1, 0x40 | access&0x0C, byte(size / 8), 0}
		if size/8 > 0xFF {
			cc = binary.BigEndian.AppendUint16([]byte{0xE2, cc[1], 0, 0, 0, 0}, uint16(min(size/8-1, 0xFFFF)))
		}
		room = c.storeArea(cc, nil, size-len(cc), message)
	case FeliCa:
		room = c.storeType3(message, protected)
	case ISODEPA, ISODEPB:
		room = c.storeType4(message, access)
	case Classic:
		return nil // nobody can read it without a key
	}
	if len(message) > room {
		return fmt.Errorf("an NDEF message of %d bytes does not fit this card, which has room for %d", len(message), max(0, room))
	}
	return nil
}

// storeArea lays out a data area of this size, and returns the room for a message.
func (c *Card) storeArea(cc, controlTLVs []byte, size int, message []byte) (room int) {
	const messageTLV, longLength, terminator = 0x03, 0xFF, 0xFE
	head := append(slices.Clone(controlTLVs), messageTLV, byte(len(message)))
	if len(message) >= longLength {
		head = binary.BigEndian.AppendUint16(append(head[:len(head)-1], longLength), uint16(len(message)))
	}
	area := slices.Concat(head, message, []byte{terminator})
	c.Stored.Memory = slices.Concat(cc, area[:min(len(area), max(0, size))])
	return size - len(head)
}

func (c *Card) storeType1(message []byte, access byte) (room int) {
	const dataStart, reservedStart, reservedSize = 12, 104, 24
	cc := []byte{0xE1, 0x10, byte(c.type1Size()/8 - 1), access}
	if c.type1Size() == type1StaticSize {
		return c.storeArea(cc, nil, reservedStart-dataStart, message)
	}
	// The TLVs with which a Topaz 512 marks its lock bytes and two reserved ones.
	room = c.storeArea(cc, []byte{0x01, 0x03, 0xF2, 0x30, 0x33, 0x02, 0x03, 0xF0, 0x02, 0x03}, c.type1Size()-dataStart-reservedSize, message)
	if at := reservedStart - dataStart + len(cc); len(c.Stored.Memory) > at {
		c.Stored.Memory = slices.Insert(c.Stored.Memory, at, bytes.Repeat([]byte{0x55}, reservedSize)...)
	}
	return room
}

// type2AreaSize is the factory's, in units of eight bytes.
func (c *Card) type2AreaSize() byte {
	const unknownOverhead = 4
	pages := c.layout().pages
	known := map[uint32]byte{14: 0x05, 20: 0x06, 41: 0x10, 42: 0x12, 44: 0x12, 45: 0x12, 46: 0x12, 48: 0x12, 60: 0x12, 64: 0x14, 76: 0x1A, 135: 0x3E}
	if size, ok := known[pages]; ok {
		return size
	}
	return byte(min(max(pages, unknownOverhead)-unknownOverhead, 2*0x6D) / 2)
}

func (c *Card) storeType3(message []byte, protected bool) (room int) {
	const blockSize, firstLite = 16, 0xE0
	blocks := 255
	if c.PMm[1] >= firstLite {
		blocks = 13
	} else if _, listed := c.systemMatching(ndefSystem); !listed {
		c.SystemCodes = slices.Concat(c.systems(), ndefSystem)
	}
	size := len(message)
	attributes := []byte{0x10, 1, 1, 0, byte(blocks), 0, 0, 0, 0, 0, 1, 0, byte(size >> 8), byte(size)}
	var sum uint16
	for _, b := range attributes {
		sum += uint16(b)
	}
	c.Stored.Memory = append(binary.BigEndian.AppendUint16(attributes, sum), message...)
	if protected {
		c.Stored.Memory, c.Stored.ProtectedFrom = slices.Concat(attributes[:13], []byte{1}, binary.BigEndian.AppendUint16(nil, sum+1)), 1
	}
	return blocks * blockSize
}

func (c *Card) storeType4(message []byte, access byte) (room int) {
	const fileSize, lengthSize = 0x7FFF, 2
	cc := []byte{0x00, 0x0F, 0x20, 0x00, longestRead, 0x00, 0x34, 0x04, 0x06, fileNDEF >> 8, fileNDEF & 0xFF, fileSize >> 8, fileSize & 0xFF, access, 0xFF}
	file := append(binary.BigEndian.AppendUint16(nil, uint16(len(message))), message...)
	c.Stored.Applets = slices.Insert(c.Stored.Applets, 0, Applet{AID: aidNDEF, Files: map[uint16][]byte{fileCC: cc, fileNDEF: file}})
	return fileSize - lengthSize
}

// walletLabels are the names that phones give in answer to the SELECT.
var walletLabels = map[identify.ApplicationID]string{"apple-wallet": "ApplePay", "google-wallet": "AndroidPay", "samsung-wallet": "SamsungWallet"}

func (c *Card) storeApplications(record identify.Evidence) {
	const cplcSize = 42
	stored := &c.Stored
	var payments []byte
	for _, a := range record.Applications {
		switch entry := object(0x61, object(0x4F, a.AID)); a.FoundBy {
		case identify.FoundBySelect:
			info := object(0x84, a.AID)
			if label, ok := walletLabels[a.ID]; ok {
				info = object(0x50, []byte(label))
			}
			stored.Applets = append(stored.Applets, Applet{AID: a.AID, Answer: object(0x6F, info)})
		case identify.FoundByPaymentList:
			payments = append(payments, entry...)
		case identify.FoundByDirectory:
			stored.Directory = append(stored.Directory, entry...)
			stored.Applets = append(stored.Applets, Applet{AID: a.AID})
		case identify.FoundByDESFireList:
			stored.DESFireIDs = append(stored.DESFireIDs, a.AID...)
		case identify.FoundByMemory: // an amiibo
			stored.Memory = []byte{0xF1, 0x10, 0xFF, 0xEE, 0xA5}
		}
	}
	if payments != nil {
		answer := object(0x6F, object(0x84, aidPayment), object(0xA5, []byte{0xBF}, object(0x0C, payments)))
		stored.Applets = append(stored.Applets, Applet{AID: aidPayment, Answer: answer})
	}
	if len(record.CPLC) > 0 {
		stored.CPLC = slices.Concat(record.CPLC, bytes.Repeat([]byte{0x5E}, max(0, cplcSize-len(record.CPLC))))
		stored.Applets = append(stored.Applets, Applet{AID: aidCardManager, Answer: object(0x6F, object(0x84, aidCardManager))})
	}
	stored.ClosedList = record.ApplicationsProblem != "" && len(stored.DESFireIDs) == 0
}

// object writes a BER-TLV object of up to 255 bytes.
func object(tag byte, parts ...[]byte) []byte {
	value := slices.Concat(parts...)
	if len(value) > 0x7F {
		return slices.Concat([]byte{tag, 0x81, byte(len(value))}, value)
	}
	return slices.Concat([]byte{tag, byte(len(value))}, value)
}
