package identify

import (
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// dumpOf marks a Classic by the number of blocks in a dump of it. That outranks
// a SAK that does not fit, since dumping tools often copy one out of block 0.
func dumpOf(blocks uint32) []mark { return []mark{{rank: byCode, blocks: blocks}} }

// dumpSAKs lists the SAKs that fit each size of dump. None has the top bit,
// which NXP's chips set in block 0 only.
var dumpSAKs = map[uint32][]pattern{
	20:  {"09&9B"},
	64:  {"08&9B", "01&9B"},
	128: {"19&9B", "10&9B"},
	256: {"18&9B", "11&9B"},
}

func (f *facts) sakFitsDump() bool {
	return slices.ContainsFunc(dumpSAKs[f.Blocks], func(p pattern) bool { return p.matches(f.sak) })
}

// otherClassics come first, because their SAKs are special cases of NXP's.
var otherClassics = slices.Concat(
	shelf{family: "classic", technology: uid.TechnologyA, maker: makerInfineon}.of(product{
		id: "sle66r35", name: "Infineon SLE 66R35 (MIFARE Classic 1K compatible)", part: "SLE66R35",
		memory: 752, signature: unsigned, marks: leaf("88"),
	}),
	shelf{family: "smart-card", technology: uid.TechnologyA, company: "Gemplus"}.of(product{
		id: "gemplus-mpcos", name: "Gemplus MPCOS with MIFARE Classic 4K",
		marks: []mark{{rank: bySAK, sak: "98", atqa: "?00 02"}},
	}),
	shelf{family: "fudan", technology: uid.TechnologyA, maker: makerFudan}.of(
		product{id: "fm11rf005sh", name: "Fudan FM11RF005SH", marks: []mark{{rank: byHint, sak: "0A", atqa: "00 03"}, {rank: bySAK, fit: possible, sak: "0A"}}},
		product{id: "fm11rf005m", name: "Fudan FM11RF005M", marks: []mark{{rank: byHint, sak: "0A", atqa: "00 05"}, {rank: bySAK, fit: possible, sak: "0A"}}},
		product{id: "fm11rf005", name: "Fudan FM11RF005", kind: kindGroup, marks: leaf("0A")},
		product{id: "fm11rf08sh", name: "Fudan FM11RF08SH or FM1208SH01", marks: leaf("53")},
	),
)

var classics = shelf{family: "classic", technology: uid.TechnologyA, maker: makerNXP}.of(
	product{
		id: "classic-mini", name: "MIFARE Mini", aliases: []string{"Classic Mini"}, memory: 224, signature: unsigned, imitated: true,
		marks: marks(leaf(sakMini), dumpOf(20), cardCodes("00 26")),
	},
	// Without authentication, a Classic cannot be told from a Classic EV1.
	product{
		id: "classic-1k", name: "MIFARE Classic 1K", aliases: []string{"Classic MF1S50"}, memory: 752, signature: outOfReach, imitated: true,
		marks: marks(leaf(sakClassic1K), dumpOf(64), cardCodes("00 01")),
	},
	product{
		id: "classic-2k", name: "MIFARE Classic 2K", imitated: true,
		marks: marks(leaf(sakClassic2K), dumpOf(128)),
	},
	product{
		id: "classic-4k", name: "MIFARE Classic 4K", aliases: []string{"Classic MF1S70"}, memory: 3440, signature: outOfReach, imitated: true,
		marks: marks(leaf(sakClassic4K), dumpOf(256), cardCodes("00 02")),
	},
	product{
		id: "classic-ev1-1k", name: "MIFARE Classic EV1 1K", aliases: []string{"Classic EV1 MF1S50"},
		memory: 752, signature: outOfReach, keys: []*key{keyClassicEV1},
		marks: marks(shows(sakClassic1K), []mark{{rank: byCode, fit: possible, blocks: 64}}),
	},
	product{
		id: "classic-ev1-4k", name: "MIFARE Classic EV1 4K", aliases: []string{"Classic EV1 MF1S70"},
		memory: 3440, signature: outOfReach, keys: []*key{keyClassicEV1},
		marks: marks(shows(sakClassic4K), []mark{{rank: byCode, fit: possible, blocks: 256}}),
	},
	product{id: "classic-ev1", name: "MIFARE Classic EV1", kind: kindGroup, signature: outOfReach},
	product{id: "classic", name: "MIFARE Classic", kind: kindGroup, signature: outOfReach},
	product{
		id: "tnp3xxx", name: "TNP3xxx (TagNPlay)", aliases: []string{"TNP3xxx", "TagNPlay"},
		marks: marks(leaf(sakTagNPlay), []mark{{rank: byHint, atqa: "0F 01", sak: missing}}),
	},
)

// The historical bytes of the Plus chips that have no GetVersion. AN10833 prints
// those of one Plus SE with the other's checksum, so checksums are left out.
const (
	historicalNXP   pattern = "C1 05"
	historicalPlusS pattern = "C1 05 2F 2F 00"
	historicalPlusX pattern = "C1 05 2F 2F 01"
	// 17 and 70 pF, and a further variant.
	historicalPlusSE pattern = "C1 05 20&FE 30 00&EF"
)

// A plusSize is how a Plus of one size appears at each security level.
type plusSize struct{ level1, level2, atqa, level1Code, level2Code pattern }

var (
	plus2K = plusSize{sakClassic1K, sakPlus2KLevel2, ".. x4", "00 36", "00 38"}
	plus4K = plusSize{sakClassic4K, sakPlus4KLevel2, ".. x2", "00 37", "00 39"}
)

// levels1And3 marks a Plus as a candidate wherever only its activation is known.
func (s plusSize) levels1And3() []mark {
	return []mark{
		{rank: bySAK, fit: possible, sak: s.level1},
		{rank: bySAK, fit: possible, sak: sakISODEPOnly, atqa: "?" + s.atqa},
		{rank: bySAK, fit: possible, cardCode: s.level1Code},
	}
}

func (s plusSize) allLevels() []mark {
	return marks(s.levels1And3(), shows(s.level2), []mark{{rank: bySAK, fit: possible, cardCode: s.level2Code}})
}

// with marks a Plus by its historical bytes, and its size by SAK or ATQA.
func (s plusSize) with(historical pattern) []mark {
	return []mark{
		{rank: byCode, historical: historical, sak: s.level1},
		{rank: byCode, historical: historical, sak: s.level2},
		{rank: byCode, historical: historical, sak: "?" + sakISODEPOnly, atqa: s.atqa},
		{rank: byHint, fit: possible, historical: historical},
	}
}

var (
	keysPlusEV1 = []*key{keyPlusEV1, keyPlusTroika}
	keysPlusEV2 = []*key{keyPlusEV2, keyPlusTroika}
)

var pluses = shelf{family: "plus", technology: uid.TechnologyA, maker: makerNXP}.of(
	product{
		id: "plus-se-1k", name: "MIFARE Plus SE 1K", part: "MF1SEP10", aliases: []string{"Plus SE"}, memory: 1024, signature: unsigned,
		marks: marks([]mark{{rank: byCode, historical: historicalPlusSE}}, plus2K.levels1And3()),
	},
	product{id: "plus-s-2k", name: "MIFARE Plus S 2K", part: "MF1SPLUS60", memory: 2048, signature: unsigned, marks: marks(plus2K.with(historicalPlusS), plus2K.levels1And3())},
	product{id: "plus-s-4k", name: "MIFARE Plus S 4K", part: "MF1SPLUS80", memory: 4096, signature: unsigned, marks: marks(plus4K.with(historicalPlusS), plus4K.levels1And3())},
	product{id: "plus-x-2k", name: "MIFARE Plus X 2K", part: "MF1PLUS60", memory: 2048, signature: unsigned, marks: marks(plus2K.with(historicalPlusX), plus2K.allLevels())},
	product{id: "plus-x-4k", name: "MIFARE Plus X 4K", part: "MF1PLUS80", memory: 4096, signature: unsigned, marks: marks(plus4K.with(historicalPlusX), plus4K.allLevels())},
	product{id: "plus-ev1-2k", name: "MIFARE Plus EV1 2K", part: "MF1P[|H]21", memory: 2048, signature: signature224, keys: keysPlusEV1, marks: marks(versions("04 02 .. 11 00 16 04"), plus2K.allLevels())},
	product{id: "plus-ev1-4k", name: "MIFARE Plus EV1 4K", part: "MF1P[|H]41", memory: 4096, signature: signature224, keys: keysPlusEV1, marks: marks(versions("04 02 .. 11 00 18 04"), plus4K.allLevels())},
	product{id: "plus-ev2-2k", name: "MIFARE Plus EV2 2K", part: "MF1P[|H]22", memory: 2048, signature: signature224, keys: keysPlusEV2, marks: marks(versions("04 02 .. 22 00 16"), plus2K.allLevels())},
	product{id: "plus-ev2-4k", name: "MIFARE Plus EV2 4K", part: "MF1P[|H]42", memory: 4096, signature: signature224, keys: keysPlusEV2, marks: marks(versions("04 02 .. 22 00 18"), plus4K.allLevels())},

	product{id: "plus-s", name: "MIFARE Plus S", kind: kindGroup, signature: unsigned, marks: []mark{{rank: byHint, historical: historicalPlusS}}},
	product{id: "plus-x", name: "MIFARE Plus X", kind: kindGroup, signature: unsigned, marks: []mark{{rank: byHint, historical: historicalPlusX}}},
	product{id: "plus-2k", name: "MIFARE Plus 2K", kind: kindGroup, memory: 2048, marks: marks(leaf(sakPlus2KLevel2), cardCodes(plus2K.level1Code, plus2K.level2Code))},
	product{id: "plus-4k", name: "MIFARE Plus 4K", kind: kindGroup, memory: 4096, marks: marks(leaf(sakPlus4KLevel2), cardCodes(plus4K.level1Code, plus4K.level2Code))},
	product{id: "plus-ev1", name: "MIFARE Plus EV1", kind: kindGroup, signature: signature224, keys: keysPlusEV1, marks: unlisted("04 x2 .. 11")},
	product{id: "plus-ev2", name: "MIFARE Plus EV2", kind: kindGroup, signature: signature224, keys: keysPlusEV2, marks: unlisted("04 x2 .. 22")},
	product{id: "plus", name: "MIFARE Plus", kind: kindGroup, marks: marks(unlisted(isPlusVersion), []mark{{rank: byHint, historical: "C1 05 2x"}})},
)
