package client

import (
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// lastCards holds, by reader, the UIDs that have left it since its latest tap. A reader
// that stops reports its cards as removed, so these may still lie on it.
//
// The daemon cannot tell a resting card from a tap in a reader's first moments. A watch
// that saw the reader before it stopped often can.
type lastCards map[string][]string

func (l lastCards) noteRemoval(card Card) {
	if id := card.UID.String(); !slices.Contains(l[card.Reader], id) {
		l[card.Reader] = append(l[card.Reader], id)
	}
}

func (l lastCards) noteTap(card Card) { delete(l, card.Reader) }

// mayInclude reports whether a card of a reader's first search can have been there before.
func (l lastCards) mayInclude(card Card) bool {
	if len(l[card.Reader]) == 0 || card.UIDKind.Enrolment() == uid.Unfit {
		return true // nothing to compare with, or a UID that may have changed
	}
	for _, ids := range l { // readers can swap their names
		if slices.Contains(ids, card.UID.String()) {
			return true
		}
	}
	return false
}
