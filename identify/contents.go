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
	NDEF         bool
	Applications bool
}

// An Application is something that a card is for, such as a payment scheme. It is the
// card's own claim.
type Application struct {
	ID   ApplicationID `json:"id"`
	Name string        `json:"name"`
}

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
		e.Applications = append(e.Applications, Application{ApplicationID(plaintext.Clean(string(a.ID))), plaintext.Clean(a.Name)})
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
	c.ChipMaker, c.OperatingSystem = applications.DescribeCPLC(c.CPLC)
}
