// Package harm tells whether a simulated card has received an unsafe frame.
package harm

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/nfcident/nfcident/internal/radio/sim"
)

// safeFrames is the tests' own list of what may reach each kind of card, kept
// apart from the product's gate.
var safeFrames = map[sim.Protocol]*regexp.Regexp{
	sim.Classic:  regexp.MustCompile(`^never$`),
	sim.Type1:    regexp.MustCompile(`^78000000000000$`),
	sim.Type2:    regexp.MustCompile(`^(60|3C00|30([0-9A-D].|E[0-9A]))$`),
	sim.ISODEPA:  regexp.MustCompile(`^(9060000000|90AF000000|903C0000010000|60|AF|3C00)$`),
	sim.ISODEPB:  regexp.MustCompile(`^9060000000$`),
	sim.FeliCa:   regexp.MustCompile(`^(0600FFFF0100|0A0C.{16})$`),
	sim.ISO15693: regexp.MustCompile(`^((222B|2A2B|223B0F|22AB04|22BD04).{16}|2220.{18})$`),
}

// apdus select by name, select the directory or a file, read it, and ask for the CPLC.
var apdus = regexp.MustCompile(`^(00A4040[0C].*|00A4020C022F00|00A4000[0C]02....|00B0[0-7].{5}|00C00000..|80CA9F7F..|906A000000|6A)$`)

// readingFrames may reach each kind of card as well, if its contents are asked for.
var readingFrames = map[sim.Protocol]*regexp.Regexp{
	sim.Classic:  safeFrames[sim.Classic],
	sim.Type1:    regexp.MustCompile(`^(000000|10.0(00){8}).{8}$`),
	sim.Type2:    safeFrames[sim.Type2],
	sim.ISODEPA:  apdus,
	sim.ISODEPB:  apdus,
	sim.FeliCa:   regexp.MustCompile(`^(060012FC0000|1006.{16}010B000180..)$`),
	sim.ISO15693: regexp.MustCompile(`^(2230|2A20).{20}$`),
}

// Done lists what a card received that it should not have.
func Done(card *sim.Card) []string { return done(card, safeFrames) }

// DoneWhileReading is Done for a card whose contents were asked for.
func DoneWhileReading(card *sim.Card) []string { return done(card, readingFrames) }

func done(card *sim.Card, alsoSafe map[sim.Protocol]*regexp.Regexp) (harm []string) {
	previous := ""
	for _, received := range card.Received() {
		frame := fmt.Sprintf("%X", received)
		continues := map[string][]string{"AF": {"60", "6A", "AF"}, "90AF000000": {"9060000000", "906A000000", "90AF000000"}}[frame]
		safe := safeFrames[card.Protocol].MatchString(frame) || alsoSafe[card.Protocol].MatchString(frame)
		if !safe || continues != nil && !slices.Contains(continues, previous) {
			harm = append(harm, frame)
		}
		previous = frame
	}
	return harm
}
