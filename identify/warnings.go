package identify

import (
	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

var kindWarnings = map[uid.Kind]string{
	uid.KindRandom:    "The UID is random: it changes at every tap, and cannot stand for the card.",
	uid.KindUnstable:  "A Type B identifier may change at every tap.",
	uid.KindNonUnique: "The UID is fixed but not unique: other cards have the same one.",
}

var anomalyWarnings = map[Anomaly]string{
	AnomalyCheckBytes:       "The first pages do not hold the UID with its check bytes. The card may be a clone.",
	AnomalyReadablePassword: "The password pages can be read, which an original never allows. The card may be a clone.",
}

// cloneAnswers are the answers to RATS that cards with a writable UID give.
var cloneAnswers = []pattern.Pattern{
	"09 78 00 91 02 DA BC 19 10",
	"0D 78 00 71 02 88 49 A1 30 20 15 06 08",
	"0A 78 00 81 02 DB A0 C1 19 40",
	"06 75 33 81 02 00",
	"85 00",
}

// warnAbout adds the warnings that do not concern the signature's validity.
func (f *findings) warnAbout(r *result) {
	kind := f.uidKind(r.Product)
	if kind == uid.KindNonconforming {
		for _, problem := range f.UID.Problems(f.Technology) {
			f.contradict("%s", problem)
		}
	}
	if warning, ok := kindWarnings[kind]; ok {
		f.warn("%s", warning)
	}
	if f.sak != nil && f.sak[0]&0x02 != 0 && r.Kind == catalogue.KindProtocol {
		f.warn("SAK %X sets the reserved bit 2, so its other bits have no known meaning.", f.sak)
	}
	f.checkConsistency(r)
	f.warnOfClones(r)
	if f.CutShort {
		f.warn("Probing was cut short, so the answer may be less precise than the card allows.")
	}
}

// warnOfClones counts each sign as a contradiction, since a clone copies the version too.
func (f *findings) warnOfClones(r *result) {
	for _, anomaly := range f.Anomalies {
		f.contradict("%s", anomalyWarnings[anomaly])
	}
	switch {
	case pattern.AnyMatches(cloneAnswers, f.ATS), pattern.AnyMatches(cloneAnswers, f.ats):
		f.contradict("The ATS is one that clones with a writable UID send.")
	case activation.SAKType2.Matches(f.sak) && f.ATS != nil:
		f.contradict("A tag with SAK 00 has no ATS, but this one does. It may be a clone.")
	}
	if r.strength == catalogue.FromHint && familyOf(r.Product) == FamilyDESFire && f.refused(QueryVersion) {
		f.contradict("The card activates like a DESFire but refuses GetVersion. It may be a clone or an emulation.")
	}
	if activation.SAKType2.Matches(f.sak) && len(f.UID) == 4 && !isRandom(f.UID) && familyOf(r.Product) != FamilyTopaz {
		f.contradict("Tags with SAK 00 have a 7-byte UID. This may be a Classic clone with a wrong SAK.")
	}
}
