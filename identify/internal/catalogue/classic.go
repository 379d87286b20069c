package catalogue

import (
	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/originality"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// byDumpSize recognises a Classic by the number of blocks in a dump of it. That outranks
// a SAK that does not fit, since dumping tools often copy one out of block 0.
func byDumpSize(blocks uint32) []Rule { return []Rule{{Strength: FromCode, Blocks: blocks}} }

// DumpSAKs lists the SAKs that fit each size of dump. None has the top bit,
// which NXP's chips set in block 0 only.
var DumpSAKs = map[uint32][]pattern.Pattern{
	20:  {"09&9B"},
	64:  {"08&9B", "01&9B"},
	128: {"19&9B", "10&9B"},
	256: {"18&9B", "11&9B"},
}

// A Classic or a Plus keeps the last block of each sector for its keys, and the
// first block of all for the maker.
const (
	userBytes1K = (64 - 16 - 1) * ClassicBlockSize
	userBytes2K = (128 - 32 - 1) * ClassicBlockSize
	userBytes4K = (256 - 40 - 1) * ClassicBlockSize

	ClassicBlockSize = 16
)

// SectorUserBytes gives the user's part of a Plus, by the size that its version states.
var SectorUserBytes = map[uint32]uint32{1024: userBytes1K, 2048: userBytes2K, 4096: userBytes4K}

var otherClassics = []Family{
	{ID: "classic", Technology: uid.TechnologyA, Maker: activation.MakerInfineon, Source: "libnfc, Proxmark3", Products: []Product{
		{ID: "sle66r35", Name: "Infineon SLE 66R35 (MIFARE Classic 1K compatible)", Part: "SLE66R35", UserBytes: userBytes1K, Signature: NoSignature, Rules: BySAK("88")},
	}},
	{ID: "smart-card", Technology: uid.TechnologyA, Company: "Gemplus", Source: "pcsc-tools, libnfc, Proxmark3", Products: []Product{
		{ID: "gemplus-mpcos", Name: "Gemplus MPCOS with MIFARE Classic 4K", Rules: []Rule{{Strength: FromSAK, SAK: "98", ATQA: "?00 02"}}},
	}},
	{ID: "fudan", Technology: uid.TechnologyA, Maker: activation.MakerFudan, Source: "Proxmark3", Products: []Product{
		{ID: "fm11rf005sh", Name: "Fudan FM11RF005SH", Rules: []Rule{{Strength: FromHint, SAK: "0A", ATQA: "00 03"}, {Strength: FromSAK, Role: Possible, SAK: "0A"}}},
		{ID: "fm11rf005m", Name: "Fudan FM11RF005M", Rules: []Rule{{Strength: FromHint, SAK: "0A", ATQA: "00 05"}, {Strength: FromSAK, Role: Possible, SAK: "0A"}}},
		{ID: "fm11rf005", Name: "Fudan FM11RF005", Kind: KindGroup, Rules: BySAK("0A")},
		{ID: "fm11rf08sh", Name: "Fudan FM11RF08SH or FM1208SH01", Rules: BySAK("53"), Source: "Proxmark3, libnfc"},
	}},
}

var classics = Family{ID: "classic", Technology: uid.TechnologyA, Maker: activation.MakerNXP, Source: "NXP AN10833; sizes from NFC.cool", Products: []Product{
	{ID: "classic-mini", Name: "MIFARE Mini", Aliases: []string{"Classic Mini"}, UserBytes: 224, Imitated: true,
		Signature: NoSignature, Rules: rules(BySAK(activation.SAKMini), byDumpSize(20), ByCardCode("00 26"))},
	// Without authentication, a Classic cannot be told from a Classic EV1.
	{ID: "classic-1k", Name: "MIFARE Classic 1K", Aliases: []string{"Classic MF1S50"}, UserBytes: userBytes1K, Imitated: true,
		Signature: NeedsAuthentication, Rules: rules(BySAK(activation.SAKClassic1K), byDumpSize(64), ByCardCode("00 01"))},
	{ID: "classic-2k", Name: "MIFARE Classic 2K", UserBytes: userBytes2K, Imitated: true, Rules: rules(BySAK(activation.SAKClassic2K), byDumpSize(128))},
	{ID: "classic-4k", Name: "MIFARE Classic 4K", Aliases: []string{"Classic MF1S70"}, UserBytes: userBytes4K, Imitated: true,
		Signature: NeedsAuthentication, Rules: rules(BySAK(activation.SAKClassic4K), byDumpSize(256), ByCardCode("00 02"))},
	{ID: "classic-ev1-1k", Name: "MIFARE Classic EV1 1K", Aliases: []string{"Classic EV1 MF1S50"}, UserBytes: userBytes1K,
		Keys: []*originality.Key{originality.ClassicEV1}, Signature: NeedsAuthentication, Rules: rules(Candidate(activation.SAKClassic1K), []Rule{{Strength: FromCode, Role: Possible, Blocks: 64}})},
	{ID: "classic-ev1-4k", Name: "MIFARE Classic EV1 4K", Aliases: []string{"Classic EV1 MF1S70"}, UserBytes: userBytes4K,
		Keys: []*originality.Key{originality.ClassicEV1}, Signature: NeedsAuthentication, Rules: rules(Candidate(activation.SAKClassic4K), []Rule{{Strength: FromCode, Role: Possible, Blocks: 256}})},
	{ID: "classic-ev1", Name: "MIFARE Classic EV1", Kind: KindGroup, Signature: NeedsAuthentication},
	{ID: "classic", Name: "MIFARE Classic", Kind: KindGroup, Signature: NeedsAuthentication},
	{ID: "tnp3xxx", Name: "TNP3xxx (TagNPlay)", Aliases: []string{"TNP3xxx", "TagNPlay"},
		Rules: rules(BySAK(activation.SAKTagNPlay), []Rule{{Strength: FromHint, ATQA: "0F 01", SAK: pattern.Missing}})},
}}

// The historical bytes of the Plus chips that have no GetVersion. AN10833 prints
// those of one Plus SE with the other's checksum, so checksums are left out.
const (
	HistoricalNXP   pattern.Pattern = "C1 05"
	historicalPlusS pattern.Pattern = "C1 05 2F 2F 00"
	historicalPlusX pattern.Pattern = "C1 05 2F 2F 01"
	// 17 and 70 pF, and a further variant.
	historicalPlusSE pattern.Pattern = "C1 05 20&FE 30 00&EF"
)

// A PlusSize is how a Plus of one size appears at each security level.
type PlusSize struct{ level1, level2, atqa, Level1Code, Level2Code pattern.Pattern }

// The sizes.
var (
	Plus2K = PlusSize{activation.SAKClassic1K, activation.SAKPlus2KLevel2, ".. x4", "00 36", "00 38"}
	Plus4K = PlusSize{activation.SAKClassic4K, activation.SAKPlus4KLevel2, ".. x2", "00 37", "00 39"}
)

// levels1And3 makes a Plus a candidate wherever only its activation is known.
func (s PlusSize) levels1And3() []Rule {
	return []Rule{
		{Strength: FromSAK, Role: Possible, SAK: s.level1},
		{Strength: FromSAK, Role: Possible, SAK: activation.SAKISODEPOnly, ATQA: "?" + s.atqa},
		{Strength: FromSAK, Role: Possible, CardCode: s.Level1Code},
	}
}

func (s PlusSize) allLevels() []Rule {
	return rules(s.levels1And3(), Candidate(s.level2), []Rule{{Strength: FromSAK, Role: Possible, CardCode: s.Level2Code}})
}

// byHistorical recognises a Plus by its historical bytes, and its size by SAK or ATQA.
func (s PlusSize) byHistorical(historical pattern.Pattern) []Rule {
	return []Rule{
		{Strength: FromCode, Historical: historical, SAK: s.level1},
		{Strength: FromCode, Historical: historical, SAK: s.level2},
		{Strength: FromCode, Historical: historical, SAK: "?" + activation.SAKISODEPOnly, ATQA: s.atqa},
		{Strength: FromHint, Role: Possible, Historical: historical},
	}
}

var (
	keysPlusEV1 = []*originality.Key{originality.PlusEV1, originality.PlusTroika}
	keysPlusEV2 = []*originality.Key{originality.PlusEV2, originality.PlusTroika}
)

var pluses = Family{ID: "plus", Technology: uid.TechnologyA, Maker: activation.MakerNXP, Source: "NXP AN10833, Proxmark3, Flipper Zero", Products: []Product{
	{ID: "plus-se-1k", Name: "MIFARE Plus SE 1K", Part: "MF1SEP10", Aliases: []string{"Plus SE"}, UserBytes: userBytes1K,
		Signature: NoSignature, Rules: rules([]Rule{{Strength: FromCode, Historical: historicalPlusSE}}, Plus2K.levels1And3())},
	{ID: "plus-s-2k", Name: "MIFARE Plus S 2K", Part: "MF1SPLUS60", UserBytes: userBytes2K,
		Signature: NoSignature, Rules: rules(Plus2K.byHistorical(historicalPlusS), Plus2K.levels1And3())},
	{ID: "plus-s-4k", Name: "MIFARE Plus S 4K", Part: "MF1SPLUS80", UserBytes: userBytes4K,
		Signature: NoSignature, Rules: rules(Plus4K.byHistorical(historicalPlusS), Plus4K.levels1And3())},
	{ID: "plus-x-2k", Name: "MIFARE Plus X 2K", Part: "MF1PLUS60", UserBytes: userBytes2K,
		Signature: NoSignature, Rules: rules(Plus2K.byHistorical(historicalPlusX), Plus2K.allLevels())},
	{ID: "plus-x-4k", Name: "MIFARE Plus X 4K", Part: "MF1PLUS80", UserBytes: userBytes4K,
		Signature: NoSignature, Rules: rules(Plus4K.byHistorical(historicalPlusX), Plus4K.allLevels())},
	{ID: "plus-ev1-2k", Name: "MIFARE Plus EV1 2K", Part: "MF1P[|H]21", UserBytes: userBytes2K, Version: "04 02 .. 11 00 16 04", Keys: keysPlusEV1, Rules: Plus2K.allLevels()},
	{ID: "plus-ev1-4k", Name: "MIFARE Plus EV1 4K", Part: "MF1P[|H]41", UserBytes: userBytes4K, Version: "04 02 .. 11 00 18 04", Keys: keysPlusEV1, Rules: Plus4K.allLevels()},
	{ID: "plus-ev2-2k", Name: "MIFARE Plus EV2 2K", Part: "MF1P[|H]22", UserBytes: userBytes2K, Version: "04 02 .. 22 00 16 04&FE", Keys: keysPlusEV2, Rules: Plus2K.allLevels()},
	{ID: "plus-ev2-4k", Name: "MIFARE Plus EV2 4K", Part: "MF1P[|H]42", UserBytes: userBytes4K, Version: "04 02 .. 22 00 18 04&FE", Keys: keysPlusEV2, Rules: Plus4K.allLevels()},

	{ID: "plus-s", Name: "MIFARE Plus S", Kind: KindGroup, Signature: NoSignature, Rules: []Rule{{Strength: FromHint, Historical: historicalPlusS}}},
	{ID: "plus-x", Name: "MIFARE Plus X", Kind: KindGroup, Signature: NoSignature, Rules: []Rule{{Strength: FromHint, Historical: historicalPlusX}}},
	{ID: "plus-2k", Name: "MIFARE Plus 2K", Kind: KindGroup, UserBytes: userBytes2K,
		Rules: rules(BySAK(activation.SAKPlus2KLevel2), ByCardCode(Plus2K.Level1Code, Plus2K.Level2Code))},
	{ID: "plus-4k", Name: "MIFARE Plus 4K", Kind: KindGroup, UserBytes: userBytes4K,
		Rules: rules(BySAK(activation.SAKPlus4KLevel2), ByCardCode(Plus4K.Level1Code, Plus4K.Level2Code))},
	{ID: "plus-ev1", Name: "MIFARE Plus EV1", Kind: KindGroup, Keys: keysPlusEV1, Rules: ByUnlistedVersion("04 x2 .. 11")},
	{ID: "plus-ev2", Name: "MIFARE Plus EV2", Kind: KindGroup, Keys: keysPlusEV2, Rules: ByUnlistedVersion("04 x2 .. 22")},
	{ID: "plus", Name: "MIFARE Plus", Kind: KindGroup, Rules: rules(ByUnlistedVersion(PlusVersion), []Rule{{Strength: FromHint, Historical: "C1 05 2x"}})},
}}
