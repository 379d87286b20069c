package radio

import (
	"context"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/uid"
)

// Probe asks a card what it is, as far as the radio's abilities and the policy allow.
func Probe(ctx context.Context, abilities identify.Abilities, policy identify.Policy, read identify.Contents, seen identify.Evidence, link Link) identify.Evidence {
	if seen.Technology == uid.TechnologyA && SpeaksISODEP(seen) && seen.ATS == nil && !abilities.NoATS && policy != identify.PolicyNone {
		seen.ATS = link.ATS()
	}
	return identify.Probe(ctx, link, seen, identify.Options{
		Policy: policy, Read: read, NoType2Version: abilities.NoType2Version, NoType2Signature: abilities.NoType2Signature,
	})
}

// SpeaksISODEP reports whether a card's activation shows it to be a smart card.
func SpeaksISODEP(card identify.Evidence) bool {
	const isoDEPBit = 0x20
	return card.Technology == uid.TechnologyB || len(card.SAK) == 1 && card.SAK[0]&isoDEPBit != 0
}
