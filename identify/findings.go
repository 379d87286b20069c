package identify

import (
	"fmt"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/applications"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/originality"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/internal/base/hexinput"
	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/uid"
)

// findings are evidence that has been checked and taken apart, with the notes made
// on the way to an answer. A part that is missing or malformed is nil.
type findings struct {
	Evidence

	uid          []byte
	atqa, sak    []byte
	ats          []byte
	historical   []byte
	atqbInfo     []byte
	pmm          []byte
	cardCode     []byte
	isoDEP       bool
	transmission *activation.Transmission
	version      version
	// signer is the key under which the signature is valid for this UID.
	signer *originality.Key
	// use is the application that says most of the card, if any says something.
	use *applications.Application
	// contradicted is set once any two pieces of evidence disagree.
	contradicted bool

	reasons, warnings []string
}

func (f *findings) reason(format string, args ...any) {
	f.reasons = append(f.reasons, fmt.Sprintf(format, args...))
}

func (f *findings) warn(format string, args ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf(format, args...))
}

// contradict warns of evidence that cannot all be true of one original chip.
func (f *findings) contradict(format string, args ...any) {
	f.contradicted = true
	f.warn(format, args...)
}

func (f *findings) refused(q Query) bool { return slices.Contains(f.Refused, q) }

func findingsOf(e Evidence) *findings {
	f := &findings{Evidence: normalised(e), reasons: []string{}, warnings: []string{}}
	// Only in a UID of the right length do the first bytes mean anything.
	if size := len(f.UID); size == 8 || f.Technology == uid.TechnologyA && (size == 4 || size == 7) {
		f.uid = f.UID
	}
	switch f.Technology {
	case uid.TechnologyA:
		f.addSAK()
		f.addATQA()
		f.addATS()
		f.addVersion()
	case uid.TechnologyB:
		f.addATQB()
	case uid.TechnologyF:
		f.addPMm()
	case uid.TechnologyV:
	}
	if len(f.ATR) > 0 && !describesItself(&f.Evidence) {
		f.addATR("Only the ATR describes the card.")
	}
	f.addUse()
	if f.Label == isoDEPLabel {
		f.inferISODEP()
	}
	return f
}

// maxFieldSize is the most that a record can hold in one field, and far more than
// any card sends.
const maxFieldSize = hexinput.MaxLength / 2

// normalised gives evidence the one form that survives a trip through JSON.
func normalised(e Evidence) Evidence {
	for _, b := range []*Bytes{
		&e.ATQA, &e.SAK, &e.ATS, &e.Version, &e.HeaderROM, &e.CC, &e.ProductCode, &e.ATQB,
		&e.PMm, &e.SystemCodes, &e.DSFID, &e.AFI, &e.ICReference, &e.Signature, &e.ATR,
	} {
		if *b = (*b)[:min(len(*b), maxFieldSize)]; len(*b) == 0 {
			*b = nil
		}
	}
	e.UID = e.UID[:min(len(e.UID), maxFieldSize)]
	if e.UID == nil {
		e.UID = uid.UID{}
	}
	e.Refused = knownOf(e.Refused, QueryVersion, QuerySignature, QueryRead, QuerySystemInfo)
	e.Anomalies = knownOf(e.Anomalies, AnomalyCheckBytes, AnomalyReadablePassword)
	e.Label = plaintext.Clean(e.Label)
	e.Technology = technologyOf(&e)
	return e
}

func knownOf[T comparable](list []T, known ...T) []T {
	var kept []T
	for _, value := range known {
		if slices.Contains(list, value) {
			kept = append(kept, value)
		}
	}
	return kept
}

// technologiesShown lists the technologies to which the fields of e belong.
func technologiesShown(e *Evidence) []uid.Technology {
	var shown []uid.Technology
	for i, size := range []int{
		len(e.ATQA) + len(e.SAK) + len(e.ATS) + len(e.Version) + len(e.HeaderROM) + len(e.ProductCode) + int(min(1, e.Pages|e.PagesSeen)),
		len(e.ATQB),
		len(e.PMm) + len(e.SystemCodes),
		len(e.DSFID) + len(e.AFI) + len(e.ICReference),
	} {
		if size > 0 {
			shown = append(shown, technologies[i])
		}
	}
	return shown
}

func technologyOf(e *Evidence) uid.Technology {
	if slices.Contains(technologies, e.Technology) {
		return e.Technology
	}
	if shown := technologiesShown(e); len(shown) > 0 {
		return shown[0]
	}
	// A 4-byte UID may be a PUPI, so there an ATR knows better.
	if a, ok := activation.ParseATR(e.ATR); ok && len(e.UID) <= activation.PUPISize {
		return a.Technology
	}
	if len(e.UID) == activation.PUPISize && e.Blocks == 0 && len(e.Signature)+len(e.CC)+len(e.Refused) == 0 {
		return labelledTechnology(e.Label)
	}
	return e.UID.Technology()
}

// describesItself reports whether e holds evidence of the card's own, which outranks
// an ATR. Only then is an ATR built.
func describesItself(e *Evidence) bool {
	return len(technologiesShown(e)) > 0 || e.Blocks > 0 || len(e.UID) == 8
}

// noMaker is the maker of a UID that holds no manufacturer code.
const noMaker = -1

func makerOf(e *Evidence) int {
	switch id := e.UID; {
	case e.Technology == uid.TechnologyA && (len(id) == 7 || len(id) == 10):
		return int(id[0])
	case (e.Technology == uid.TechnologyV || e.Technology == uid.TechnologyB) && len(id) == 8:
		return int(id[1])
	default:
		return noMaker
	}
}

// isForeign reports whether the UID shows a maker other than that of p.
func (f *findings) isForeign(p *catalogue.Product) bool {
	maker := makerOf(&f.Evidence)
	return p.Maker != 0 && maker != noMaker && maker != int(p.Maker)
}

func isRandom(id uid.UID) bool { return activation.RandomUID.Matches(id) }

func (f *findings) addSAK() {
	switch {
	case f.SAK == nil:
		return
	case len(f.SAK) != 1:
		f.warn("The SAK is ignored: it has %d bytes, not 1.", len(f.SAK))
		return
	case f.SAK[0]&activation.SAKCascade != 0:
		f.warn("SAK %s says that the UID is not complete, so it is not the card's last SAK and is ignored.", f.SAK)
		return
	}
	f.sak = f.SAK
	f.isoDEP = activation.SAKAnyISODEP.Matches(f.sak)
}

func (f *findings) addATQA() {
	switch {
	case f.ATQA == nil:
	case f.Collided:
		f.reason("The ATQA is ignored, because other cards answered at the same time.")
	case len(f.ATQA) != 2:
		f.warn("The ATQA is ignored: it has %d bytes, not 2.", len(f.ATQA))
	case activation.ValidATQA(f.ATQA), pattern.Pattern("0A").Matches(f.sak): // Fudan's FM11RF005 sets two bits
		f.atqa = f.ATQA
	case activation.ValidATQA(activation.Reversed(f.ATQA)):
		f.atqa = activation.Reversed(f.ATQA)
		f.warn("ATQA %s is valid only with its bytes swapped, and is read as %X.", f.ATQA, f.atqa)
	default:
		f.warn("ATQA %s is not valid, and is ignored. Several cards may have answered at once.", f.ATQA)
	}
}

func (f *findings) addATS() {
	if f.ATS == nil {
		return
	}
	a, ok := activation.ParseATS(f.ATS)
	if !ok {
		if a, ok = activation.ParseBareATS(f.ATS); !ok {
			f.warn("The ATS is ignored: its length does not fit its first bytes.")
			return
		}
		f.warn("The ATS lacks its length byte, and is read as %X.", a.Whole)
	}
	f.ats, f.historical, f.transmission = a.Whole, a.Historical, &a.Transmission
	f.isoDEP = f.isoDEP || f.sak == nil
}

func (f *findings) addATQB() {
	a, ok := activation.ParseATQB(f.ATQB)
	switch {
	case ok:
		f.atqbInfo, f.transmission, f.isoDEP = a.Info, &a.Transmission, a.ISODEP
	case f.ATQB != nil:
		f.warn("The ATQB is ignored: it has %d bytes, not 11 or 12.", len(f.ATQB))
	}
}

func (f *findings) addPMm() {
	switch {
	case f.PMm == nil:
	case len(f.PMm) != pmmSize:
		f.warn("The PMm is ignored: it has %d bytes, not %d.", len(f.PMm), pmmSize)
	case pattern.AllZero(f.PMm):
		f.warn("The PMm is ignored: it is all zeros.")
	default:
		f.pmm = f.PMm
	}
	if len(f.SystemCodes)%2 != 0 {
		f.warn("The last byte of the system codes is ignored: each code has 2 bytes.")
	}
}

func (f *findings) addVersion() {
	f.version = parseVersion(f.Version)
	switch hardware := f.version.hardware; {
	case f.Version == nil:
	case hardware == nil:
		f.warn("The version is ignored: it is all zeros, or shorter than 7 bytes.")
	case !f.version.wellFormed:
		f.warn("The version has an unusual length, %d bytes. Only its whole frames are read.", len(f.Version))
	}
	if f.version.hardware != nil && f.sak == nil && !catalogue.Type2Version.Matches(f.version.hardware) {
		f.isoDEP = true
	}
}
