package uid

import (
	"bytes"
	"fmt"
)

// The sizes of a Type A UID, and the one size of ISO 15693 and FeliCa.
const (
	singleSize = 4
	doubleSize = 7
	tripleSize = 10
	longSize   = 8
)

// First bytes with a meaning.
const (
	randomMark   = 0x08
	cascadeTag   = 0x88
	reservedMark = 0xF8
	vicinityMark = 0xE0
)

// ST25TB chips speak Type B's radio but carry a fixed 8-byte UID, not a PUPI.
var st25tbPrefix = []byte{0xD0, 0x02}

// FeliCa sets this manufacturer code aside for IDms that cards may share.
var sharedIDmPrefix = []byte{0x05, 0xFE}

func (u UID) isTypeASize() bool {
	return len(u) == singleSize || len(u) == doubleSize || len(u) == tripleSize
}

// Technology returns the technology that the UID's length and first bytes
// suggest, or "" if there is none. Four bytes are taken for Type A, although a
// Type B PUPI looks the same.
func (u UID) Technology() Technology {
	switch {
	case u.isTypeASize():
		return TechnologyA
	case len(u) != longSize:
		return ""
	case u[0] == vicinityMark:
		return TechnologyV
	case bytes.HasPrefix(u, st25tbPrefix):
		return TechnologyB
	default:
		return TechnologyF
	}
}

func (u UID) technologyOr(known Technology) Technology {
	if known != "" {
		return known
	}
	return u.Technology()
}

// Kind classifies the UID of a card of technology t. An empty t is inferred
// from the bytes.
func (u UID) Kind(t Technology) Kind {
	t = u.technologyOr(t)
	switch {
	case len(u) == 0:
		return KindNone
	case len(u.Problems(t)) > 0:
		return KindNonconforming
	case t == TechnologyF && u.isSoftwareIDm():
		return KindRandom
	case t == TechnologyB && len(u) == singleSize: // even zeros may differ at the next tap
		return KindUnstable
	case u.isZero(), t == TechnologyF && bytes.HasPrefix(u, sharedIDmPrefix):
		return KindNonUnique
	case len(u) != singleSize:
		return KindUnique
	case u[0] == randomMark:
		return KindRandom
	case u[0]&0x0F == 0x0F:
		return KindNonUnique
	default:
		return KindReusable
	}
}

// isZero reports what blank clones, emulations and failed readings give.
func (u UID) isZero() bool { return len(bytes.Trim(u, "\x00")) == 0 }

// isSoftwareIDm reports the two ranges in which peers and phones make up an IDm.
func (u UID) isSoftwareIDm() bool {
	return (u[0] == 0x01 || u[0] == 0x02) && u[1] == 0xFE
}

// Problems returns a sentence for each rule of its standard that the UID
// breaks. An empty t is inferred from the bytes.
func (u UID) Problems(t Technology) []string {
	if len(u) == 0 {
		return nil
	}
	switch u.technologyOr(t) {
	case TechnologyA:
		return u.typeAProblems()
	case TechnologyB:
		if len(u) != singleSize && (len(u) != longSize || u[0] != st25tbPrefix[0]) {
			return u.wrongSize("A Type B PUPI has 4 bytes")
		}
	case TechnologyF:
		if len(u) != longSize {
			return u.wrongSize("A FeliCa IDm has 8 bytes")
		}
	case TechnologyV:
		if len(u) != longSize {
			return u.wrongSize("An ISO 15693 UID has 8 bytes")
		}
		if u[0] != vicinityMark {
			return []string{fmt.Sprintf("An ISO 15693 UID starts with E0, not %02X.", u[0])}
		}
	default:
		if u.Technology() == "" {
			return u.wrongSize("A UID has 4, 7, 8 or 10 bytes")
		}
	}
	return nil
}

func (u UID) wrongSize(rule string) []string {
	return []string{fmt.Sprintf("%s, not %d.", rule, len(u))}
}

func (u UID) typeAProblems() []string {
	if !u.isTypeASize() {
		return u.wrongSize("A Type A UID has 4, 7 or 10 bytes")
	}
	single := len(u) == singleSize
	var problems []string
	if single && u[0] == cascadeTag {
		problems = append(problems, "A 4-byte UID must not start with the cascade tag 88; this may be the first part of a longer UID.")
	}
	if single && u[0] == reservedMark {
		problems = append(problems, "4-byte UIDs that start with F8 are reserved for future use.")
	}
	if !single && isForbiddenManufacturer(u[0]) {
		problems = append(problems, fmt.Sprintf("The manufacturer code %02X lies in the forbidden range 81 to FE.", u[0]))
	}
	if !single && u[3] == cascadeTag {
		problems = append(problems, "The fourth byte of a 7- or 10-byte UID must not be the cascade tag 88.")
	}
	return problems
}

// Fitness says whether a kind of identifier suits a purpose.
type Fitness string

// The degrees of fitness.
const (
	Fit         Fitness = "fit"
	FitWithCare Fitness = "fit-with-care" // fixed, but another card may have it too
	Unfit       Fitness = "unfit"         // absent, or may differ at the next tap
)

// Enrolment says whether an identifier of this kind can stand for one card in
// a system. With FitWithCare, the system must refuse or handle duplicates.
func (k Kind) Enrolment() Fitness {
	switch k {
	case KindUnique:
		return Fit
	case KindReusable, KindNonUnique, KindNonconforming:
		return FitWithCare
	default:
		return Unfit
	}
}

// KeyDiversification says whether an identifier of this kind can be the input
// from which a card's keys are derived. AN10927 allows a non-unique one.
func (k Kind) KeyDiversification() Fitness {
	if k == KindReusable || k == KindNonUnique {
		return Fit
	}
	return k.Enrolment()
}
