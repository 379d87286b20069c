package identify

import (
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// A Type 1 tag sends no SAK, for which some readers report zero.
const sakTopaz pattern = "?00"

var likeTopaz = mark{rank: byHint, fit: possible, atqa: atqaTopaz, sak: sakTopaz, headerROM: missing}

func topaz(headerROM pattern) []mark { return []mark{{rank: bySelf, headerROM: headerROM}, likeTopaz} }

var topazes = slices.Concat(
	shelf{family: "topaz", technology: uid.TechnologyA, company: "Innovision", tagType: "1"}.of(
		product{id: "topaz-96", name: "Topaz 96", memory: 96, signature: unsigned, marks: topaz("11 48")},
		product{id: "topaz-512", name: "Topaz 512", signature: unsigned, marks: topaz("12 4C")},
		product{id: "topaz", name: "Topaz", kind: kindGroup, signature: unsigned, marks: marks(
			[]mark{{rank: byCode, headerROM: "1x"}, {rank: byHint, atqa: atqaTopaz, sak: sakTopaz}}, cardCodes("00 30", "F0 04"),
		)},
	),
	shelf{family: "topaz", technology: uid.TechnologyA, company: "Innovision"}.of(
		product{id: "jewel", name: "Jewel", signature: unsigned, marks: marks(cardCodes("00 2F"), []mark{{rank: byCode, headerROM: "0x"}, likeTopaz})},
	),
)

// stMemory marks one of ST's Type B memories, which no Linux driver polls for.
func stMemory(codes ...pattern) []mark {
	return each(codes, func(code pattern) mark { return mark{rank: byCode, uid: "D0 02 " + code} })
}

var typeBs = shelf{family: "st25tb", technology: uid.TechnologyB, maker: makerST}.of(
	product{id: "st25tb512-ac", name: "ST25TB512-AC", memory: 64, marks: stMemory("1B")},
	product{id: "st25tb512-at", name: "ST25TB512-AT", memory: 64, marks: stMemory("33")},
	product{id: "st25tb02k", name: "ST25TB02K", memory: 256, marks: stMemory("3F")},
	product{id: "st25tb04k", name: "ST25TB04K", memory: 512, marks: stMemory("1F")},
	product{id: "sri512", name: "SRI512", memory: 64, marks: stMemory("18", "19", "1A")},
	product{id: "srt512", name: "SRT512", memory: 64, marks: stMemory("30", "31", "32")},
	product{id: "sri2k", name: "SRI2K", memory: 256, marks: stMemory("3C", "3D", "3E")},
	product{id: "sri4k", name: "SRI4K", memory: 512, marks: stMemory("1C", "1D", "1E")},
	product{id: "srix4k", name: "SRIX4K", memory: 512, marks: marks(stMemory("0D"), cardCodes("00 07"))},
	product{id: "sr176", name: "SR176", marks: cardCodes("00 06")},
	product{id: "st25tb", name: "ST25TB", kind: kindGroup, marks: []mark{{rank: byHint, uid: "D0 02 .. .. .. .. .. .. $"}}},
)

// readerNamed are the chips that only a PC/SC reader's card code names.
var readerNamed = slices.Concat(
	shelf{family: "cryptorf", maker: makerAtmel}.of(
		product{id: "at88rf020", name: "Atmel AT88RF020", marks: cardCodes("00 08")},
		product{id: "at88rf01c", name: "Atmel AT88RF01C", marks: cardCodes("00 33")},
		product{id: "at88rf04c", name: "Atmel AT88RF04C", marks: cardCodes("00 34")},
		product{id: "at88sc-crf", name: "Atmel CryptoRF AT88SC", marks: cardCodes("00 09", "00 0A", "00 0B", "00 0C", "00 0D", "00 31", "00 32")},
	),
	shelf{family: "picopass", maker: makerInside}.of(
		product{id: "picopass-2k", name: "PicoPass 2K", marks: cardCodes("00 17", "00 18")},
		product{id: "picopass-16k", name: "PicoPass 16K", marks: cardCodes("00 19", "00 1A", "00 1B", "00 1C")},
		product{id: "picopass-32k", name: "PicoPass 32K", marks: cardCodes("00 1D", "00 1E", "00 1F", "00 20")},
	),
	shelf{family: "my-d", maker: makerInfineon}.of(
		product{id: "sle55r", name: "Infineon SLE 55R", marks: cardCodes("00 04")},
	),
	shelf{family: "pjm", maker: makerInfineon}.of(
		product{id: "pjm", name: "Infineon PJM", marks: cardCodes("00 2C", "00 2D", "00 2E")},
	),
	shelf{family: "icode", maker: makerNXP}.of(
		product{id: "icode-1", name: "I-CODE1", marks: cardCodes("00 16")},
		product{id: "icode-uid", name: "I-CODE UID", marks: cardCodes("00 22")},
		product{id: "icode-epc", name: "I-CODE EPC", marks: cardCodes("00 23")},
	),
	shelf{family: "mlx", maker: makerMelexis}.of(
		product{id: "mlx90129", name: "Melexis MLX90129", marks: cardCodes("00 3C")},
	),
)
