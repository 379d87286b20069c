// Package redact keeps what a card stores out of traces. Its memory and the answers of
// its applications can hold keys, one-time passwords and serial numbers.
package redact

import (
	"fmt"
	"regexp"
)

var (
	// identifying are the frames that ask only which chip this is: for its version,
	// signature, header ROM, system codes or system information.
	identifying = regexp.MustCompile(`^(60|3C00|9060000000|903C0000010000|78(00){6}|0600.{8}|0A0C.{16}|(222B|2A2B|223B0F|22BD04).{16})$`)
	continuing  = regexp.MustCompile(`^(AF|90AF000000)$`)
	// An APDU's answer ends in a status word.
	apdu = regexp.MustCompile(`^(00(A4|B0|C0)|80CA|90..).{6}`)
)

const statusSize = 2

// A Conversation follows the frames that go to one card. The zero value has seen none,
// and hides any answer.
type Conversation struct {
	identifies, expectsStatus bool
}

// Sent notes the frame to which the next answer belongs.
func (c *Conversation) Sent(frame []byte) {
	text := fmt.Sprintf("%X", frame)
	c.identifies = identifying.MatchString(text) || c.identifies && continuing.MatchString(text)
	c.expectsStatus = apdu.MatchString(text)
}

// Identifies reports whether the next answer may be shown whole.
func (c *Conversation) Identifies() bool { return c.identifies }

// Answer returns the end of an answer that may be shown, and how many bytes come before it.
func (c *Conversation) Answer(answer []byte) (shown []byte, hidden int) {
	switch {
	case c.identifies, len(answer) <= statusSize:
		return answer, 0
	case c.expectsStatus:
		hidden = len(answer) - statusSize
		return answer[hidden:], hidden
	default:
		return nil, len(answer)
	}
}
