package catalogue

import (
	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/originality"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

var (
	keysUltralightEV1 = []*originality.Key{originality.UltralightEV1}
	keysNTAG21x       = []*originality.Key{originality.NTAG21x}
	keysNTAG210       = []*originality.Key{originality.NTAG21x, originality.Unassigned}
	keysAES           = []*originality.Key{originality.UltralightAES, originality.UltralightAES2}
	keysST25TN        = []*originality.Key{originality.ST25TN}
	keysNTAG22x       = []*originality.Key{originality.NTAG22x}
)

// In the subtype byte, 01 is 17 pF and 02 is 50 pF.
var ultralights = Family{ID: "ultralight", Technology: uid.TechnologyA, Maker: activation.MakerNXP, TagType: "2", Source: "Proxmark3", Products: []Product{
	{ID: "ultralight", Name: "MIFARE Ultralight", Part: "MF0ICU1", UserBytes: 48, Pages: 16, Signature: NoSignature, Source: "NXP MF0ICU1 data sheet"},
	{ID: "ultralight-c", Name: "MIFARE Ultralight C", Part: "MF0ICU2", UserBytes: 144, Pages: 44, OtherPages: 48, ReadProtectable: true,
		Signature: NoSignature, Rules: ByCardCode("00 3A"), Source: "NXP MF0ICU2 data sheet"},
	{ID: "ultralight-ev1-48", Name: "MIFARE Ultralight EV1 48", Part: "MF0UL[|H]11", Aliases: []string{"Ultralight 11"}, UserBytes: 48, Pages: 20, ReadProtectable: true,
		Version: "04 03 01 01 00 0B 03 or 04 03 02 01 00 0B 03", Keys: keysUltralightEV1, Source: "NXP Ultralight EV1 data sheet"},
	{ID: "ultralight-ev1-128", Name: "MIFARE Ultralight EV1 128", Part: "MF0UL[|H]21", Aliases: []string{"Ultralight 21"}, UserBytes: 128, Pages: 41, ReadProtectable: true,
		Version: "04 03 01 01 00 0E 03 or 04 03 02 01 00 0E 03", Keys: keysUltralightEV1, Source: "NXP Ultralight EV1 data sheet"},
	{ID: "ultralight-nano", Name: "MIFARE Ultralight Nano", Part: "MF0UN[|H]00", UserBytes: 40, Pages: 14, OtherPages: 11,
		Version: "04 03 01 02 00 0B 03 or 04 03 02 02 00 0B 03", Signature: Signature128, Source: "Proxmark3, NFC.cool"},
	{ID: "ultralight-aes", Name: "MIFARE Ultralight AES", Part: "MF0AES[|H]20", UserBytes: 144, Pages: 60, OtherPages: 56, ReadProtectable: true,
		Version: "04 03 01 04 00 0F 03 or 04 03 02 04 00 0F 03 or 04 03 03 04 00 0F 03", Keys: keysAES, Source: "Proxmark3, NFC.cool"},
	{ID: "mf0ul1001", Name: "MIFARE Ultralight MF0UL1001", Part: "MF0UL1001", Unconfirmed: true, Version: "04 03 01 00 00 0B 03"},
	{ID: "mf0ul1141", Name: "MIFARE Ultralight EV1 MF0UL1141", Part: "MF0UL1141", Unconfirmed: true, Version: "04 03 03 01 00 0B 03"},
	{ID: "mf0ul31", Name: "MIFARE Ultralight EV1 MF0UL31", Part: "MF0UL[|H]31", Unconfirmed: true, Version: "04 03 01 01 00 11 03 or 04 03 02 01 00 11 03"},
	{ID: "mf0ul51", Name: "MIFARE Ultralight EV1 MF0UL51", Part: "MF0UL51", Unconfirmed: true, Version: "04 03 01 01 00 13 03"},
	{ID: "mf0un10", Name: "MIFARE Ultralight Nano MF0UN10", Part: "MF0UN[|H]10", Unconfirmed: true, Version: "04 03 01 03 00 0B 03 or 04 03 02 03 00 0B 03"},

	{ID: "ultralight-ev1", Name: "MIFARE Ultralight EV1", Kind: KindGroup, Signature: Signature128, Rules: ByCardCode("00 3D"), Source: "pcsc-tools"},
	{ID: "ultralight-family", Name: "MIFARE Ultralight family", Kind: KindGroup, Rules: ByUnlistedVersion("04 x3", ".. 03 .. .. .. .. 03"), Source: "NXP AN10833"},
	{ID: "hospitality", Name: "MIFARE Hospitality", Kind: KindGroup, Rules: ByUnlistedVersion("04 x9")},
	{ID: "ultralight-or-ntag", Name: "MIFARE Ultralight or NTAG", Kind: KindGroup, Rules: ByCardCode("00 03"), Source: "pcsc-tools"},
}}

var ntags = Family{ID: "ntag", Technology: uid.TechnologyA, Maker: activation.MakerNXP, TagType: "2", Source: "Proxmark3", Products: []Product{
	{ID: "ntag203", Name: "NTAG203", UserBytes: 144, Pages: 42, CCSize: 0x12, Signature: NoSignature, Source: "NXP NTAG203 data sheet"},
	{ID: "ntag210", Name: "NTAG210", Part: "NT2[L|H]1011", UserBytes: 48, Pages: 20, CCSize: 0x06, ReadProtectable: true,
		Version: "04 04 01 01 00 0B 03 or 04 04 02 01 00 0B 03", Keys: keysNTAG210, Source: "Proxmark3, nfcpy"},
	{ID: "ntag210u", Name: "NTAG210µ", Part: "NT2[L|H]1001", Aliases: []string{"NTAG210u"}, UserBytes: 48, Pages: 16, OtherPages: 20,
		Version: "04 04 01 02 00 0B 03 or 04 04 02 02 00 0B 03", Signature: Signature128, Source: "Proxmark3, NFC.cool"},
	{ID: "ntag212", Name: "NTAG212", Part: "NT2L1211", UserBytes: 128, Pages: 41, CCSize: 0x10, ReadProtectable: true,
		Version: "04 04 01 01 00 0E 03", Keys: keysNTAG210, Source: "Proxmark3, nfcpy"},
	{ID: "ntag213", Name: "NTAG213", Part: "NT2H1311G", UserBytes: 144, Pages: 45, CCSize: 0x12, ReadProtectable: true,
		Version: "04 04 02 01 00 0F 03", Keys: keysNTAG21x, Source: "NXP NTAG213/215/216 data sheet"},
	{ID: "ntag215", Name: "NTAG215", Part: "NT2H1511G", UserBytes: 504, Pages: 135, CCSize: 0x3E, ReadProtectable: true,
		Version: "04 04 02 01 00 11 03", Keys: keysNTAG21x, Source: "NXP NTAG213/215/216 data sheet"},
	{ID: "ntag216", Name: "NTAG216", Part: "NT2H1611G", UserBytes: 888, Pages: 231, CCSize: 0x6D, ReadProtectable: true,
		Version: "04 04 02 01 00 13 03", Keys: keysNTAG21x, Source: "NXP NTAG213/215/216 data sheet"},
	// The data sheet and other tools disagree on the versions of the F parts.
	{ID: "ntag213f", Name: "NTAG213F", Part: "NT2H1311F", UserBytes: 144, Pages: 45, CCSize: 0x12, ReadProtectable: true,
		Version: "04 04 04 01 00 0F 03 or 04 04 01 01 00 0F 03", Unconfirmed: true, Keys: keysNTAG21x, Source: "Proxmark3, NXP NTAG213F/216F data sheet"},
	{ID: "ntag216f", Name: "NTAG216F", Part: "NT2H1611F", UserBytes: 888, Pages: 231, CCSize: 0x6D, ReadProtectable: true,
		Version: "04 04 04 01 00 13 03 or 04 04 01 01 00 12 03", Unconfirmed: true, Keys: keysNTAG21x, Source: "Proxmark3, NXP NTAG213F/216F data sheet"},
	{ID: "ntag213-tt", Name: "NTAG213 TT", Part: "NT2H1311TT", Aliases: []string{"NTAG213 TagTamper"}, UserBytes: 144, Pages: 46, OtherPages: 45, CCSize: 0x12, ReadProtectable: true,
		Version: "04 04 02 03 00 0F 03", Signature: Signature128, Source: "Proxmark3, NFC.cool"},
	{ID: "ntag213c", Name: "NTAG213C", Part: "NT2H1311C1", Unconfirmed: true, Version: "04 04 02 01 01 0F 03"},
	{ID: "nt2h1411", Name: "NTAG NT2H1411", Part: "NT2H1411", Unconfirmed: true, Version: "04 04 02 01 01 11 03"},
	{ID: "ntag215f", Name: "NTAG215F", Part: "NT2H1511F", Unconfirmed: true, Version: "04 04 04 01 00 11 03"},
	{ID: "ntag-nhs", Name: "NTAG SmartSensor (NHS)", Unconfirmed: true, Version: "04 04 06 00 00 13 03"},

	{ID: "ntag223-dna", Name: "NTAG 223 DNA", Part: "NT2H2331G0", UserBytes: 144, Pages: 60, ReadProtectable: true,
		Version: "04 04 02 04 00 0F 03", Keys: keysNTAG22x, Source: "Proxmark3, NFC.cool"},
	{ID: "ntag224-dna", Name: "NTAG 224 DNA", Part: "NT2H2421G0", UserBytes: 208, Pages: 76, ReadProtectable: true,
		Version: "04 04 02 05 00 10 03", Keys: keysNTAG22x, Source: "Proxmark3, NFC.cool"},
	{ID: "ntag223-dna-sd", Name: "NTAG 223 DNA StatusDetect", Part: "NT2H2331S0", UserBytes: 144, Pages: 60, ReadProtectable: true,
		Version: "04 04 08 04 00 0F 03", Keys: keysNTAG22x, Source: "Proxmark3, NFC.cool"},
	{ID: "ntag224-dna-sd", Name: "NTAG 224 DNA StatusDetect", Part: "NT2H2421S0", UserBytes: 208, Pages: 76, ReadProtectable: true,
		Version: "04 04 08 05 00 10 03", Keys: keysNTAG22x, Source: "Proxmark3, NFC.cool"},

	// These count the pages of sector 0, where the two sizes of the plus agree.
	{ID: "ntag-i2c-1k", Name: "NTAG I2C 1K", Part: "NT3H1101", UserBytes: 888, Pages: 227,
		Version: "04 04 05 02 00&FE 13 03", Signature: NoSignature, Source: "Proxmark3, Flipper Zero"},
	{ID: "ntag-i2c-2k", Name: "NTAG I2C 2K", Part: "NT3H1201", UserBytes: 1904, Pages: 256,
		Version: "04 04 05 02 00&FE 15 03", Signature: NoSignature, Source: "Proxmark3, Flipper Zero"},
	{ID: "ntag-i2c-plus", Name: "NTAG I2C plus", Kind: KindGroup, Pages: 234, Signature: Signature128, Source: "Proxmark3, Flipper Zero"},
	{ID: "ntag-i2c-plus-1k", Name: "NTAG I2C plus 1K", Part: "NT3H2111", UserBytes: 888, Pages: 234, ReadProtectable: true,
		Version: "04 04 05 02 02 13 03", Signature: Signature128, Source: "Proxmark3, Flipper Zero"},
	{ID: "ntag-i2c-plus-2k", Name: "NTAG I2C plus 2K", Part: "NT3H2211", UserBytes: 1912, Pages: 234, ReadProtectable: true,
		Version: "04 04 05 02 02 15 03", Signature: Signature128, Source: "Proxmark3, Flipper Zero"},

	{ID: "ntag21x", Name: "NTAG21x", Kind: KindGroup, Signature: Signature128},
	{ID: "ntag22x-dna", Name: "NTAG 22x DNA", Kind: KindGroup, Signature: Signature192},
	{ID: "ntag-i2c", Name: "NTAG I2C", Kind: KindGroup, Rules: ByUnlistedVersion(I2CVersion, "04 x7")},
	{ID: "ntag", Name: "NTAG", Kind: KindGroup, Rules: ByUnlistedVersion("04 x4", ".. 04 .. .. .. .. 03"), Source: "NXP AN10833"},
}}

// doubleUID completes the first two bytes of a 7-byte UID.
func doubleUID(start pattern.Pattern) pattern.Pattern { return start + " .. .. .. .. .. $" }

func byMyDCode(start pattern.Pattern) []Rule {
	return []Rule{{Strength: FromCode, UID: doubleUID(start), SAK: activation.SAKType2}}
}

// ST25TNCodes covers the product codes of both sizes of ST25TN.
const ST25TNCodes pattern.Pattern = "90&FE 90"

var otherType2s = []Family{
	{ID: "ultralight", Technology: uid.TechnologyA, Maker: activation.MakerMikron, TagType: "2", Source: "Proxmark3", Products: []Product{
		{ID: "mikron-ultralight-ev1-128", Name: "Mikron (Ultralight EV1 128 compatible)", UserBytes: 128, Pages: 41,
			Version: "34 21 01 01 00 0E 03", Keys: []*originality.Key{originality.Mikron}},
	}},
	{ID: "ntag", Technology: uid.TechnologyA, Maker: activation.MakerFeiju, TagType: "2", Source: "Proxmark3", Products: []Product{
		{ID: "feiju-ntag213", Name: "Feiju (NTAG213 compatible)", UserBytes: 144, Pages: 45, CCSize: 0x12, Version: "53 04 02 01 00 0F 03"},
		// The one source has the first form, which looks like a slip for the second.
		{ID: "feiju-ntag215", Name: "Feiju (NTAG215 compatible)", UserBytes: 504, Pages: 135, CCSize: 0x3E,
			Version: "05 34 02 01 00 11 03 or 53 04 02 01 00 11 03", Unconfirmed: true},
	}},
	{ID: "fudan", Technology: uid.TechnologyA, Maker: activation.MakerFudan, TagType: "2", Source: "Proxmark3, NFC.cool", Products: []Product{
		// Its page 30 is readable; where its memory ends is not published.
		{ID: "fm11nt021", Name: "Fudan FM11NT021 (NTAG213 compatible)", Part: "FM11NT021", UserBytes: 144, Pages: FudanTestPage + 1, Signature: NoSignature},
	}},
	{ID: "my-d", Technology: uid.TechnologyA, Maker: activation.MakerInfineon, TagType: "2", Source: "Proxmark3", Products: []Product{
		{ID: "my-d-proximity", Name: "Infineon my-d proximity", Part: "SLE66RxxS", Rules: rules(byMyDCode("05 1x"), ByCardCode("00 29", "00 2A"))},
		{ID: "my-d-nfc", Name: "Infineon my-d NFC", Part: "SLE66RxxP", Rules: rules(byMyDCode("05 2x"), ByCardCode("00 28"))},
		{ID: "my-d-move", Name: "Infineon my-d move", Part: "SLE66R01P", Rules: rules(byMyDCode("05 3x"), ByCardCode("00 27"))},
		{ID: "my-d-move-lean", Name: "Infineon my-d move lean", Part: "SLE66R01L", Rules: byMyDCode("05 7x")},
	}},
	{ID: "st25tn", Technology: uid.TechnologyA, Maker: activation.MakerST, TagType: "2", Source: "Proxmark3", Products: []Product{
		{ID: "st25tn512", Name: "ST25TN512", Keys: keysST25TN, Rules: rules([]Rule{{Strength: FromChip, ProductCode: "91 90"}}, Candidate(activation.SAKType2))},
		{ID: "st25tn01k", Name: "ST25TN01K", Keys: keysST25TN, Rules: rules([]Rule{{Strength: FromChip, ProductCode: "90 90"}}, Candidate(activation.SAKType2))},
		{ID: "st25tn", Name: "ST25TN", Kind: KindGroup, Signature: Signature128},
	}},
}

// I2CUserPages is how many pages every NTAG I2C has for the user. Tools count the rest in many ways.
const I2CUserPages = 222

// FudanTestPage is readable on an FM11NT021, but not on the NTAG213 that it imitates.
const FudanTestPage = 0x30
