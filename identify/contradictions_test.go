package identify

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nfcident/nfcident/identify/internal/catalogue"
)

// harmlessWarning matches the only warnings that may stand beside an exact answer:
// those about one field that is malformed or unverified, or about what a UID is good for.
var harmlessWarning = regexp.MustCompile(`^(` +
	`The (SAK|ATQA|ATS|version|last byte of the system codes) (is ignored|lacks|has an unusual)|SAK .. says that|ATQA .... is (not )?valid|` +
	`The (checksum of the ATR|ATR is not that of a contactless)|The signature is (not checked|all zeros)|No published key|` +
	`The card refused to give its signature|The UID is (random|fixed)|The file calls|Probing was cut short)`)

const (
	classicATR    = "3B8F8001804F0CA000000306030001000000006A"
	ultralightATR = "3B8F8001804F0CA0000003060300030000000068"
	felicaATR     = "3B8F8001804F0CA00000030611003B0000000042"
)

func TestContradictions(t *testing.T) {
	const ev1, ntag213 = "version=04010101001805 ", "version=0004040201000F03 "
	checkAnswers(t, []answer{
		{"version=0004040201001103 sak=08", "NTAG215", Probable, "SAK 08 does not fit"},
		{"version=04010133001805 sak=00", "MIFARE DESFire EV3 4K", Probable, "SAK 00 does not fit"},
		{"version=04010133001805 sak=08", "MIFARE DESFire EV3 4K", Exact, ""},
		{"version=04020111001604 sak=08", "MIFARE Plus EV1 2K", Exact, ""},
		{"version=0004040201001103 uid=1D112233445566", "NTAG215", Probable, "does not start with 04"},
		{"version=0004040201000F03 pages=135", "NTAG213", Probable, "135 were counted"},
		{"version=0004040201001103 sak=00 ats=0A78008102DBA0C11940", "NTAG215", Probable, "writable UID"},
		{"version=0004040201001103 sak=00 uid=11223344", "NTAG215", Probable, "7-byte UID"},
		{`version=0004040201001103 anomalies=["check-bytes"]`, "NTAG215", Probable, "check bytes"},
		{"uid=E002261122334455 ic_reference=24 blocks=512", "ST25DV04K", Probable, "and some ST25DV16K"},
		{"technology=B version=04010133001805", "ISO 14443 Type B card", Generic, "technology A is ignored"},
		{"sak=08 atqa=0C00", "MIFARE Classic 1K", Probable, ""},
		{"sak=08 header_rom=1148", "Topaz 96", Probable, "only Type 1"},
		{"pmm=00F1", "FeliCa card", Generic, "2 bytes"},
		{"pmm=0000000000000000", "FeliCa card", Generic, "all zeros"},
		{"version=0004040201001103 uid=" + sampleUltralightEV1.uid + " signature=" + sampleUltralightEV1.signature, "NTAG215", Probable, "signed with the key"},
		{"version=0004040201001103 uid=04112233445580 signature=0102", "NTAG215", Exact, "2 bytes"},
		{"sak=08 uid=" + sampleNTAG21x.uid + " signature=" + sampleNTAG21x.signature, "NTAG21x", Probable, "other evidence says"},
		{"uid=04000000000001 version=" + strings.ReplaceAll(versionEV3, " ", ""), "MIFARE DESFire EV3 4K", Probable, "not the one presented"},
		{"sak=08 pages=42", "NTAG203", Probable, "pages were counted"},
		{"sak=08 pmm=00F1000000014300", "MIFARE Classic 1K", Probable, "technology F"},
		{"sak=08 atqa=0044 uid=C22E5732", "MIFARE Classic 1K", Probable, ""},

		// The UID.
		{ntag213 + "uid=08AABBCC", "NTAG213", Probable, "no random UID"},
		{ntag213 + "uid=04112233445566778899", "NTAG213", Probable, "UID of 10 bytes"},
		{ntag213 + "uid=04112288445566", "NTAG213", Probable, "cascade tag"},
		{ev1 + "uid=11223344", "MIFARE DESFire EV1 4K", Probable, "UID of 4 bytes"},
		{ev1 + "uid=08223344", "MIFARE DESFire EV1 4K", Exact, "is random"},
		{"version=04010100021805 uid=08223344", "MIFARE DESFire D40 4K", Probable, "no random UID"},
		{"version=04910162011A05 uid=11223344", "MIFARE DESFire applet", Exact, ""},
		{"version=040201110016040402010101160404183F09321B85CF8D1561512123 uid=4F505D7D", "MIFARE Plus EV1 2K", Exact, "not unique"},
		{"version=0053040201000F03 uid=04112233445580", "Feiju (NTAG213 compatible)", Probable, "another maker"},
		{"product_code=9090 uid=04112233445580", "ST25TN01K", Probable, "another maker"},
		{"header_rom=1148 uid=04112233445566778899", "Topaz 96", Probable, "UID of 10 bytes"},
		{"pmm=00F1000000014300 uid=11223344", "FeliCa Lite-S", Probable, "has 8 bytes"},
		{"uid=E002241122334455 ic_reference=50", "ST25DV04KC", Probable, "code of ST25DV04K."},
		{"uid=E002261122334455 ic_reference=99 blocks=512", "ST25DV16K", Probable, "IC reference 99"},

		// The activation.
		{ev1 + "sak=08", "MIFARE DESFire EV1 4K", Probable, "SAK 08 does not fit"},
		{ev1 + "sak=28", "MIFARE DESFire EV1 4K", Probable, "SAK 28 does not fit"},
		{ev1 + "sak=20 atqa=0004", "MIFARE DESFire EV1 4K", Exact, ""},
		{"version=04810043011A05 sak=28", "MIFARE DESFire EV3C 8K on SmartMX3", Exact, ""},
		{"version=04020111001604 sak=18", "MIFARE Plus EV1 2K", Probable, "SAK 18 does not fit"},
		{"version=04020122001604 sak=18", "MIFARE Plus EV2 2K", Exact, ""},
		{ntag213 + "atqa=0C00", "NTAG213", Probable, "ATQA 0C00 does not fit"},
		{ntag213 + "atqa=0C00 collided=true", "NTAG213", Exact, ""},
		{ntag213 + "ats=067577810280", "NTAG213", Probable, "The ATS does not fit"},
		{ntag213 + "atr=" + classicATR, "NTAG213", Probable, "does not fit the ATR"},
		{ntag213 + "atr=" + felicaATR, "NTAG213", Probable, "technology A"},
		{"sak=00 atr=" + classicATR, "Type 2 tag", Generic, "does not fit the ATR"},

		// The version itself.
		{"version=0401010100180504010103001805", "MIFARE DESFire EV1 4K", Probable, "frames of the version disagree"},
		{"version=0004020122001603", "MIFARE Plus EV2 2K", Probable, "protocol byte"},

		// The size.
		{"version=0004040201001303 pages=45", "NTAG216", Probable, "only 45"},
		{"version=0004040201001303 pages=16", "NTAG216", Exact, ""},
		{"version=0004040203000F03 pages=45", "NTAG213 TT", Exact, ""},
		{"version=0004040502011503 pages=485", "NTAG I2C 2K", Exact, ""},
		{"version=0004040502011503 pages=42", "NTAG I2C 2K", Probable, "only 42"},
		{"version=04020111001604 blocks=256", "MIFARE Plus EV1 2K", Probable, "256 blocks"},
		{"version=04020111001604 blocks=64", "MIFARE Plus EV1 2K", Exact, ""},
		{"sak=08 blocks=100", "MIFARE Classic 1K", Probable, "100 blocks"},
		{"uid=E002500000112233 ic_reference=50 blocks=2048", "ST25DV04KC", Probable, "states 2048"},
		{"uid=E0025E0000112233 ic_reference=5E blocks=256", "M24LR64E-R", Exact, ""},
		{"uid=E004010800112233 blocks=28", "ICODE SLIX2", Probable, "states 28"},
		{"uid=E004010800112233 blocks=80 block_size=8", "ICODE SLIX2", Probable, "blocks of 4 bytes"},
		{"uid=E002230000112233 blocks=100", "ST25TV512 or ST25TV02K", Probable, "100 blocks"},
		{"pmm=00F1000000014300 system_codes=0003", "FeliCa Lite-S", Probable, "system 0003"},

		// The signature.
		{ev1 + "signature=" + strings.Repeat("11", 56), "MIFARE DESFire EV1 4K", Probable, "no signature of 56"},
		{ntag213 + "signature=" + strings.Repeat("11", 48), "NTAG213", Probable, "no signature of 48"},
		{"version=04810043011A05 " + sampleNTAG21x.fields(), "MIFARE DESFire EV3C 8K on SmartMX3", Probable, "signed with the key"},
		{
			"uid=08112233 version=" + strings.ReplaceAll(versionEV3, " ", "") + " signature=" + sampleDESFireEV3.signature,
			"MIFARE DESFire EV3 4K", Probable, "relay",
		},
	})
}

func (s sample) fields() string { return "uid=" + s.uid + " signature=" + s.signature }

// An original is all that one real kind of chip shows: the fields that name it, and
// the rest. No chip can give the telltale fields of one of another kind.
type original struct{ kind, naming, rest, telltale string }

var originals = []original{
	{"type 2", "version=" + versionNTAG215, sampleNTAG21x.fields() + " atqa=0044 sak=00 pages=135 cc=E1103E00 atr=" + ultralightATR, "version sak pages atr"},
	{"type 2", "version=0004030101000B03", sampleUltralightEV1.fields() + " atqa=0044 sak=00 pages=20", "version sak pages"},
	{"type 2", "product_code=9090", sampleST25TN.fields() + " atqa=0044 sak=00 pages=64", "product_code pages"},
	{"ISO-DEP", "version=0401011200180504010102011805", sampleDESFireEV2.fields() + " atqa=0344 sak=20 ats=067577810280 atr=3B8180018080", "version sak"},
	{"ISO-DEP", "version=04040230001105", sampleNTAG424.fields() + " atqa=0344 sak=20 ats=067777710280", "version sak"},
	{"Classic", "", "sak=08 blocks=64 atr=" + classicATR, "sak atr"},
	{"Topaz", "header_rom=124C", "uid=11223344 atqa=0C00", "header_rom"},
	{"Type B", "", "atqb=1122334400000000108171", "atqb"},
	{"FeliCa", "pmm=00F1000000014300", "uid=012E4CD8A1B2C3D4 system_codes=88B4 atr=" + felicaATR, "pmm system_codes atr"},
	{"ISO 15693", "uid=" + sampleSLIX2.uid + " blocks=80", "signature=" + sampleSLIX2.signature + " block_size=4 dsfid=00 ic_reference=01", "dsfid ic_reference"},
	{"ISO 15693", "uid=E002241122334455 ic_reference=24", "blocks=128 block_size=4 afi=00", "afi"},
}

func fieldsByName(fields string) map[string]string {
	byName := map[string]string{}
	for field := range strings.FieldsSeq(fields) {
		name, _, _ := strings.Cut(field, "=")
		byName[name] = field
	}
	return byName
}

// Whichever of its fields were recorded, an original is exact, until it gains one
// that only another kind of chip gives.
func TestMixedEvidenceIsNeverExact(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		for range 10 {
			card := rapid.SampledFrom(filter(originals, func(o original) bool { return o.naming != "" })).Draw(rt, "card")
			recorded := filter(strings.Fields(card.rest), func(field string) bool { return rapid.Bool().Draw(rt, field) })
			fields := card.naming + " " + strings.Join(recorded, " ")
			if c := identifyFields(t, fields); c.Confidence != Exact || len(c.Warnings) > 0 {
				rt.Fatalf("%s is %s, with %q", fields, c.Confidence, c.Warnings)
			}

			other := rapid.SampledFrom(filter(originals, func(o original) bool { return o.kind != card.kind })).Draw(rt, "other")
			name := rapid.SampledFrom(strings.Fields(other.telltale)).Draw(rt, "field")
			// A Type 1 tag has no SAK, and readers give it the zero or the code of a Type 2 tag.
			if fieldsByName(card.naming)[name] != "" || card.kind == "Topaz" && other.kind == "type 2" && (name == "sak" || name == "atr") {
				continue
			}
			mixed := fieldsByName(fields)
			mixed[name] = fieldsByName(other.naming + " " + other.rest)[name]
			fields = strings.Join(slices.Sorted(maps.Values(mixed)), " ")
			if c := identifyFields(t, fields); c.Confidence == Exact || len(c.Warnings) == 0 {
				rt.Fatalf("%s is %s, with %q", fields, c.Confidence, c.Warnings)
			}
		}
	})
}

func TestNoRowContradictsItself(t *testing.T) {
	for _, p := range known.products {
		for _, rule := range filter(p.Rules, func(rule catalogue.Rule) bool { return rule.Strength == catalogue.FromChip }) {
			want := map[bool]Confidence{false: Exact, true: Probable}[p.Unconfirmed]
			if c := Identify(exampleOf(p, &rule).Evidence); c.Confidence != want || slices.ContainsFunc(c.Warnings, func(w string) bool { return !harmlessWarning.MatchString(w) }) {
				t.Errorf("%s is %s, with %q", p.ID, c.Confidence, c.Warnings)
			}
		}
	}
}
