package catalogue

import (
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/pattern"
)

// An Activation is what a chip with some version can show when it is activated. The
// ATQA and the ATS are not in it: AN10833 says to ignore the one, and owners can
// change the other. An empty list allows anything.
type Activation struct {
	version    pattern.Pattern
	saks, uids []pattern.Pattern
}

// AllowsSAK reports whether such a chip can give sak.
func (a Activation) AllowsSAK(sak []byte) bool {
	return a.saks == nil || pattern.AnyMatches(a.saks, sak)
}

// AllowsUID reports whether such a chip can have a UID of the form of id.
func (a Activation) AllowsUID(id []byte) bool { return a.uids == nil || pattern.AnyMatches(a.uids, id) }

const (
	sevenByteUID pattern.Pattern = ".. .. .. .. .. .. .. $"
	tenByteUID   pattern.Pattern = ".. .. .. .. .. .. .. .. .. .. $"
)

var (
	fixedUID    = []pattern.Pattern{sevenByteUID}
	mayHideUID  = []pattern.Pattern{sevenByteUID, activation.RandomUID}
	isoDEPAlone = []pattern.Pattern{activation.SAKISODEPOnly}
)

func (s PlusSize) everySAK(withISODEP pattern.Pattern) []pattern.Pattern {
	return []pattern.Pattern{s.level1, s.level2, withISODEP, activation.SAKISODEPOnly}
}

// The codes in a PC/SC ATR of cards with the sectors of a Classic, and of Ultralights.
var (
	ClassicCodes    = []pattern.Pattern{"00 01", "00 02", "00 26", "00 36&FE", "00 38&FE"}
	UltralightCodes = []pattern.Pattern{"00 03", "00 3A", "00 3D"}
)

// activations follows AN10833 and AN10927. The first row that matches counts.
var activations = []Activation{
	{version: "04 03 .. 04 .. .. 03", uids: mayHideUID}, // Ultralight AES
	{version: Type2Version, uids: fixedUID},
	{version: "04 02 .. 11 .. 16", saks: Plus2K.everySAK(activation.SAKISODEPWith1K)},
	{version: "04 02 .. 11 .. 18", saks: Plus4K.everySAK(activation.SAKISODEPWith4K)},
	{version: PlusVersion},                                      // the owner of an EV2 chooses the SAK
	{version: "04 01 .. 33", uids: mayHideUID},                  // and so does that of a DESFire EV3
	{version: "04 01 .. 00", saks: isoDEPAlone, uids: fixedUID}, // D40
	{version: "04 0x .. A0", saks: isoDEPAlone, uids: []pattern.Pattern{sevenByteUID, tenByteUID, activation.RandomUID}},
	{version: "04 0x", saks: isoDEPAlone, uids: mayHideUID},
	{saks: []pattern.Pattern{activation.SAKAnyISODEP}}, // part of a larger chip
}

// ActivationFor returns the limits of the chips with this hardware version.
func ActivationFor(hardware []byte) Activation {
	return activations[slices.IndexFunc(activations, func(a Activation) bool { return a.version.Matches(hardware) })]
}
