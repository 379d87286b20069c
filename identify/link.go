package identify

import (
	"context"
	"errors"
)

// ErrNoAnswer is what a [Link] returns when the card stayed silent or sent a
// NAK. A card that was pulled away looks the same.
var ErrNoAnswer = errors.New("the card did not answer")

// ErrCannotSend is what a [Link] returns for a frame that its reader has no way to
// pass on. It says nothing of the card, and the link still works.
var ErrCannotSend = errors.New("the reader cannot send this frame")

// A Link carries frames to one activated card.
type Link interface {
	// Exchange sends one frame, without CRC, and returns the answer. Any error
	// but ErrNoAnswer is the reader's fault. After any but ErrCannotSend, the
	// link carries nothing until Reactivate succeeds.
	Exchange(ctx context.Context, frame []byte) ([]byte, error)
	// Reactivate wakes the same card again, which may drop the field. It fails
	// if that card has gone.
	Reactivate(ctx context.Context) error
}

// A Policy limits what probing may send.
type Policy string

// The probing policies.
const (
	PolicyFull   Policy = "full"   // every safe frame
	PolicyStrict Policy = "strict" // no READ, which can advance an NTAG's tap counter
	PolicyNone   Policy = "none"   // nothing at all
)

// Options describes what the user allows and what the reader can do. The zero
// value is full probing through a reader that passes every frame on.
type Options struct {
	Policy Policy
	// Read has no effect under PolicyNone. Under PolicyStrict NDEF is withheld.
	Read Contents
	// NoType2Version is for readers, such as the PN533, whose firmware takes a
	// Type 2 GetVersion for a MIFARE Classic authentication.
	NoType2Version bool
	// NoType2Signature is for readers, such as the RC-S380, whose driver drops every
	// answer of a Type 2 tag but that to READ.
	NoType2Signature bool
}
