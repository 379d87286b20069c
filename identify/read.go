package identify

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nfcident/nfcident/identify/internal/applications"
	"github.com/nfcident/nfcident/identify/internal/gate"
	"github.com/nfcident/nfcident/ndef"
)

// readingTime is how long after the first frame for contents the last may be sent.
const readingTime = time.Second

var errOverBudget = errors.New("the time or the frames for reading are used up")

// readProgress is how far a prober has got with a card's contents.
type readProgress struct {
	level    gate.Level // the purpose of the next frame
	deadline time.Time  // zero until reading begins
	failure  error      // why the latest exchange brought no answer
	answers  int        // since the present step began
}

// readContents reads what was asked for, unless that has been done.
func (p *prober) readContents(ctx context.Context) {
	if !p.deadline.IsZero() || !p.gate.NDEF && !p.gate.Applications {
		return
	}
	p.deadline = time.Now().Add(readingTime)
	defer func() { p.level = gate.LevelIdentity }()
	switch p.gate.Class() {
	case gate.ClassType1:
		p.readNDEF(func() ndef.Message { return p.readType1(ctx) })
	case gate.ClassType2:
		p.readType2Contents(ctx)
	case gate.ClassISODEP, gate.ClassTypeB:
		p.readSmartCard(ctx)
	case gate.ClassFeliCa:
		p.addFeliCaSystems()
		p.readNDEF(func() ndef.Message { return p.readType3(ctx) })
	case gate.ClassVicinity:
		p.readNDEF(func() ndef.Message { return p.readType5(ctx) })
	case gate.ClassUntouched:
		p.readNDEF(func() ndef.Message { return unreachable(&p.card) })
	}
}

// readNDEF records what read returns, and adds why it stopped.
func (p *prober) readNDEF(read func() ndef.Message) {
	if !p.gate.NDEF {
		return
	}
	if !p.gate.MayRead {
		p.card.SetNDEF(ndef.Message{Status: ndef.StatusWithheld, Problem: "The probing policy forbids reading a card's memory."})
		return
	}
	p.level, p.failure, p.answers = gate.LevelNDEF, nil, 0
	message := read()
	switch {
	case message.Status != ndef.StatusPartial || p.failure == nil:
	case errors.Is(p.failure, ErrCannotSend) && p.answers == 0 && p.head == nil:
		message = ndef.Message{Status: ndef.StatusUnreachable, Problem: causeOf(p.failure)}
	default:
		message.Problem += " " + causeOf(p.failure)
	}
	p.card.SetNDEF(message)
}

// stopped is the message of a tag that was not read as far as its NDEF.
var stopped = ndef.Message{Status: ndef.StatusPartial, Problem: "Reading stopped before an NDEF message was found."}

// unreachable is the message of a card to which no frame for NDEF can be sent.
func unreachable(e *Evidence) ndef.Message {
	if family := familyOf(bestMatch(e).Product); family == FamilyClassic || family == FamilyPlus || offersClassic(e) {
		return ndef.Message{Status: ndef.StatusUnreachable, Problem: "The memory of a MIFARE Classic or Plus can be read only after an authentication."}
	}
	return ndef.Message{Status: ndef.StatusUnreachable, Problem: "No frame that reads this kind of card can be sent through this reader."}
}

func offersClassic(e *Evidence) bool { return !activationOf(e).MayGoNative() }

// causeOf says in a sentence why an exchange failed.
func causeOf(err error) string {
	for _, known := range []struct {
		err   error
		cause string
	}{
		{errOverBudget, "The card takes more time or frames than reading is allowed."},
		{errGone, "The card was taken away."},
		{errRefused, "The card did not answer."},
		{errDeclined, "The card declined the command."},
		{errUnsafe, "The rest cannot be read without risk to the card."},
		{ErrCannotSend, "The reader did not pass the command on."},
	} {
		if errors.Is(err, known.err) {
			return known.cause
		}
	}
	return "The reader failed."
}

// maxApplications bounds a card that never ends its list.
const maxApplications = 64

func (p *prober) addApplication(a *applications.Application, by Discovery, aid []byte) {
	isNew := !slices.ContainsFunc(p.card.Applications, func(found Application) bool { return string(found.ID) == a.ID })
	if isNew && len(p.card.Applications) == maxApplications {
		p.noteUnfinished(errOverBudget)
	} else if isNew {
		p.card.Applications = append(p.card.Applications, Application{ApplicationID(a.ID), a.Name, by, slices.Clone(aid)})
	}
}

// noteUnfinished says why the list of applications may lack some.
func (p *prober) noteUnfinished(err error) {
	if err != nil && p.card.ApplicationsProblem == "" {
		p.card.ApplicationsProblem = "The search for applications was not finished. " + causeOf(err)
	}
}
