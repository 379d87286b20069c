// Package nfcnl is a client for the generic netlink interface of Linux's NFC
// subsystem: devices, power, polling, targets and events.
//
// Errors from the kernel wrap their errno, so that errors.Is(err, unix.EBUSY)
// works. Power, polling and deactivation need CAP_NET_ADMIN.
package nfcnl

import (
	"errors"

	"golang.org/x/sys/unix"
)

// ErrNoSubsystem means that the kernel's nfc module is not loaded, or that
// this process is outside the initial network namespace.
var ErrNoSubsystem = errors.New("the kernel offers no NFC subsystem")

// A Protocol is the kernel's number for a way to talk to a target.
type Protocol uint32

// The protocols.
const (
	Jewel     Protocol = unix.NFC_PROTO_JEWEL
	MIFARE    Protocol = unix.NFC_PROTO_MIFARE // Type 2 tags; on some drivers MIFARE Classic too
	FeliCa    Protocol = unix.NFC_PROTO_FELICA
	ISO14443A Protocol = unix.NFC_PROTO_ISO14443
	NFCDEP    Protocol = unix.NFC_PROTO_NFC_DEP
	ISO14443B Protocol = unix.NFC_PROTO_ISO14443_B
	ISO15693  Protocol = unix.NFC_PROTO_ISO15693
)

// Protocols is a set of protocols, as a bit mask.
type Protocols uint32

// Has reports whether the set holds p.
func (set Protocols) Has(p Protocol) bool { return set&(1<<p) != 0 }

// Without returns the set less p.
func (set Protocols) Without(p Protocol) Protocols { return set &^ (1 << p) }

// A Device is an NFC controller.
type Device struct {
	Index     uint32
	Name      string
	Protocols Protocols
	Powered   bool
}

// A Target is a card or peer that polling found. Its bytes stand as the driver
// gave them.
type Target struct {
	Index     uint32 // new at every find
	Protocols Protocols

	SensRes uint16 // the ATQA
	SelRes  uint8  // the SAK
	NFCID1  []byte
	ATS     []byte // without TL; only from NCI devices, since Linux 6.13

	SensBRes []byte
	SensFRes []byte

	ISO15693UID []byte // with E0 last
	DSFID       uint8
}
