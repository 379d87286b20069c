package sim

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/identify"
)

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
