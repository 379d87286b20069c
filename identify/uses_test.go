package identify

import (
	"slices"
	"strings"
	"testing"
)

func TestApplicationsSharpenTheAnswer(t *testing.T) {
	const (
		likeDESFire = "uid=04112233445580 sak=20 atqa=0344 ats=067577810280"
		random      = "uid=08112233 sak=20"
		typeB       = "atqb=1122334400000000808171"
	)
	tests := []struct {
		fields, applications string
		want                 string    // id and confidence
		listed, unlisted     ProductID // among the candidates
		says                 string    // in a reason or a warning
	}{
		{random, "visa apple-wallet", "phone probable", "phone", "passport", "Only a phone"},
		{typeB, "apple-wallet", "phone probable", "phone", "", "Only a phone"},
		{likeDESFire, "wallet", "phone probable", "phone", "desfire-ev3-4k", "Only a phone"},
		{"version=04910162011A05", "apple-wallet", "desfire-applet exact", "desfire-applet", "", "Only a phone"},
		{"version=04010133001805", "apple-wallet", "desfire-ev3-4k probable", "desfire-ev3-4k", "", "a card's chip"},
		{"pmm=0118000000000000", "osaifu-keitai", "mobile-felica-4.1 probable", "mobile-felica-4.1", "phone", "Only a phone"},

		{likeDESFire, "visa", "iso-dep generic", "smartmx", "desfire-ev3-4k", "speaks against a phone, a DESFire"},
		{"atqa=0344", "visa", "iso-dep generic", "", "desfire-ev3-4k", "Visa"},
		{likeDESFire + " version=04810042001A05", "visa", "desfire-ev2-smartmx exact", "desfire-ev2-smartmx", "", "multi-application"},
		{"sak=20 ats=0D7877B1024A434F5076323431", "visa", "jcop-2.4.1 probable", "jcop-2.4.1", "", "Visa"},
		{typeB, "mastercard", "iso-dep generic", "", "phone", "against a phone"},
		{random, "visa", "iso-dep generic", "phone", "passport", "or a phone"},
		{"sak=60", "visa", "phone probable", "phone", "", "or a phone"},

		{random, "passport", "iso-dep generic", "passport", "phone", "against a phone"},
		{"sak=60", "fido", "iso-dep generic", "smartmx", "phone", "FIDO"},
		{"version=0004040201001103", "visa", "ntag215 probable", "ntag215", "", "does not fit a smart card's application"},
		{likeDESFire, "gallagher 123456", "desfire probable", "desfire-ev3-4k", "", "only a hint"},
	}
	for _, tt := range tests {
		t.Run(tt.fields+"/"+tt.applications, func(t *testing.T) {
			e := identifyFields(t, tt.fields).Evidence
			for id := range strings.FieldsSeq(tt.applications) {
				e.Applications = append(e.Applications, Application{ID: ApplicationID(id)})
			}
			c := Identify(e)
			checkCard(t, c)
			if got := string(c.ProductID) + " " + string(c.Confidence); got != tt.want {
				t.Errorf("got %s, want %s", got, tt.want)
			}
			if tt.listed != "" && !slices.Contains(c.CandidateIDs, tt.listed) || slices.Contains(c.CandidateIDs, tt.unlisted) {
				t.Errorf("the candidates are %v, want %q and not %q", c.CandidateIDs, tt.listed, tt.unlisted)
			}
			if said := slices.Concat(c.Reasons, c.Warnings); !mentions(said, tt.says) {
				t.Errorf("%q is not in %q", tt.says, said)
			}
		})
	}
}
