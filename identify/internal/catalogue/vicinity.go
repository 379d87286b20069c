package catalogue

import (
	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/originality"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// byUIDCode recognises an ISO 15693 chip by the product code after E0 in its UID.
func byUIDCode(codes ...pattern.Pattern) []Rule {
	return each(codes, func(code pattern.Pattern) Rule { return Rule{Strength: FromCode, UID: "E0 " + code} })
}

// byUIDCodeAndSize recognises a chip by a product code that its block count must confirm.
func byUIDCodeAndSize(code pattern.Pattern, blocks uint32) []Rule {
	return []Rule{
		{Strength: FromChip, UID: "E0 " + code, Blocks: blocks},
		{Strength: FromCode, UID: "E0 " + code, BlocksIfKnown: blocks},
	}
}

// bySTReference recognises an ST chip by the IC reference in its system information.
func bySTReference(references ...pattern.Pattern) []Rule {
	return each(references, func(p pattern.Pattern) Rule { return Rule{Strength: FromChip, UID: "E0 02", ICReference: p} })
}

// codeLargeST25DVC is in the UIDs of both larger sizes of ST25DV-KC: 51 or 53.
const codeLargeST25DVC pattern.Pattern = "02 51&FD"

// largeST25DVC recognises one of those sizes, which also share their IC reference.
func largeST25DVC(blocks uint32) []Rule {
	return rules([]Rule{
		{Strength: FromChip, UID: "E0 02", ICReference: ReferenceLargeST25DVC, Blocks: blocks},
		{Strength: FromCode, UID: "E0 02", ICReference: ReferenceLargeST25DVC, BlocksIfKnown: blocks},
	}, byUIDCodeAndSize(codeLargeST25DVC, blocks))
}

// byEMCode recognises an EM chip by bits 2 to 6 of its product code.
func byEMCode(codes ...pattern.Pattern) []Rule {
	return each(codes, func(code pattern.Pattern) Rule { return Rule{Strength: FromCode, UID: "E0 16 " + code + "&7C"} })
}

// ST's chips whose block count does not fit in plain system information.
const (
	UIDLargeST25DV        pattern.Pattern = "E0 02 26&FE"
	UIDLargeST25TV        pattern.Pattern = "E0 02 48"
	ReferenceLargeST25DVC pattern.Pattern = "51"
)

const uidICODEDNA pattern.Pattern = "E0 04 01 18&18"

// likeICODEDNA recognises the chips that share the code of an ICODE DNA, by their sizes.
func likeICODEDNA(role Role, sizes ...uint32) (list []Rule) {
	for _, blocks := range sizes {
		list = append(list, Rule{Strength: FromCode, Role: role, UID: uidICODEDNA, Blocks: blocks})
	}
	return append(list, Rule{Strength: FromCode, Role: Possible, UID: uidICODEDNA, BlocksIfKnown: sizes[0]})
}

const (
	// BlockSize is that of every chip whose row counts its Blocks.
	BlockSize = 4
	// MaxShortCount is the most blocks that plain system information can state. A
	// larger chip may give that many.
	MaxShortCount = 256
)

var keysICODE = []*originality.Key{originality.ICODE}

var vicinities = []Family{
	{ID: "icode", Technology: uid.TechnologyV, Maker: activation.MakerNXP, TagType: "5", Source: "Proxmark3", Products: []Product{
		// The serial number of an old SLI can look like the code of an ICODE 3.
		{ID: "icode-3", Name: "ICODE 3", Blocks: 76, Keys: keysICODE, Rules: byUIDCodeAndSize("04 01 20&78", 76)},
		{ID: "icode-sli", Name: "ICODE SLI", Blocks: 28, Signature: NoSignature, Rules: byUIDCode("04 01 00&18")},
		{ID: "icode-slix", Name: "ICODE SLIX", Blocks: 28, Signature: NoSignature, Rules: byUIDCode("04 01 10&18")},
		{ID: "icode-slix2", Name: "ICODE SLIX2", Blocks: 80, Aliases: []string{"SLIX2"}, Keys: keysICODE, Rules: rules(byUIDCodeAndSize("04 01 08&18", 80), byUIDCode("04 01 08&18"))},
		{ID: "icode-sli-s", Name: "ICODE SLI-S", Blocks: 40, Signature: NoSignature, Rules: byUIDCode("04 02 00&10")},
		{ID: "icode-slix-s", Name: "ICODE SLIX-S", Blocks: 40, Signature: NoSignature, Rules: byUIDCode("04 02 10&10")},
		{ID: "icode-sli-l", Name: "ICODE SLI-L", UserBytes: 32, Signature: NoSignature, Rules: byUIDCode("04 03 00&10")},
		{ID: "icode-slix-l", Name: "ICODE SLIX-L", UserBytes: 32, Signature: NoSignature, Rules: byUIDCode("04 03 10&10")},
		{ID: "icode-dna", Name: "ICODE DNA", Blocks: 64, Keys: keysICODE, Rules: likeICODEDNA(Answer, 64)},
		{ID: "icode-dna-or-ntag5", Name: "ICODE DNA or NTAG 5", Kind: KindGroup, Signature: Signature128, Rules: []Rule{{Strength: FromCode, UID: uidICODEDNA}}},
		// Readers give the code of an SLI to the whole family.
		{ID: "icode", Name: "ICODE", Kind: KindGroup, Rules: rules([]Rule{{Strength: FromHint, UID: "E0 04"}}, ByCardCode("00 14", "00 35"))},
	}},
	{ID: "ntag", Technology: uid.TechnologyV, Maker: activation.MakerNXP, TagType: "5", Source: "Proxmark3", Products: []Product{
		{ID: "ntag5", Name: "NTAG 5", Keys: []*originality.Key{originality.NTAG5}, Rules: likeICODEDNA(Answer, 128, MaxShortCount, 512), Source: "Proxmark3, NXP NTAG 5 data sheets"},
	}},
	{ID: "icode", Technology: uid.TechnologyV, Maker: activation.MakerNXP, TagType: "5", Source: "Proxmark3", Products: []Product{
		{ID: "vivokey-spark-1", Name: "VivoKey Spark 1", Blocks: 64, Keys: []*originality.Key{originality.VivoKey}, Rules: likeICODEDNA(Possible, 64)},
	}},
	// Sources disagree on where the LRI chips keep their code.
	{ID: "lri", Technology: uid.TechnologyV, Maker: activation.MakerST, TagType: "5", Source: "ST25 SDK, NXP TagInfo", Products: []Product{
		{ID: "lri512", Name: "LRI512", Rules: rules([]Rule{{Strength: FromCode, UID: "E0 02 04&FC", NoSystemInfo: true}}, ByCardCode("00 13"))},
		{ID: "lri64", Name: "LRI64", Unconfirmed: true, Rules: rules(bySTReference("14", "15", "16"), ByCardCode("00 21"))},
		{ID: "lri1k", Name: "LRI1K", Blocks: 32, Unconfirmed: true, Rules: bySTReference("40", "41", "42")},
		{ID: "lri2k", Name: "LRI2K", Blocks: 64, Unconfirmed: true, Rules: bySTReference("20", "21", "22")},
		{ID: "lris2k", Name: "LRIS2K", Blocks: 64, Unconfirmed: true, Rules: bySTReference("28", "29", "2A")},
		{ID: "lris64k", Name: "LRIS64K", Blocks: 2048, Unconfirmed: true, Rules: bySTReference("44")},
		{ID: "lri", Name: "ST LRI", Kind: KindGroup, Rules: ByCardCode("00 24", "00 25"), Source: "pcsc-tools"},
	}},
	{ID: "m24lr", Technology: uid.TechnologyV, Maker: activation.MakerST, TagType: "5", Source: "ST25 SDK, NXP TagInfo", Products: []Product{
		{ID: "m24lr04e", Name: "M24LR04E-R", Blocks: 128, Rules: bySTReference("5A")},
		{ID: "m24lr16e", Name: "M24LR16E-R", Blocks: 512, Rules: bySTReference("4E")},
		{ID: "m24lr64e", Name: "M24LR64E-R", Blocks: 2048, Rules: bySTReference("5E")},
		{ID: "m24lr64", Name: "M24LR64-R", Blocks: 2048, Rules: bySTReference("2C")},
	}},
	{ID: "st25dv", Technology: uid.TechnologyV, Maker: activation.MakerST, TagType: "5", Source: "ST25 SDK", Products: []Product{
		{ID: "st25dv04k", Name: "ST25DV04K", Blocks: 128, Rules: rules(bySTReference("24"), byUIDCode("02 24&FE"))},
		{ID: "st25dv16k-or-64k", Name: "ST25DV16K or ST25DV64K", Kind: KindGroup, Rules: []Rule{{Strength: FromCode, UID: UIDLargeST25DV}}},
		{ID: "st25dv16k", Name: "ST25DV16K", Reference: "26", Blocks: 512, Rules: byUIDCodeAndSize("02 26&FE", 512)},
		{ID: "st25dv64k", Name: "ST25DV64K", Reference: "26", Blocks: 2048, Rules: byUIDCodeAndSize("02 26&FE", 2048)},
		{ID: "st25dv04kc", Name: "ST25DV04KC", Blocks: 128, Rules: rules(bySTReference("50"), byUIDCode("02 50&FD"))},
		{ID: "st25dv16kc-or-64kc", Name: "ST25DV16KC or ST25DV64KC", Kind: KindGroup,
			Rules: rules([]Rule{{Strength: FromCode, UID: "E0 02", ICReference: ReferenceLargeST25DVC}}, byUIDCode(codeLargeST25DVC))},
		{ID: "st25dv16kc", Name: "ST25DV16KC", Blocks: 512, Reference: ReferenceLargeST25DVC, Rules: largeST25DVC(512)},
		{ID: "st25dv64kc", Name: "ST25DV64KC", Blocks: 2048, Reference: ReferenceLargeST25DVC, Rules: largeST25DVC(2048)},
		{ID: "st25dv02k-w", Name: "ST25DV02K-W", Part: "ST25DV02K-W1", Blocks: 64, Rules: rules(bySTReference("38"), byUIDCode("02 38"))},
		{ID: "st25dv02k-w2", Name: "ST25DV02K-W2", Blocks: 64, Rules: rules(bySTReference("39"), byUIDCode("02 39"))},
	}},
	{ID: "st25tv", Technology: uid.TechnologyV, Maker: activation.MakerST, TagType: "5", Source: "ST25 SDK, Proxmark3", Products: []Product{
		{ID: "st25tv512-or-02k", Name: "ST25TV512 or ST25TV02K", Kind: KindGroup, Rules: byUIDCode("02 23")},
		{ID: "st25tv512", Name: "ST25TV512", Reference: "23", Blocks: 16, Rules: byUIDCodeAndSize("02 23", 16)},
		{ID: "st25tv02k", Name: "ST25TV02K", Reference: "23", Blocks: 64, Rules: byUIDCodeAndSize("02 23", 64)},
		{ID: "st25tv16k-or-64k", Name: "ST25TV16K or ST25TV64K", Kind: KindGroup, Rules: []Rule{{Strength: FromCode, UID: UIDLargeST25TV}}},
		{ID: "st25tv16k", Name: "ST25TV16K", Blocks: 512, Unconfirmed: true, Rules: byUIDCodeAndSize("02 48", 512)},
		{ID: "st25tv64k", Name: "ST25TV64K", Blocks: 2048, Unconfirmed: true, Rules: byUIDCodeAndSize("02 48", 2048)},
		{ID: "st25tv512c", Name: "ST25TV512C", Blocks: 16,
			Rules: []Rule{{Strength: FromCode, UID: "E0 02 08", Blocks: 16}, {Strength: FromCode, Role: Possible, UID: "E0 02 08", BlocksIfKnown: 16}}},
		{ID: "st25tv02kc", Name: "ST25TV02KC", Keys: []*originality.Key{originality.ST25TV}, Rules: byUIDCode("02 08")},
		{ID: "st25tv04k-p", Name: "ST25TV04K-P", Blocks: 128, Rules: byUIDCode("02 35"), Source: "Proxmark3"},
		{ID: "st25tv02k-eh", Name: "ST25TV02K-EH", Blocks: 64, Rules: bySTReference("34")},
	}},
	{ID: "tag-it", Technology: uid.TechnologyV, Maker: activation.MakerTI, TagType: "5", Source: "Proxmark3, NXP TagInfo", Products: []Product{
		{ID: "tag-it-plus", Name: "Tag-it HF-I Plus", Blocks: 64, Rules: byUIDCode("07 00&FE", "07 80&FE")},
		{ID: "tag-it-standard", Name: "Tag-it HF-I Standard", UserBytes: 32, Rules: byUIDCode("07 C0&FE")},
		{ID: "tag-it-pro", Name: "Tag-it HF-I Pro", UserBytes: 32, Rules: byUIDCode("07 C4&FE")},
		{ID: "tag-it", Name: "Tag-it HF-I", Kind: KindGroup, Rules: rules([]Rule{{Strength: FromHint, UID: "E0 07 00&E0"}}, ByCardCode("00 12"))},
	}},
	{ID: "em", Technology: uid.TechnologyV, Maker: activation.MakerEM, TagType: "5", Source: "Proxmark3", Products: []Product{
		{ID: "em4006", Name: "EM4006", Rules: byEMCode("18")},
		{ID: "em4033", Name: "EM4033", Rules: byEMCode("20")},
		{ID: "em4034", Name: "EM4034", Rules: byEMCode("04")},
		{ID: "em4035", Name: "EM4035", Rules: byEMCode("0C")},
		{ID: "em4036", Name: "EM4036", Rules: byEMCode("14")},
		{ID: "em4133", Name: "EM4133", Rules: byEMCode("1C")},
		{ID: "em4135", Name: "EM4135", Rules: byEMCode("10")},
		{ID: "em4233", Name: "EM4233", Rules: byEMCode("24", "7C")},
		{ID: "em4233-slic", Name: "EM4233 SLIC", Rules: byEMCode("28")},
		{ID: "em4237", Name: "EM4237", Rules: byEMCode("3C")},
		{ID: "em4425", Name: "EM4425", Rules: byEMCode("78")},
	}},
	{ID: "my-d", Technology: uid.TechnologyV, Maker: activation.MakerInfineon, TagType: "5", Source: "Proxmark3", Products: []Product{
		{ID: "srf55v10p", Name: "Infineon my-d vicinity SRF55V10P", Part: "SRF55V10P", Rules: rules(byUIDCode("05 0x"), ByCardCode("00 0E"))},
		{ID: "srf55v10s", Name: "Infineon my-d vicinity SRF55V10S", Part: "SRF55V10S", Rules: rules(byUIDCode("05 1x"), ByCardCode("00 10"))},
		{ID: "srf55v02p", Name: "Infineon my-d vicinity SRF55V02P", Part: "SRF55V02P", Rules: rules(byUIDCode("05 4x"), ByCardCode("00 0F"))},
		{ID: "srf55v02s", Name: "Infineon my-d vicinity SRF55V02S", Part: "SRF55V02S", Rules: rules(byUIDCode("05 5x"), ByCardCode("00 11"))},
		{ID: "srf55v01p", Name: "Infineon my-d light SRF55V01P", Part: "SRF55V01P", Rules: rules(byUIDCode("05 A1", "05 A8"), ByCardCode("00 2B"))},
	}},
	{ID: "fram", Technology: uid.TechnologyV, Maker: activation.MakerFujitsu, TagType: "5", Source: "NXP TagInfo", Products: []Product{
		{ID: "mb89r116", Name: "Fujitsu MB89R116", Rules: byUIDCode("08 00")},
		{ID: "mb89r118c", Name: "Fujitsu MB89R118C", Rules: byUIDCode("08 01")},
		{ID: "mb89r119b", Name: "Fujitsu MB89R119B", Rules: byUIDCode("08 02")},
		{ID: "mb89r112", Name: "Fujitsu MB89R112", Rules: byUIDCode("08 05")},
	}},
}
