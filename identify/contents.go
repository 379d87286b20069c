package identify

import (
	"cmp"

	"github.com/nfcident/nfcident/identify/internal/applications"
	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/ndef"
)

// Contents says what to read of a card beyond what names its chip. Reading never
// writes or authenticates, but it can advance a tap counter or wake a phone's wallet.
type Contents struct {
	NDEF         bool `json:"ndef,omitempty"`
	Applications bool `json:"applications,omitempty"`
}

// An Application is something that a card is for, such as a payment scheme. It is the
// card's own claim.
type Application struct {
	ID   ApplicationID `json:"id"`
	Name string        `json:"name"`
	// FoundBy says where the card showed it, and AID under which identifier. Of an
	// identifier that the card lists, only the start that names the application is kept.
	FoundBy Discovery `json:"found_by,omitempty"`
	AID     Bytes     `json:"aid,omitempty"`
}

// A Discovery is a way in which an application is found.
type Discovery string

// The ways.
const (
	FoundBySelect      Discovery = "select"       // the card accepted its name
	FoundByPaymentList Discovery = "payment-list" // in the PPSE
	FoundByDirectory   Discovery = "directory"    // in EF.DIR
	FoundByDESFireList Discovery = "desfire-list"
	FoundBySystemCode  Discovery = "system-code" // of a FeliCa
	FoundByMemory      Discovery = "memory"      // a mark in a tag's memory
)

// An ApplicationID is an application's stable slug, such as "visa". For an unknown
// application it is the card's identifier of it, in upper-case hex.
type ApplicationID string

// SetNDEF records what reading the card's NDEF message came to.
func (e *Evidence) SetNDEF(message ndef.Message) {
	e.NDEF, e.Records, e.NDEFProblem = message.Status, message.Records, message.Problem
}

// cleanContents holds contents from any source to the rules for those read from a card.
func (e *Evidence) cleanContents() {
	e.NDEF = ndef.Status(plaintext.Clean(string(e.NDEF)))
	e.NDEFProblem, e.ApplicationsProblem = plaintext.Clean(e.NDEFProblem), plaintext.Clean(e.ApplicationsProblem)
	records, found := e.Records, e.Applications
	e.Records, e.Applications = nil, nil // the caller's stay as they are
	for _, record := range records {
		e.Records = append(e.Records, record.Clean())
	}
	for _, a := range found {
		a.ID, a.Name = ApplicationID(plaintext.Clean(string(a.ID))), plaintext.Clean(a.Name)
		a.FoundBy = Discovery(plaintext.Clean(string(a.FoundBy)))
		e.Applications = append(e.Applications, a)
	}
	e.CPLC = e.CPLC[:min(len(e.CPLC), applications.PublicCPLCSize)]
}

func (c *Card) addContents() {
	c.cleanContents()
	for _, record := range c.Records {
		c.URI = cmp.Or(c.URI, record.URI)
		if record.Kind == ndef.KindText {
			c.Text = cmp.Or(c.Text, record.Text)
		}
	}
	c.ChipMaker, _ = applications.ChipMaker(c.CPLC)
	c.OperatingSystem, _ = applications.OperatingSystem(c.CPLC)
}
