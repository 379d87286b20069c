// Package dbus holds what both ends of nfcident's D-Bus API share: its names,
// its types and its interface description. Go programs reach the daemon through
// the client package below this one.
package dbus

import _ "embed" // for the interface description

// The names of the API. Readers are at ManagerPath/nfcN, and their cards at
// ManagerPath/nfcN/cardM.
const (
	Name             = "org.nfcident1"
	ManagerPath      = "/org/nfcident1"
	ManagerInterface = Name + ".Manager"
	ReaderInterface  = Name + ".Reader"
	CardInterface    = Name + ".Card"

	// SimulatorInterface is at ManagerPath when the daemon simulates.
	SimulatorInterface = Name + ".Simulator"

	// BorrowersName is the name for which clients queue while they hold a loan, so
	// that a daemon that starts knows whom to wait for.
	BorrowersName = Name + ".Borrowers"
)

// Group is the Unix group whose members, beside root, may use the API on the
// system bus.
const Group = "nfcident"

// InterfaceXML describes and documents the interfaces, in D-Bus's introspection
// format.
//
//go:embed org.nfcident1.xml
var InterfaceXML string

// A Bus is one of the two standard message buses. The zero value stands for
// the system bus.
type Bus string

// The buses.
const (
	SystemBus  Bus = "system"
	SessionBus Bus = "session"
)
