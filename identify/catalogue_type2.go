package identify

import (
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// type2 marks a tag by its versions, if any, and as a candidate for SAK 00.
func type2(frames ...pattern) []mark { return marks(versions(frames...), shows(sakType2)) }

var (
	keysUltralightEV1 = []*key{keyUltralightEV1}
	keysNTAG21x       = []*key{keyNTAG21x}
	keysNTAG210       = []*key{keyNTAG21x, keyUnassigned}
	keysNTAG22x       = []*key{keyNTAG22x}
)

// In the subtype byte, 01 is 17 pF and 02 is 50 pF.
var ultralights = shelf{family: "ultralight", technology: uid.TechnologyA, maker: makerNXP, tagType: "2"}.of(
	product{id: "ultralight", name: "MIFARE Ultralight", part: "MF0ICU1", memory: 48, pages: []uint32{16}, signature: unsigned, marks: type2()},
	product{
		id: "ultralight-c", name: "MIFARE Ultralight C", part: "MF0ICU2", memory: 144, pages: []uint32{44, 48}, protectable: true, signature: unsigned,
		marks: marks(type2(), cardCodes("00 3A")),
	},
	product{
		id: "ultralight-ev1-48", name: "MIFARE Ultralight EV1 48", part: "MF0UL[|H]11", aliases: []string{"Ultralight 11"},
		memory: 48, pages: []uint32{20}, protectable: true, signature: signature128, keys: keysUltralightEV1,
		marks: type2("04 03 01 01 00 0B 03", "04 03 02 01 00 0B 03"),
	},
	product{
		id: "ultralight-ev1-128", name: "MIFARE Ultralight EV1 128", part: "MF0UL[|H]21", aliases: []string{"Ultralight 21"},
		memory: 128, pages: []uint32{41}, protectable: true, signature: signature128, keys: keysUltralightEV1,
		marks: type2("04 03 01 01 00 0E 03", "04 03 02 01 00 0E 03"),
	},
	product{
		id: "ultralight-nano", name: "MIFARE Ultralight Nano", part: "MF0UN[|H]00", memory: 40, pages: []uint32{14, 11}, signature: signature128,
		marks: type2("04 03 01 02 00 0B 03", "04 03 02 02 00 0B 03"),
	},
	product{
		id: "ultralight-aes", name: "MIFARE Ultralight AES", part: "MF0AES[|H]20", memory: 144, pages: []uint32{60, 56}, protectable: true,
		signature: signature192, keys: []*key{keyUltralightAES, keyUltralightAES2},
		marks: type2("04 03 01 04 00 0F 03", "04 03 02 04 00 0F 03", "04 03 03 04 00 0F 03"),
	},
	product{id: "mf0ul1001", name: "MIFARE Ultralight MF0UL1001", part: "MF0UL1001", marks: versions("04 03 01 00 00 0B 03")},
	product{id: "mf0ul1141", name: "MIFARE Ultralight EV1 MF0UL1141", part: "MF0UL1141", marks: versions("04 03 03 01 00 0B 03")},
	product{id: "mf0ul31", name: "MIFARE Ultralight EV1 MF0UL31", part: "MF0UL[|H]31", marks: versions("04 03 01 01 00 11 03", "04 03 02 01 00 11 03")},
	product{id: "mf0ul51", name: "MIFARE Ultralight EV1 MF0UL51", part: "MF0UL51", marks: versions("04 03 01 01 00 13 03")},
	product{id: "mf0un10", name: "MIFARE Ultralight Nano MF0UN10", part: "MF0UN[|H]10", marks: versions("04 03 01 03 00 0B 03", "04 03 02 03 00 0B 03")},

	product{id: "ultralight-ev1", name: "MIFARE Ultralight EV1", kind: kindGroup, signature: signature128, marks: cardCodes("00 3D")},
	product{id: "ultralight-family", name: "MIFARE Ultralight family", kind: kindGroup, marks: unlisted("04 x3", ".. 03 .. .. .. .. 03")},
	product{id: "hospitality", name: "MIFARE Hospitality", kind: kindGroup, marks: unlisted("04 x9")},
	product{id: "ultralight-or-ntag", name: "MIFARE Ultralight or NTAG", kind: kindGroup, marks: cardCodes("00 03")},
)

var ntags = shelf{family: "ntag", technology: uid.TechnologyA, maker: makerNXP, tagType: "2"}.of(
	product{id: "ntag203", name: "NTAG203", memory: 144, pages: []uint32{42}, ccSize: 0x12, signature: unsigned, marks: type2()},
	product{
		id: "ntag210", name: "NTAG210", part: "NT2[L|H]1011", memory: 48, pages: []uint32{20}, ccSize: 0x06, protectable: true,
		signature: signature128, keys: keysNTAG210, marks: type2("04 04 01 01 00 0B 03", "04 04 02 01 00 0B 03"),
	},
	product{
		id: "ntag210u", name: "NTAG210µ", part: "NT2[L|H]1001", aliases: []string{"NTAG210u"}, memory: 48, pages: []uint32{16},
		signature: signature128, marks: type2("04 04 01 02 00 0B 03", "04 04 02 02 00 0B 03"),
	},
	product{
		id: "ntag212", name: "NTAG212", part: "NT2L1211", memory: 128, pages: []uint32{41}, ccSize: 0x10, protectable: true,
		signature: signature128, keys: keysNTAG210, marks: type2("04 04 01 01 00 0E 03"),
	},
	product{
		id: "ntag213", name: "NTAG213", part: "NT2H1311G", memory: 144, pages: []uint32{45}, ccSize: 0x12, protectable: true,
		signature: signature128, keys: keysNTAG21x, marks: type2("04 04 02 01 00 0F 03"),
	},
	product{
		id: "ntag215", name: "NTAG215", part: "NT2H1511G", memory: 504, pages: []uint32{135}, ccSize: 0x3E, protectable: true,
		signature: signature128, keys: keysNTAG21x, marks: type2("04 04 02 01 00 11 03"),
	},
	product{
		id: "ntag216", name: "NTAG216", part: "NT2H1611G", memory: 888, pages: []uint32{231}, ccSize: 0x6D, protectable: true,
		signature: signature128, keys: keysNTAG21x, marks: type2("04 04 02 01 00 13 03"),
	},
	// The data sheet and other tools disagree on the versions of the F parts.
	product{
		id: "ntag213f", name: "NTAG213F", part: "NT2H1311F", memory: 144, pages: []uint32{45}, ccSize: 0x12, protectable: true,
		signature: signature128, keys: keysNTAG21x, marks: doubtful(type2("04 04 04 01 00 0F 03", "04 04 01 01 00 0F 03")),
	},
	product{
		id: "ntag216f", name: "NTAG216F", part: "NT2H1611F", memory: 888, pages: []uint32{231}, ccSize: 0x6D, protectable: true,
		signature: signature128, keys: keysNTAG21x, marks: doubtful(type2("04 04 04 01 00 13 03", "04 04 01 01 00 12 03")),
	},
	product{
		id: "ntag213-tt", name: "NTAG213 TT", part: "NT2H1311TT", aliases: []string{"NTAG213 TagTamper"}, memory: 144, pages: []uint32{46}, ccSize: 0x12, protectable: true,
		signature: signature128, marks: type2("04 04 02 03 00 0F 03"),
	},
	product{id: "ntag213c", name: "NTAG213C", part: "NT2H1311C1", marks: versions("04 04 02 01 01 0F 03")},
	product{id: "nt2h1411", name: "NTAG NT2H1411", part: "NT2H1411", marks: versions("04 04 02 01 01 11 03")},
	product{id: "ntag215f", name: "NTAG215F", part: "NT2H1511F", marks: versions("04 04 04 01 00 11 03")},
	product{id: "ntag-nhs", name: "NTAG SmartSensor (NHS)", marks: versions("04 04 06 00 00 13 03")},

	product{id: "ntag223-dna", name: "NTAG 223 DNA", part: "NT2H2331G0", memory: 144, pages: []uint32{60}, protectable: true, signature: signature192, keys: keysNTAG22x, marks: type2("04 04 02 04 00 0F 03")},
	product{id: "ntag224-dna", name: "NTAG 224 DNA", part: "NT2H2421G0", memory: 208, pages: []uint32{76}, protectable: true, signature: signature192, keys: keysNTAG22x, marks: type2("04 04 02 05 00 10 03")},
	product{id: "ntag223-dna-sd", name: "NTAG 223 DNA StatusDetect", part: "NT2H2331S0", memory: 144, pages: []uint32{60}, protectable: true, signature: signature192, keys: keysNTAG22x, marks: type2("04 04 08 04 00 0F 03")},
	product{id: "ntag224-dna-sd", name: "NTAG 224 DNA StatusDetect", part: "NT2H2421S0", memory: 208, pages: []uint32{76}, protectable: true, signature: signature192, keys: keysNTAG22x, marks: type2("04 04 08 05 00 10 03")},

	// These count the pages of sector 0, where the two sizes of the plus agree.
	product{id: "ntag-i2c-1k", name: "NTAG I2C 1K", part: "NT3H1101", memory: 888, pages: []uint32{227}, signature: unsigned, marks: type2("04 04 05 02 00&FE 13 03")},
	product{id: "ntag-i2c-2k", name: "NTAG I2C 2K", part: "NT3H1201", memory: 1904, pages: []uint32{256}, signature: unsigned, marks: type2("04 04 05 02 00&FE 15 03")},
	product{id: "ntag-i2c-plus", name: "NTAG I2C plus", kind: kindGroup, pages: []uint32{234}, signature: signature128},
	product{id: "ntag-i2c-plus-1k", name: "NTAG I2C plus 1K", part: "NT3H2111", memory: 888, pages: []uint32{234}, protectable: true, signature: signature128, marks: type2("04 04 05 02 02 13 03")},
	product{id: "ntag-i2c-plus-2k", name: "NTAG I2C plus 2K", part: "NT3H2211", memory: 1912, pages: []uint32{234}, protectable: true, signature: signature128, marks: type2("04 04 05 02 02 15 03")},

	product{id: "ntag21x", name: "NTAG21x", kind: kindGroup, signature: signature128},
	product{id: "ntag22x-dna", name: "NTAG 22x DNA", kind: kindGroup, signature: signature192},
	product{id: "ntag-i2c", name: "NTAG I2C", kind: kindGroup, marks: unlisted(isI2CVersion, "04 x7")},
	product{id: "ntag", name: "NTAG", kind: kindGroup, marks: unlisted("04 x4", ".. 04 .. .. .. .. 03")},
)

// doubleUID completes the first two bytes of a 7-byte UID.
func doubleUID(start pattern) pattern { return start + " .. .. .. .. .. $" }

func myD(start pattern) []mark { return []mark{{rank: byCode, uid: doubleUID(start), sak: sakType2}} }

// st25tnCodes covers the product codes of both sizes of ST25TN.
const st25tnCodes pattern = "90&FE 90"

var otherType2s = slices.Concat(
	shelf{family: "ultralight", technology: uid.TechnologyA, maker: makerMikron, tagType: "2"}.of(product{
		id: "mikron-ultralight-ev1-128", name: "Mikron (Ultralight EV1 128 compatible)", memory: 128, pages: []uint32{41},
		signature: signature128, keys: []*key{keyMikron}, marks: type2("34 21 01 01 00 0E 03"),
	}),
	shelf{family: "ntag", technology: uid.TechnologyA, maker: makerFeiju, tagType: "2"}.of(
		product{id: "feiju-ntag213", name: "Feiju (NTAG213 compatible)", memory: 144, pages: []uint32{45}, ccSize: 0x12, marks: type2("53 04 02 01 00 0F 03")},
		// The one source has the first form, which looks like a slip for the second.
		product{id: "feiju-ntag215", name: "Feiju (NTAG215 compatible)", memory: 504, pages: []uint32{135}, ccSize: 0x3E, marks: doubtful(type2("05 34 02 01 00 11 03", "53 04 02 01 00 11 03"))},
	),
	shelf{family: "fudan", technology: uid.TechnologyA, maker: makerFudan, tagType: "2"}.of(
		// Its page 30 is readable; where its memory ends is not published.
		product{id: "fm11nt021", name: "Fudan FM11NT021 (NTAG213 compatible)", part: "FM11NT021", memory: 144, pages: []uint32{fudanRung + 1}, signature: unsigned, marks: type2()},
	),
	shelf{family: "my-d", technology: uid.TechnologyA, maker: makerInfineon, tagType: "2"}.of(
		product{id: "my-d-proximity", name: "Infineon my-d proximity", part: "SLE66RxxS", marks: marks(myD("05 1x"), cardCodes("00 29", "00 2A"))},
		product{id: "my-d-nfc", name: "Infineon my-d NFC", part: "SLE66RxxP", marks: marks(myD("05 2x"), cardCodes("00 28"))},
		product{id: "my-d-move", name: "Infineon my-d move", part: "SLE66R01P", marks: marks(myD("05 3x"), cardCodes("00 27"))},
		product{id: "my-d-move-lean", name: "Infineon my-d move lean", part: "SLE66R01L", marks: myD("05 7x")},
	),
	shelf{family: "st25tn", technology: uid.TechnologyA, maker: makerST, tagType: "2"}.of(
		product{id: "st25tn512", name: "ST25TN512", signature: signature128, keys: []*key{keyST25TN}, marks: marks([]mark{{rank: bySelf, productCode: "91 90"}}, shows(sakType2))},
		product{id: "st25tn01k", name: "ST25TN01K", signature: signature128, keys: []*key{keyST25TN}, marks: marks([]mark{{rank: bySelf, productCode: "90 90"}}, shows(sakType2))},
		product{id: "st25tn", name: "ST25TN", kind: kindGroup, signature: signature128},
	),
)
