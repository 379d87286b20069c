package identify

import (
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// uidCodes marks an ISO 15693 chip by the product code after E0 in its UID.
func uidCodes(codes ...pattern) []mark {
	return each(codes, func(code pattern) mark { return mark{rank: byCode, uid: "E0 " + code} })
}

// sized marks a chip by a product code that its block count must confirm.
func sized(code pattern, blocks uint32) []mark {
	return []mark{
		{rank: bySelf, uid: "E0 " + code, blocks: blocks},
		{rank: byCode, uid: "E0 " + code, blocksIfKnown: blocks},
	}
}

// stReferences marks an ST chip by the IC reference in its system information.
func stReferences(references ...pattern) []mark {
	return each(references, func(p pattern) mark { return mark{rank: bySelf, uid: "E0 02", icReference: p} })
}

// ofSize marks one size of an ST chip whose sizes share an IC reference.
func ofSize(reference pattern, blocks uint32) []mark {
	return []mark{
		{rank: bySelf, uid: "E0 02", icReference: reference, blocks: blocks},
		{rank: byCode, uid: "E0 02", icReference: reference, blocksIfKnown: blocks},
	}
}

// emCodes marks an EM chip by bits 2 to 6 of its product code.
func emCodes(codes ...pattern) []mark {
	return each(codes, func(code pattern) mark { return mark{rank: byCode, uid: "E0 16 " + code + "&7C"} })
}

// ST's chips whose block count does not fit in plain system information.
const (
	uidLargeST25DV        pattern = "E0 02 26&FE"
	uidLargeST25TV        pattern = "E0 02 48"
	referenceLargeST25DVC pattern = "51"
)

const uidICODEDNA pattern = "E0 04 01 18&18"

// likeICODEDNA marks the chips that only their signatures tell apart.
var likeICODEDNA = []mark{{rank: byCode, fit: possible, uid: uidICODEDNA}}

var keysICODE = []*key{keyICODE}

func vicinityShelf(family Family, maker byte) shelf {
	return shelf{family: family, technology: uid.TechnologyV, maker: maker, tagType: "5"}
}

var vicinities = slices.Concat(
	vicinityShelf("icode", makerNXP).of(
		// The serial number of an old SLI can look like the code of an ICODE 3.
		product{id: "icode-3", name: "ICODE 3", signature: signature128, keys: keysICODE, marks: sized("04 01 20&78", 76)},
		product{id: "icode-sli", name: "ICODE SLI", signature: unsigned, marks: uidCodes("04 01 00&18")},
		product{id: "icode-slix", name: "ICODE SLIX", signature: unsigned, marks: uidCodes("04 01 10&18")},
		product{id: "icode-slix2", name: "ICODE SLIX2", aliases: []string{"SLIX2"}, signature: signature128, keys: keysICODE, marks: marks(sized("04 01 08&18", 80), uidCodes("04 01 08&18"))},
		product{id: "icode-sli-s", name: "ICODE SLI-S", signature: unsigned, marks: uidCodes("04 02 00&10")},
		product{id: "icode-slix-s", name: "ICODE SLIX-S", signature: unsigned, marks: uidCodes("04 02 10&10")},
		product{id: "icode-sli-l", name: "ICODE SLI-L", signature: unsigned, marks: uidCodes("04 03 00&10")},
		product{id: "icode-slix-l", name: "ICODE SLIX-L", signature: unsigned, marks: uidCodes("04 03 10&10")},
		product{id: "icode-dna", name: "ICODE DNA", signature: signature128, keys: keysICODE, marks: likeICODEDNA},
		product{id: "icode-dna-or-ntag5", name: "ICODE DNA or NTAG 5", kind: kindGroup, signature: signature128, marks: []mark{{rank: byCode, uid: uidICODEDNA}}},
		// Readers give the code of an SLI to the whole family.
		product{id: "icode", name: "ICODE", kind: kindGroup, marks: marks([]mark{{rank: byHint, uid: "E0 04"}}, cardCodes("00 14", "00 35"))},
	),
	vicinityShelf("ntag", makerNXP).of(
		product{id: "ntag5", name: "NTAG 5", signature: signature128, keys: []*key{keyNTAG5}, marks: likeICODEDNA},
	),
	vicinityShelf("icode", makerNXP).of(
		product{id: "vivokey-spark-1", name: "VivoKey Spark 1", signature: signature128, keys: []*key{keyVivoKey}, marks: likeICODEDNA},
	),
	// Sources disagree on where the LRI chips keep their code.
	vicinityShelf("lri", makerST).of(
		product{id: "lri512", name: "LRI512", marks: marks([]mark{{rank: byCode, uid: "E0 02 04&FC", refused: QuerySystemInfo}}, cardCodes("00 13"))},
		product{id: "lri64", name: "LRI64", marks: marks(doubtful(stReferences("14", "15", "16")), cardCodes("00 21"))},
		product{id: "lri1k", name: "LRI1K", marks: doubtful(stReferences("40", "41", "42"))},
		product{id: "lri2k", name: "LRI2K", marks: doubtful(stReferences("20", "21", "22"))},
		product{id: "lris2k", name: "LRIS2K", marks: doubtful(stReferences("28", "29", "2A"))},
		product{id: "lris64k", name: "LRIS64K", marks: doubtful(stReferences("44"))},
		product{id: "lri", name: "ST LRI", kind: kindGroup, marks: cardCodes("00 24", "00 25")},
	),
	vicinityShelf("m24lr", makerST).of(
		product{id: "m24lr04e", name: "M24LR04E-R", marks: stReferences("5A")},
		product{id: "m24lr16e", name: "M24LR16E-R", marks: stReferences("4E")},
		product{id: "m24lr64e", name: "M24LR64E-R", marks: stReferences("5E")},
		product{id: "m24lr64", name: "M24LR64-R", marks: stReferences("2C")},
	),
	// Each group stands before its sizes, which it names while the size is unknown.
	vicinityShelf("st25dv", makerST).of(
		product{id: "st25dv04k", name: "ST25DV04K", marks: marks(stReferences("24"), uidCodes("02 24&FE"))},
		product{id: "st25dv16k-or-64k", name: "ST25DV16K or ST25DV64K", kind: kindGroup, marks: []mark{{rank: byCode, uid: uidLargeST25DV}}},
		product{id: "st25dv16k", name: "ST25DV16K", marks: sized("02 26&FE", 512)},
		product{id: "st25dv64k", name: "ST25DV64K", marks: sized("02 26&FE", 2048)},
		product{id: "st25dv04kc", name: "ST25DV04KC", marks: stReferences("50")},
		product{id: "st25dv16kc-or-64kc", name: "ST25DV16KC or ST25DV64KC", kind: kindGroup, marks: []mark{{rank: byCode, uid: "E0 02", icReference: referenceLargeST25DVC}}},
		product{id: "st25dv16kc", name: "ST25DV16KC", marks: ofSize(referenceLargeST25DVC, 512)},
		product{id: "st25dv64kc", name: "ST25DV64KC", marks: ofSize(referenceLargeST25DVC, 2048)},
		product{id: "st25dv02k-w", name: "ST25DV02K-W", marks: stReferences("38")},
	),
	vicinityShelf("st25tv", makerST).of(
		product{id: "st25tv512-or-02k", name: "ST25TV512 or ST25TV02K", kind: kindGroup, marks: uidCodes("02 23")},
		product{id: "st25tv512", name: "ST25TV512", marks: sized("02 23", 16)},
		product{id: "st25tv02k", name: "ST25TV02K", marks: sized("02 23", 64)},
		product{id: "st25tv16k-or-64k", name: "ST25TV16K or ST25TV64K", kind: kindGroup, marks: []mark{{rank: byCode, uid: uidLargeST25TV}}},
		product{id: "st25tv16k", name: "ST25TV16K", marks: doubtful(sized("02 48", 512))},
		product{id: "st25tv64k", name: "ST25TV64K", marks: doubtful(sized("02 48", 2048))},
		product{id: "st25tv512c", name: "ST25TV512C", marks: []mark{{rank: byCode, uid: "E0 02 08", blocks: 16}, {rank: byCode, fit: possible, uid: "E0 02 08", blocksIfKnown: 16}}},
		product{id: "st25tv02kc", name: "ST25TV02KC", signature: signature128, keys: []*key{keyST25TV}, marks: uidCodes("02 08")},
		product{id: "st25tv04k-p", name: "ST25TV04K-P", marks: uidCodes("02 35")},
		product{id: "st25tv02k-eh", name: "ST25TV02K-EH", marks: stReferences("34")},
	),
	vicinityShelf("tag-it", makerTI).of(
		product{id: "tag-it-plus", name: "Tag-it HF-I Plus", memory: 256, marks: uidCodes("07 00&FE", "07 80&FE")},
		product{id: "tag-it-standard", name: "Tag-it HF-I Standard", memory: 32, marks: uidCodes("07 C0&FE")},
		product{id: "tag-it-pro", name: "Tag-it HF-I Pro", memory: 32, marks: uidCodes("07 C4&FE")},
		product{id: "tag-it", name: "Tag-it HF-I", kind: kindGroup, marks: marks([]mark{{rank: byHint, uid: "E0 07 00&E0"}}, cardCodes("00 12"))},
	),
	vicinityShelf("em", makerEM).of(
		product{id: "em4006", name: "EM4006", marks: emCodes("18")},
		product{id: "em4033", name: "EM4033", marks: emCodes("20")},
		product{id: "em4034", name: "EM4034", marks: emCodes("04")},
		product{id: "em4035", name: "EM4035", marks: emCodes("0C")},
		product{id: "em4036", name: "EM4036", marks: emCodes("14")},
		product{id: "em4133", name: "EM4133", marks: emCodes("1C")},
		product{id: "em4135", name: "EM4135", marks: emCodes("10")},
		product{id: "em4233", name: "EM4233", marks: emCodes("24", "7C")},
		product{id: "em4233-slic", name: "EM4233 SLIC", marks: emCodes("28")},
		product{id: "em4237", name: "EM4237", marks: emCodes("3C")},
		product{id: "em4425", name: "EM4425", marks: emCodes("78")},
	),
	vicinityShelf("my-d", makerInfineon).of(
		product{id: "srf55v10p", name: "Infineon my-d vicinity SRF55V10P", part: "SRF55V10P", marks: marks(uidCodes("05 0x"), cardCodes("00 0E"))},
		product{id: "srf55v10s", name: "Infineon my-d vicinity SRF55V10S", part: "SRF55V10S", marks: marks(uidCodes("05 1x"), cardCodes("00 10"))},
		product{id: "srf55v02p", name: "Infineon my-d vicinity SRF55V02P", part: "SRF55V02P", marks: marks(uidCodes("05 4x"), cardCodes("00 0F"))},
		product{id: "srf55v02s", name: "Infineon my-d vicinity SRF55V02S", part: "SRF55V02S", marks: marks(uidCodes("05 5x"), cardCodes("00 11"))},
		product{id: "srf55v01p", name: "Infineon my-d light SRF55V01P", part: "SRF55V01P", marks: marks(uidCodes("05 A1", "05 A8"), cardCodes("00 2B"))},
	),
	vicinityShelf("fram", makerFujitsu).of(
		product{id: "mb89r116", name: "Fujitsu MB89R116", marks: uidCodes("08 00")},
		product{id: "mb89r118c", name: "Fujitsu MB89R118C", marks: uidCodes("08 01")},
		product{id: "mb89r119b", name: "Fujitsu MB89R119B", marks: uidCodes("08 02")},
		product{id: "mb89r112", name: "Fujitsu MB89R112", marks: uidCodes("08 05")},
	),
)
