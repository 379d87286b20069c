package dbus

import "github.com/nfcident/nfcident/identify"

// A Manager is what the daemon publishes of itself.
type Manager struct {
	Version string          `json:"version"`
	Probe   identify.Policy `json:"probe"`
	// ReadsNDEF and ReadsApplications say which contents of cards are read.
	ReadsNDEF         bool `json:"reads_ndef"`
	ReadsApplications bool `json:"reads_applications"`
	// OnDemand is set when the radio is on only while a client holds a claim.
	OnDemand bool `json:"on_demand"`
	// Simulated is set when the readers and cards are not real.
	Simulated bool `json:"simulated"`
	// Trouble gives the cause and the next step when readers cannot be found.
	Trouble string `json:"trouble"`
}
