package identify

import (
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/uid"
)

// identifyFields identifies a record written as "sak=08 atqa=0004". In a label,
// an underscore is a space.
func identifyFields(t *testing.T, fields string) Card {
	t.Helper()
	var members []string
	for field := range strings.FieldsSeq(fields) {
		name, value, _ := strings.Cut(field, "=")
		if !slices.Contains([]string{"pages", "blocks", "block_size", "collided", "refused", "anomalies"}, name) {
			value = `"` + strings.ReplaceAll(value, "_", " ") + `"`
		}
		members = append(members, `"`+name+`":`+value)
	}
	e, err := ParseRecord([]byte("{" + strings.Join(members, ",") + "}"))
	if err != nil {
		t.Fatal(err)
	}
	c := Identify(e)
	checkRoundTrip(t, c)
	return c
}

// An answer is a record as identifyFields takes it, and what it should give.
type answer struct {
	fields, product string
	confidence      Confidence
	warning         string // part of one, or empty for none
}

func TestIdentify(t *testing.T) {
	checkAnswers(t, []answer{
		{"", "Unknown card", Generic, ""},
		{"uid=04112233445580", "ISO 14443 Type A card", Generic, ""},
		{"uid=5E21A7C4", "Unknown card", Generic, ""},
		{"uid=5E21A7C4 label=a_badge", "Unknown card", Generic, ""},
		{"uid=5E21A7C4 technology=B", "ISO 14443 Type B card", Generic, "may change"},
		{"uid=5E21A7C4 blocks=64", "MIFARE Classic 1K", Probable, ""},

		// The flow of AN10833, bit by bit.
		{"sak=08", "MIFARE Classic 1K", Probable, ""},
		{"sak=48", "MIFARE Classic 1K", Probable, ""},
		{"sak=18", "MIFARE Classic 4K", Probable, ""},
		{"sak=19", "MIFARE Classic 2K", Probable, ""},
		{"sak=09", "MIFARE Mini", Probable, ""},
		{"sak=10", "MIFARE Plus 2K", Probable, ""},
		{"sak=11", "MIFARE Plus 4K", Probable, ""},
		{"sak=01", "TNP3xxx (TagNPlay)", Probable, ""},
		{"sak=28", "SmartMX with MIFARE Classic 1K", Probable, ""},
		{"sak=68", "Phone or watch (ISO-DEP)", Probable, ""},
		{"sak=78", "Phone or watch (ISO-DEP)", Probable, ""},
		{"sak=68 uid=02112233445566", "Phone or watch (ISO-DEP)", Probable, ""},
		{"sak=00", "Type 2 tag", Generic, ""},
		{"sak=20", "ISO-DEP card", Generic, ""},
		{"sak=60", "Phone or watch (ISO-DEP)", Probable, ""},
		{"sak=40", "NFC-DEP peer", Generic, ""},
		{"sak=22", "ISO 14443 Type A card", Generic, "reserved"},
		{"sak=24", "ISO 14443 Type A card", Generic, "not complete"},
		{"sak=0808", "ISO 14443 Type A card", Generic, "2 bytes"},
		{"sak=28 uid=02112233445566", "Smart card with MIFARE Classic 1K", Probable, ""},
		{"sak=08 uid=1D112233445566", "MIFARE Classic 1K compatible", Probable, ""},
		{"sak=0A atqa=0005", "Fudan FM11RF005M", Probable, ""},
		{"sak=88 blocks=64", "MIFARE Classic 1K", Probable, ""},
		{"sak=28 blocks=64 label=Mifare_Classic_1K", "SmartMX with MIFARE Classic 1K", Probable, ""},
		{"sak=01 blocks=64 label=Mifare_Classic_1K", "TNP3xxx (TagNPlay)", Probable, ""},
		{"sak=11 blocks=256", "MIFARE Plus 4K", Probable, ""},
		{"sak=08 blocks=64 ats=0C75778002C1052F2F01BCD6", "MIFARE Plus X 2K", Probable, ""},
		{"sak=08 blocks=256", "MIFARE Classic 4K", Probable, "256 blocks"},

		// Hints.
		{"sak=20 atqa=0344", "MIFARE DESFire", Probable, ""},
		{"sak=20 atqa=0344 collided=true", "ISO-DEP card", Generic, ""},
		{"sak=20 atqa=4403", "MIFARE DESFire", Probable, "swapped"},
		{"ats=0675778102806A00", "MIFARE DESFire", Probable, ""},
		{"ats=7577810280", "MIFARE DESFire", Probable, "length byte"},
		{"sak=20 ats=0C7577", "ISO-DEP card", Generic, "ATS is ignored"},
		{"sak=20 atqa=0042 ats=0C75778002C1052F2F0035C7", "MIFARE Plus S 4K", Probable, ""},
		{"sak=20 ats=0C75778002C1052F2F01BCD6", "MIFARE Plus X", Probable, ""},
		{"sak=08 ats=0C75778002C105213000F6D1", "MIFARE Plus SE 1K", Probable, ""},
		{"sak=08 ats=0978009102DABC1910", "MIFARE Classic 1K", Probable, "writable UID"},
		{"sak=00 ats=0578807002", "Type 2 tag", Generic, "no ATS"},
		{"sak=20 ats=0D7877B1024A434F5076323431", "JCOP 2.4.1", Probable, ""},
		{"sak=20 ats=12780000008073C021C057597562694B6579", "YubiKey 5", Probable, ""},
		{"sak=20 uid=02840017DF7D99", "M24SR64", Probable, ""},
		{"sak=20 uid=02840017", "ISO-DEP card", Generic, ""},

		// GetVersion.
		{"version=0004040201001103", "NTAG215", Exact, ""},
		{"version=04040201001103", "NTAG215", Exact, ""},
		{"version=0004040401000F03", "NTAG213F", Probable, ""},
		{"version=04010122001C05", "MIFARE DESFire EV2 16K", Exact, ""},
		{"version=04020122001804", "MIFARE Plus EV2 4K", Exact, ""},
		{"version=04088130001305", "MIFARE DESFire Light", Exact, ""},
		{"version=04040830001105", "NTAG 424 DNA TagTamper", Probable, ""},
		{"version=04040530001105", "NTAG 424 DNA", Probable, ""},
		{"version=040101A0001625", "MIFARE DUOX 2K", Exact, ""},
		{"version=040101A0001A25", "MIFARE DUOX 8K", Probable, ""},
		{"version=040441A0001A15", "NTAG X DNA 8K", Probable, ""},
		{"version=04910162011A05", "MIFARE DESFire applet", Exact, ""},
		{"version=04A100F2001A05", "MIFARE DESFire by MIFARE 2GO", Exact, ""},
		{"version=0491FFFFFFFFFF", "MIFARE DESFire applet", Probable, ""},
		{"version=04A1FFFFFFFFFF", "MIFARE DESFire by MIFARE 2GO", Probable, ""},
		{"version=0004040201011103", "NTAG NT2H1411", Probable, ""},
		{"version=0004830101000B03 sak=00", "MIFARE Ultralight family (32 to 64 bytes)", Probable, ""},
		{"version=04820111001804", "MIFARE Plus EV1 4K", Probable, ""},
		{"version=04830133001A05", "MIFARE DESFire EV3 8K", Probable, ""},
		{"version=04830140001A05", "MIFARE DESFire 8K", Probable, ""},
		{"version=0004040201001103019E", "NTAG215", Exact, ""},
		{"version=AF04010133001805", "MIFARE DESFire EV3 4K", Exact, ""},
		{"version=0401013300180591AF", "MIFARE DESFire EV3 4K", Exact, ""},
		{"version=04010144001E05", "MIFARE DESFire 32K", Probable, ""},
		{"version=0004040209001503", "NTAG (1024 to 2048 bytes)", Probable, ""},
		{"version=001D040201000F03", "NTAG (128 to 256 bytes) compatible", Probable, ""},
		{"version=0077770201000F03", "Type 2 tag", Generic, ""},
		{"version=040A0101001605", "ISO-DEP card", Generic, ""},
		{"version=0004 sak=00", "Type 2 tag", Generic, "version is ignored"},
		{"version=040101330018050401", "MIFARE DESFire EV3 4K", Exact, "unusual length"},

		// Sizes as other tools count them.
		{"pages=48", "MIFARE Ultralight C", Probable, ""},
		{"pages=135", "NTAG215", Probable, ""},
		{`uid=34112233445566 pages=41 refused=["version"]`, "MIFARE Ultralight EV1 128 compatible", Probable, ""},
		{"pages=999", "Type 2 tag", Generic, ""},

		// Other technologies.
		{"atqa=0C00", "Topaz", Probable, ""},
		{"header_rom=1148", "Topaz 96", Exact, ""},
		{"header_rom=0100", "Jewel", Probable, ""},
		{"atqb=1122334400000000108171", "ISO-DEP card", Generic, ""},
		{"atqb=1122334400000000108071", "ISO 14443 Type B card", Generic, ""},
		{"atqb=5011223344E1F35E117781A5 uid=11223344", "Passport or identity card (ISO-DEP)", Probable, "may change"},
		{"atqb=1122334400000000808171", "ISO-DEP card", Generic, ""},
		{"pmm=0136FFFFFFFFFFFF", "FeliCa Standard RC-SA04/1", Probable, ""},
		{"pmm=0120000000000000 system_codes=000312", "FeliCa Standard RC-S962", Exact, "last byte"},
		{"uid=E004011811223344 blocks=64", "ICODE DNA", Probable, ""},
		{"uid=E004015800112233 blocks=256", "NTAG 5", Probable, ""},
		{"uid=E002500000112233", "ST25DV04KC", Probable, ""},
		{"uid=E002520000112233", "ST25DV04KC", Probable, ""},
		{"uid=E002510000112233", "ST25DV16KC or ST25DV64KC", Probable, ""},
		{"uid=E002530000112233 blocks=2048", "ST25DV64KC", Exact, ""},
		{"uid=E002390000112233 ic_reference=39 blocks=64 block_size=4", "ST25DV02K-W2", Exact, ""},
		{"uid=E002380000112233", "ST25DV02K-W", Probable, ""},
		{"uid=D0021F1122334455", "ST25TB04K", Probable, ""},
		{"pmm=0035000000000000", "FeliCa Standard RC-SA01/2", Probable, ""},
		{"pmm=0031000000000000", "FeliCa Standard", Probable, ""},
		{"pmm=574E102A9416BC8E", "FeliCa card", Generic, ""},
		{"pmm=00F1000000000000 uid=02FE112233445566", "FeliCa Lite-S", Probable, "made up"},
		{"uid=E004010811223344", "ICODE SLIX2", Probable, ""},
		{"uid=E004011811223344", "ICODE DNA or NTAG 5", Probable, ""},
		{"uid=E004012011223344 blocks=76", "ICODE 3", Exact, ""},
		{"uid=E002261122334455", "ST25DV16K or ST25DV64K", Probable, ""},
		{"uid=E016A81122334455", "EM4233 SLIC", Probable, ""},
		{"uid=E00401081122334455667788 blocks=80", "Unknown card", Generic, "not 12"},
		{"uid=E0040108112233 blocks=80 technology=V", "ISO 15693 tag", Generic, "has 8 bytes"},
		{"uid=E033001122334455", "ISO 15693 tag", Generic, ""},

		// An ATR alone.
		{"atr=3B8F8001804F0CA000000306030001000000006A", "MIFARE Classic 1K", Probable, ""},
		{"atr=3B8F8001804F0CA000000306030001000000006B", "MIFARE Classic 1K", Probable, "checksum"},
		{"atr=3B8F8001804F0CA0000003060300030000000068", "MIFARE Ultralight or NTAG", Probable, ""},
		{"atr=3B8F8001804F0CA00000030603FF09000000009D", "MIFARE Mini", Probable, ""},
		{"atr=3B8F8001804F0CA00000030611003B0000000042", "FeliCa card", Generic, ""},
		{"atr=3B8F8001804F0CA0000003060B00140000000077", "ICODE", Probable, ""},
		{"atr=3B8180018080", "MIFARE DESFire", Probable, ""},
		{"atr=3B80800101", "ISO-DEP card", Generic, ""},
		{"atr=3B888001E1F35E117781A50007", "Passport or identity card (ISO-DEP)", Probable, ""},
		{"atr=3B8C80015003B1724E00000000808171A3", "ISO-DEP card", Generic, ""},
		{"atr=3B86800106757781028000", "MIFARE DESFire", Probable, ""},
		{"atr=3B8C80010C75778002C1052F2F0035C7B7", "MIFARE Plus S", Probable, ""},
		{"atr=3B8D80010D78F7B1024A434F50763234316A", "JCOP 2.4.1", Probable, ""},
		{"atr=3B021450", "Unknown card", Generic, "not that of a contactless card"},

		// An ATR beside other evidence.
		{"atqa=0004 atr=3B8F8001804F0CA000000306030001000000006A", "MIFARE Classic 1K", Probable, ""},
		{"sak=20 atr=3B8180018080", "MIFARE DESFire", Probable, ""},
		{"technology=V uid=E01F001122334455 atr=3B8F8001804F0CA0000003060B003C000000005F", "Melexis MLX90129", Probable, ""},
		{"sak=08 atr=3B021450", "MIFARE Classic 1K", Probable, "not that of a contactless card"},

		// A file's label.
		{"sak=00 label=NTAG203", "NTAG203", Probable, ""},
		{"sak=00 label=Mifare_Ultralight_C", "MIFARE Ultralight C", Probable, ""},
		{"sak=00 label=Mifare_Ultralight_11", "MIFARE Ultralight EV1 48", Probable, ""},
		{"sak=00 label=NTAG_I2C_Plus_2K", "NTAG I2C plus 2K", Probable, ""},
		{"sak=20 atqa=0344 label=NTAG_424_DNA_(NT4H2421Gx)", "NTAG 424 DNA", Probable, ""},
		{"sak=20 label=MIFARE_DESFire_EV1_(MF3ICD41)", "MIFARE DESFire EV1 4K", Probable, ""},
		{"sak=20 atqa=0344 label=MIFARE_DESFire_EV3", "MIFARE DESFire EV3", Probable, ""},
		{"uid=11223344 label=MIFARE_Classic", "MIFARE Classic", Probable, ""},
		{"sak=08 label=MIFARE_Classic_(MF1S50)", "MIFARE Classic 1K", Probable, ""},
		{"sak=08 label=MIFARE_Classic_EV1_(MF1S50)", "MIFARE Classic EV1 1K", Probable, ""},
		{"sak=18 label=MIFARE_Classic_EV1", "MIFARE Classic EV1 4K", Probable, ""},
		{"sak=08 label=MIFARE_Classic_EV1_(MF1S70)", "MIFARE Classic 1K", Probable, "calls the card"},
		{"sak=08 label=MIFARE_Classic", "MIFARE Classic 1K", Probable, ""},
		{"label=MIFARE_Classic_(MF1S70)", "MIFARE Classic 4K", Probable, ""},
		{"sak=08 label=MIFARE_Plus_S", "MIFARE Plus S 2K", Probable, ""},
		{"sak=18 label=MIFARE_Plus", "MIFARE Plus", Probable, ""},
		{"sak=20 label=MIFARE_DUOX", "MIFARE DUOX", Probable, ""},
		{"sak=00 label=MIFARE_Ultralight_EV1_48bytes_(MF0UL1101)", "MIFARE Ultralight EV1 48", Probable, ""},
		{"sak=00 label=NTAG_I²C_plus_2k", "NTAG I2C plus 2K", Probable, ""},
		{"label=Mifare_Classic_4K", "MIFARE Classic 4K", Probable, ""},
		{"sak=20 label=ISO14443-4A", "ISO-DEP card", Generic, ""},
		{"sak=20 label=NTAG213", "ISO-DEP card", Generic, "calls the card"},
		{"sak=20 label=Mifare_Classic_1K", "ISO-DEP card", Generic, "calls the card"},
		{"sak=08 label=NTAG213", "MIFARE Classic 1K", Probable, "calls the card"},
		{"version=0004040201001103 label=NTAG213", "NTAG215", Exact, "calls the card"},
		{"version=0053040201000F03 label=NTAG213", "Feiju (NTAG213 compatible)", Exact, ""},
		{"version=04010133001805 label=Mifare_DESFire", "MIFARE DESFire EV3 4K", Exact, ""},
		{"technology=A uid=04612B9A3C5D80 label=MIFARE_Ultralight_C_(MF0ULC)", "MIFARE Ultralight C", Probable, ""},
		{"technology=A uid=04C7184A22B381 label=MIFARE_Ultralight_(MF0ICU1)", "MIFARE Ultralight", Probable, ""},
		{"uid=049B40723E1590 pages=20 label=EV1_MF0UL11", "MIFARE Ultralight EV1 48", Probable, ""},
		{"uid=04112233445566 label=MIFARE_DESFire", "MIFARE DESFire", Probable, ""},
		{"uid=11223344 label=ISO-DEP_card", "ISO-DEP card", Generic, ""},
		{"technology=B label=ISO-DEP_card", "ISO-DEP card", Generic, ""},
		{"sak=00 label=ISO-DEP_card", "Type 2 tag", Generic, ""},
		{"uid=1D112233445566 label=NTAG213", "NTAG213 compatible", Probable, ""},
		{"uid=04112233445566 sak=20 label=ST25TA64K", "ISO-DEP card", Generic, "calls the card"},
	})
}

func checkAnswers(t *testing.T, tests []answer) {
	t.Helper()
	for _, tt := range tests {
		t.Run(tt.fields, func(t *testing.T) {
			c := identifyFields(t, tt.fields)
			if c.Product != tt.product || c.Confidence != tt.confidence {
				t.Errorf("got %s, %s; want %s, %s\n%q", c.Product, c.Confidence, tt.product, tt.confidence, c.Reasons)
			}
			if tt.warning == "" && len(c.Warnings) > 0 || tt.warning != "" && !mentions(c.Warnings, tt.warning) {
				t.Errorf("warnings are %q, want %q", c.Warnings, tt.warning)
			}
		})
	}
}

func TestLabelIsCredited(t *testing.T) {
	if c := identifyFields(t, "sak=00 label=NTAG203"); !mentions(c.Reasons, `own label, "NTAG203"`) {
		t.Errorf("no reason credits the label: %q", c.Reasons)
	}
	if c := identifyFields(t, "pages=42 label=NTAG203"); mentions(c.Reasons, "label") {
		t.Errorf("the label is credited with what the bytes say: %q", c.Reasons)
	}
}

func TestDetails(t *testing.T) {
	tests := []struct{ fields, want string }{
		{
			"sak=20 ats=067577810280 version=04010233001A0504010103001A050495910A5D6D8099536730308320",
			`{"manufacturer": "NXP Semiconductors", "part_number": "MF3DH83", "memory": 8192, "capacitance": 70, "platform": "native",
			"hardware_version": "33.00", "software_version": "03.00", "batch": "9953673030", "production_date": "2020-W03",
			"offers": ["iso-dep"], "tag_type": null, "atr": "3B8180018080", "historical_bytes": "80",
			"frame_size": 64, "frame_wait_us": 77328, "guard_time_us": 604, "supports_cid": true, "supports_nad": null,
			"rates_to_card": ["106", "212", "424", "848"], "same_rate": null}`,
		},
		{
			"version=0401013300180591AF0401010300180591AF0495910A5D6D80995367303020209100",
			`{"software_version": "03.00", "production_date": "2020-W20", "warnings": []}`,
		},
		{
			"version=AF04010133001805AF04010103001805000495910A5D6D8099536730302020",
			`{"software_version": "03.00", "production_date": "2020-W20", "warnings": []}`,
		},
		{"version=0053040201000F03 uid=04112233445580", `{"manufacturer": "Shanghai Feiju Microelectronics"}`},
		{"atqa=0C00 uid=04112233445500", `{"manufacturer": "", "uid_kind": "unique"}`},
		{"header_rom=124C uid=A5112288000025", `{"manufacturer": "", "uid_kind": "unique", "warnings": []}`},
		{"header_rom=1148 uid=08112233", `{"uid_kind": "reusable", "warnings": []}`},
		{"ats=01", `{"frame_size": 32, "frame_wait_us": 4833, "rates_from_card": ["106"], "supports_cid": true, "atr": "3B80800101"}`},
		{"sak=28 ats=0A3877B14A434F503331", `{"historical_text": "JCOP31", "offers": ["classic-1k", "iso-dep"]}`},
		{"version=0402011100160404020101011604000412817C48CF8D1561512123", `{"batch": "CF8D156151", "production_date": "2023-W21"}`},
		{"version=040101330018050401010300180504112233445580AABBCCDDEE5A20", `{"batch": "AABBCCDDEE", "production_date": null}`},
		{"version=0004030201000B03", `{"part_number": "MF0ULH11", "capacitance": 50, "memory": 48, "tag_type": "2", "atr": "3B8F8001804F0CA00000030603003D0000000056"}`},
		{"version=04810043011A05", `{"platform": "implementation", "capacitance": null}`},
		{"version=04040230001105", `{"tag_type": "4A", "atr": null}`},
		{"pages=20", `{"part_number": "MF0UL11 or MF0ULH11"}`},
		{"sak=78", `{"offers": ["classic-4k", "iso-dep", "nfc-dep"]}`},
		{"sak=08", `{"tag_type": null, "security_level": null, "atr": "3B8F8001804F0CA000000306030001000000006A"}`},
		{"sak=18 ats=0C75778002C1052F2F01BCD6", `{"security_level": "SL1", "part_number": "MF1PLUS80", "atr": "3B8F8001804F0CA000000306030037000000005C"}`},
		{"sak=08 ats=0C75778002C10521300077C1", `{"memory": 752}`},
		{"sak=19", `{"memory": 1520}`},
		{"version=04020122001804", `{"memory": 3440}`},
		{"version=04820133001604", `{"product": "MIFARE Plus 2K", "memory": 1520}`},
		{"version=04020133001A04", `{"product": "MIFARE Plus 8K", "memory": null}`},
		{"uid=E002500000112233 ic_reference=50 blocks=2048 block_size=4", `{"memory": 512}`},
		{"uid=E004015800112233 blocks=256 block_size=4", `{"memory": null, "candidates": ["NTAG 5"]}`},
		{"uid=1D112233445566 pages=16", `{"candidate_ids": ["ultralight-compatible", "ntag210u-compatible", "ultralight-c-compatible"]}`},
		{"uid=11223344 sak=20 cplc=47905168479100783400", `{"manufacturer": "NXP Semiconductors"}`},
		{"uid=02112233445566 sak=20 cplc=47905168479100783400", `{"manufacturer": "STMicroelectronics"}`},
		{"uid=5E21A7C4", `{"technology": ""}`},
		{"uid=5E21A7C4 label=MIFARE_Classic_1K", `{"technology": "A"}`},
		{"atr=3B86800106757781028000", `{"frame_size": 64, "historical_bytes": "80"}`},
		{"sak=10", `{"security_level": "SL2"}`},
		{"sak=20 version=04020111001604", `{"security_level": "SL0 or SL3"}`},
		{"atqb=11223344E1F35E117781A5", `{"technology": "B", "frame_size": 256, "frame_wait_us": 309314, "atr": "3B888001E1F35E117781A50007"}`},
		{"pmm=0120000000000000 system_codes=0003ABCD", `{"technology": "F", "tag_type": "3", "systems": ["0003 Japanese transit", "ABCD"], "atr": "3B8F8001804F0CA00000030611003B0000000042"}`},
		{"uid=E004010811223344 blocks=80 block_size=4", `{"technology": "V", "tag_type": "5", "memory": 320, "atr": "3B8F8001804F0CA0000003060B00140000000077"}`},
	}
	for _, tt := range tests {
		t.Run(tt.fields, func(t *testing.T) {
			data, err := json.Marshal(identifyFields(t, tt.fields))
			var got, want map[string]any
			if err := errors.Join(err, json.Unmarshal(data, &got), json.Unmarshal([]byte(tt.want), &want)); err != nil {
				t.Fatal(err)
			}
			for name := range want {
				if diff := cmp.Diff(want[name], got[name]); diff != "" {
					t.Errorf("%s (-want +got):\n%s", name, diff)
				}
			}
		})
	}
}

func TestLookAlikesAreCandidates(t *testing.T) {
	for fields, names := range map[string][]string{
		"sak=20 atqa=0044":            {"P3SR008", "SmartMX", "MIFARE ProX", "MIFARE Pro"},
		"sak=08":                      {"MIFARE Plus SE 1K", "MIFARE Classic EV1 1K", "MIFARE Pro"},
		"sak=38":                      {"MIFARE ProX"},
		"sak=68":                      {"SmartMX with MIFARE Classic 1K"},
		"sak=28 uid=08223344":         {"Phone or watch (ISO-DEP)"},
		"atqb=1122334400000000808171": {"Phone or watch (ISO-DEP)"},
	} {
		got := identifyFields(t, fields).Candidates
		if absent := filter(names, func(name string) bool { return !slices.Contains(got, name) }); len(absent) > 0 {
			t.Errorf("%s: %q are not among %q", fields, absent, got)
		}
	}
}

// The five cards of AN10833 revision 1.3, Annex A, answer REQA together.
func TestCollidedATQAChangesNoAnswer(t *testing.T) {
	for _, tt := range []tap{
		{seen: typeA("043CB000000700", "0044", "00", ""), chip: newType2("043CB000000700", 16, "", "")},
		{seen: typeA("C22E5732", "0004", "08", ""), chip: tableChip{}},
		{seen: typeA("328DA79C", "0002", "18", ""), chip: tableChip{}},
		{seen: desfireActivation("04000000000266"), chip: &isoDEPChip{version: unhex(versionD40)}},
		{seen: typeA("208E8401", "0008", "28", ""), chip: &isoDEPChip{}},
	} {
		alone := tt.play(t, &fakeLink{})
		for _, atqa := range []string{"034E", "0344", "0C00", "0000"} {
			tt.seen.ATQA, tt.seen.Collided = unhex(atqa), true
			c := Identify(Probe(t.Context(), &fakeLink{chip: tt.chip}, tt.seen, nci))
			if summary(c) != summary(alone) || !slices.Equal(c.Candidates, alone.Candidates) || !slices.Equal(c.Warnings, alone.Warnings) {
				t.Errorf("ATQA %s turns %s into %s of %q, %q", atqa, summary(alone), summary(c), c.Candidates, c.Warnings)
			}
		}
	}
}

// drawEvidence starts from what some product shows, then takes fields from
// another's, and from noise.
func drawEvidence(t *rapid.T) Evidence {
	example := func(label string) Evidence {
		p := rapid.SampledFrom(filter(known.products, func(p *catalogue.Product) bool { return len(p.Rules) > 0 })).Draw(t, label)
		return exampleOf(p, new(rapid.SampledFrom(p.Rules).Draw(t, label+" rule"))).Evidence
	}
	e, other, noise := example("product"), example("other"), rapid.Make[Evidence]().Draw(t, "noise")
	signed := rapid.SampledFrom([]sample{sampleNTAG21x, sampleDESFireEV3, sampleSLIX2, samplePlusEV1Short}).Draw(t, "sample")
	other.Label = rapid.SampledFrom(known.products).Draw(t, "label").Name
	other.Applications = []Application{{ID: ApplicationID(rapid.SampledFrom([]string{"visa", "wallet", "passport"}).Draw(t, "application"))}}
	other.Refused, other.Anomalies = []Query{QueryRead, QueryVersion}, []Anomaly{AnomalyCheckBytes}
	fields := reflect.ValueOf(&e).Elem()
	for _, source := range []Evidence{other, noise} {
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, fields.NumField()-1), 0, 6).Draw(t, "fields") {
			fields.Field(i).Set(reflect.ValueOf(source).Field(i))
		}
	}
	if rapid.Bool().Draw(t, "signed") {
		e.UID, e.Signature = unhex(signed.uid), unhex(signed.signature)
	}
	return e
}

var namesByID = sync.OnceValue(func() map[ProductID]string {
	names := map[ProductID]string{}
	for _, p := range slices.Concat(Products(), WiderNames()) {
		names[p.ID] = p.Name
	}
	return names
})

// checkCard checks what must hold of every answer.
func checkCard(t failer, c Card) {
	t.Helper()
	checkRoundTrip(t, c)
	if c.Product == "" || c.ProductID == "" || c.Family == "" || len(c.Reasons) == 0 || c.UID == nil || c.Candidates == nil || c.Warnings == nil {
		t.Fatalf("a part of the answer is missing: %+v", c)
	}
	names := make([]string, len(c.CandidateIDs))
	for i, id := range c.CandidateIDs {
		names[i] = namesByID()[id]
	}
	if namesByID()[c.ProductID] == "" || !slices.Equal(names, c.Candidates) {
		t.Fatalf("an id is in no list, or is not that of its name: %+v", c)
	}
	namedItself := len(c.Version)+len(c.PMm)+len(c.HeaderROM)+len(c.ProductCode)+len(c.ICReference) > 0 ||
		c.Technology == uid.TechnologyV && c.Blocks > 0
	if c.Confidence == Exact && (!namedItself || len(c.Candidates) != 1) {
		t.Fatalf("exact, but the chip did not name itself alone: %+v", c)
	}
	for _, warning := range c.Warnings {
		if c.Confidence == Exact && !harmlessWarning.MatchString(warning) {
			t.Fatalf("exact beside the warning %q: %+v", warning, c)
		}
	}
	for _, sentence := range slices.Concat(c.Reasons, c.Warnings) {
		if sentence != plaintext.Clean(sentence) || strings.Contains(sentence, "%!") && !strings.Contains(c.Label, "%!") {
			t.Fatalf("not plain text: %q", sentence)
		}
	}
}

func TestAnyEvidenceHasAnAnswerThatSurvivesJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 10 {
			checkCard(t, Identify(drawEvidence(t)))
		}
	})
}

// FuzzIdentify covers the parsers of every field: which selects the fields that
// take a and b.
func FuzzIdentify(f *testing.F) {
	f.Add(uint8(0x32), unhex("0C75778002C1052F2F01BCD6"), []byte{0x20}, unhex(plainUID), uint32(0), "Plus X")
	f.Add(uint8(0x45), unhex(versionEV3), unhex(sampleDESFireEV3.signature), unhex(sampleDESFireEV3.uid), uint32(0), "")
	f.Add(uint8(0x5B), unhex(sampleNTAG21x.signature), unhex("E1103E00"), unhex(sampleNTAG21x.uid), uint32(45), "NTAG215")
	f.Add(uint8(0x66), unhex("3B888001E1F35E117781A50007"), unhex("3B8F8001804F0CA000000306030001000000006A"), []byte{}, uint32(0), "")
	f.Add(uint8(0x77), []byte{}, unhex("5011223344E1F35E117781A5"), unhex("11223344"), uint32(0), "")
	f.Add(uint8(0x89), unhex("0120000000000000"), unhex("0003FE00"), unhex("012E4CD8A1B2C3D4"), uint32(0), "")
	f.Add(uint8(0xA5), []byte{1}, unhex(sampleSLIX2.signature), unhex(sampleSLIX2.uid), uint32(80<<16), "SLIX2")
	f.Add(uint8(0x72), make([]byte, 5000), []byte{0}, make([]byte, 5000), uint32(0), "")
	f.Fuzz(func(t *testing.T, which uint8, a, b, id []byte, sizes uint32, label string) {
		e := Evidence{UID: id, Pages: sizes & 0xFFFF, Blocks: sizes >> 16, Label: label}
		fields := []*Bytes{
			&e.HeaderROM, &e.ATQA, &e.SAK, &e.ATS, &e.Version, &e.Signature, &e.ATR, &e.ATQB,
			&e.PMm, &e.SystemCodes, &e.ICReference, &e.CC, &e.ProductCode,
		}
		*fields[int(which>>4)%len(fields)], *fields[int(which&0x0F)%len(fields)] = a, b
		checkCard(t, Identify(e))
	})
}

func TestIdentifyConcurrently(t *testing.T) {
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if c := Identify(sampleNTAG424.evidence()); c.Originality != OriginalityValid {
				t.Errorf("got %s", summary(c))
			}
		})
	}
	group.Wait()
}
