// Package sim simulates cards, and a reader for them. A card here is recorded
// bytes and the behaviour that data sheets give: it knows nothing of the
// catalogue that identifies it.
package sim

import (
	"bytes"
	"crypto/rand"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/uid"
)

// A Protocol is the set of frames that a card understands once activated.
type Protocol uint8

// The protocols.
const (
	Type1 Protocol = iota + 1
	Type2
	Classic
	ISODEPA
	ISODEPB
	FeliCa
	ISO15693
)

// A Reply is a card's reaction to a frame. The zero value is silence.
type Reply struct {
	Data []byte
	NAK  bool // four bits, in place of data
	Late bool // an ISO-DEP card asks for more time before it sends the data
}

// A chip answers frames. A new one is made at each activation.
type chip func(frame []byte) Reply

// historySize bounds what a card that rests for days remembers.
const historySize = 1024

// A Card is one simulated card. Its methods are safe for concurrent use.
type Card struct {
	// Evidence holds the card's bytes. Like Tamper, it must not change while the
	// card is in a field.
	identify.Evidence
	Protocol Protocol
	// Stored is what the card holds, beyond what names its chip.
	Stored Contents
	// Tamper, if set, may replace the reply to each frame, counted from 0.
	Tamper func(count int, honest Reply) Reply
	// WakeTime is how long the card ignores polls after it first feels a field. It
	// starts anew when the field is cut under the activated card.
	WakeTime time.Duration
	// OverlookedEvery makes every nth poll miss the card; 0 makes none miss it.
	OverlookedEvery int

	// savedATR is what a PC/SC reader made of the card, if one did.
	savedATR []byte

	mu sync.Mutex
	wakefulness
	powered  bool
	cuts     int
	chip     chip // nil while idle
	shown    []uid.UID
	received [][]byte
	counted  bool // a READ has come since power-up
	taps     int
}

// NewCard returns a card that behaves as the record says. What the record
// lacks of the activation is filled in with the commonest values.
func NewCard(record identify.Evidence) (*Card, error) {
	card := &Card{Evidence: record, OverlookedEvery: 3}
	card.activateAsATRSays()
	card.Protocol = protocolOf(card.Evidence)
	if card.Protocol == 0 {
		return nil, errors.New("the record does not show what kind of card this is: it needs a sak or a version, unless its technology is B, F or V")
	}
	err := card.completeActivation()
	if err == nil {
		err = card.store(record)
	}
	if card.Protocol == ISODEPA && card.hasRandomUID() {
		card.WakeTime = phoneWakeTime
	}
	return card, err
}

// Activate wakes the card, and returns the UID that it shows.
func (c *Card) Activate() uid.UID {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.powered {
		c.powered = true
		c.shown = append(lastOf(c.shown), c.drawUID())
	}
	c.chip = c.newChip()
	return c.shown[len(c.shown)-1]
}

const randomMark = 0x08

func (c *Card) hasRandomUID() bool {
	return c.Technology == uid.TechnologyA && c.Protocol != Type1 && len(c.UID) == 4 && c.UID[0] == randomMark
}

// drawUID shows the recorded UID first, even if it is a random one.
func (c *Card) drawUID() uid.UID {
	if len(c.shown) == 0 || !c.hasRandomUID() {
		return c.UID
	}
	return append(uid.UID{randomMark}, randomBytes(3)...)
}

func (c *Card) newChip() chip {
	switch c.Protocol {
	case Type1:
		return c.answerType1
	case Type2:
		return c.answerType2
	case ISODEPA, ISODEPB:
		return (&isoDEPChip{card: c}).answer
	case FeliCa:
		return c.answerFeliCa
	case ISO15693:
		return c.answerISO15693
	}
	// Without authentication a Classic refuses everything.
	return func([]byte) Reply { return Reply{NAK: true} }
}

func (c *Card) losePower() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.powered {
		c.cuts++
		c.wokenAt = time.Time{}
	}
	c.powered, c.chip, c.counted = false, nil, false
}

// Cuts counts how often the card has lost the field after being activated.
func (c *Card) Cuts() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.cuts
}

func (c *Card) answer(frame []byte) Reply {
	c.mu.Lock()
	count := len(c.received)
	c.received = append(lastOf(c.received), slices.Clone(frame))
	var reply Reply
	if c.chip != nil {
		reply = c.chip(frame)
	}
	c.mu.Unlock()

	if c.Tamper != nil {
		reply = c.Tamper(count, reply)
	}
	// ISO 14443-3 sends a card back to idle at the first frame that it refuses.
	if reply.Data == nil && (c.Protocol == Type2 || c.Protocol == Classic) {
		c.mu.Lock()
		c.chip = nil
		c.mu.Unlock()
	}
	return reply
}

// Received returns the frames that reached the card.
func (c *Card) Received() [][]byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.received)
}

// HasShown reports whether the card has been activated under this UID.
func (c *Card) HasShown(id uid.UID) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.ContainsFunc(c.shown, func(shown uid.UID) bool { return bytes.Equal(shown, id) })
}

// CountedTaps is what a tap counter would read. An NTAG21x counts the power-ups in which
// a READ succeeded, and an NTAG 424 each run of reads of its NDEF file. A YubiKey makes
// as many one-time passwords.
func (c *Card) CountedTaps() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.taps
}

// lastOf makes room for one more entry, and always keeps the first.
func lastOf[T ~[]byte](history []T) []T {
	if len(history) < historySize {
		return history
	}
	return slices.Delete(history, 1, historySize/2)
}

func randomBytes(n int) []byte {
	b := make([]byte, n)
	rand.Read(b)
	return b
}
