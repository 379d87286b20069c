// Package uid explains card identifiers as NXP's AN10927 defines them, and
// writes them the way other systems do.
package uid

// A UID is a card's whole identifier. Its bytes stand in the order sent for
// ISO 14443, without cascade tags or check bytes, and with E0 first for
// ISO 15693.
type UID []byte

// A Technology is the radio technology that a card speaks. It decides how the
// card's identifier is read. The zero value means that it is not known.
type Technology string

// The technologies, by their NFC Forum letters.
const (
	TechnologyA Technology = "A" // ISO 14443 Type A
	TechnologyB Technology = "B" // ISO 14443 Type B
	TechnologyF Technology = "F" // FeliCa
	TechnologyV Technology = "V" // ISO 15693
)

// A Kind says how far an identifier can be trusted to stand for one card.
type Kind string

// The kinds of identifier.
const (
	KindUnique        Kind = "unique"        // 7 or 10 bytes, ISO 15693, FeliCa
	KindReusable      Kind = "reusable"      // a fixed 4 bytes, which may be an ONUID
	KindNonUnique     Kind = "non-unique"    // an FNUID (4 bytes starting xF), an IDm starting 05FE, or all zeros
	KindRandom        Kind = "random"        // new at every power-up
	KindUnstable      Kind = "unstable"      // a Type B PUPI, which may be random
	KindNonconforming Kind = "nonconforming" // breaks a rule of its standard
	KindNone          Kind = "none"          // the reader gave no identifier
)
