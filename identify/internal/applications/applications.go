// Package applications lists what cards are used for, and the identifiers by which a
// card shows each use. An AID is an application identifier of ISO 7816.
package applications

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
)

// A Kind is what an application shows of the thing that carries it.
type Kind string

// The kinds.
const (
	KindPayment     Kind = "payment"      // a bank card, or a phone's copy of one
	KindWallet      Kind = "wallet"       // only phones and watches have it
	KindIdentity    Kind = "identity"     // a passport or an identity card
	KindSecurityKey Kind = "security key" // a key, or a card that does a key's job
	KindTransit     Kind = "transit"
	KindAccess      Kind = "access"
	KindOther       Kind = "other"
)

// An Application is a row of [All]. Identifiers are upper-case hex, in the order in
// which their bytes travel.
type Application struct {
	ID, Name string
	Kind     Kind

	// Select lists the AIDs to ask a smart card for, until it knows one.
	Select []string
	// Listed holds the starts of AIDs that are never asked for, but are looked up in
	// a directory that the card gives. The longest that fits wins.
	Listed []string
	// WalletLabel is how a wallet names itself.
	WalletLabel string
	// DESFire holds application ids. NXP prints them in reverse.
	DESFire []string
	// FeliCa holds system codes.
	FeliCa []string
}

// ByID returns nil for an unknown id, as do the other look-ups.
func ByID(id string) *Application {
	return find(func(a *Application) bool { return a.ID == id })
}

// ByListedAID looks up an entry of a card's directory, and also returns the start of
// it that fits.
func ByListedAID(aid []byte) (best *Application, start []byte) {
	text, longest := fmt.Sprintf("%X", aid), 0
	for _, a := range All {
		for _, start := range a.Listed {
			if len(start) > longest && strings.HasPrefix(text, start) {
				best, longest = a, len(start)
			}
		}
	}
	return best, aid[:longest/2]
}

// ByWalletLabel looks up a phone's wallet.
func ByWalletLabel(label []byte) *Application {
	return find(func(a *Application) bool { return len(label) > 0 && a.WalletLabel == string(label) })
}

// ByDESFireID looks up an entry of a DESFire's list of applications.
func ByDESFireID(id []byte) *Application {
	text := fmt.Sprintf("%X", id)
	return find(func(a *Application) bool { return slices.Contains(a.DESFire, text) })
}

// ByFeliCaSystem looks up a system code.
func ByFeliCaSystem(code []byte) *Application {
	text := fmt.Sprintf("%X", code)
	return find(func(a *Application) bool { return slices.Contains(a.FeliCa, text) })
}

func find(fits func(*Application) bool) *Application {
	if i := slices.IndexFunc(All, fits); i >= 0 {
		return All[i]
	}
	return nil
}

// AIDs returns the bytes of a.Select.
func (a *Application) AIDs() [][]byte {
	aids := make([][]byte, len(a.Select))
	for i, text := range a.Select {
		aids[i], _ = hex.DecodeString(text) // a test checks every row
	}
	return aids
}
