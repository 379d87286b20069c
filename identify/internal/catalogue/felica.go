package catalogue

import (
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// byICType recognises a FeliCa chip by the second byte of its PMm.
func byICType(types ...pattern.Pattern) []Rule {
	return each(types, func(t pattern.Pattern) Rule { return Rule{Strength: FromChip, PMm: ".. " + t} })
}

var felicas = Family{ID: "felica", Technology: uid.TechnologyF, Company: "Sony", TagType: "3", Source: "Proxmark3, felica-tool", Products: []Product{
	{ID: "felica-rc-s830", Name: "FeliCa Standard RC-S830", Part: "RC-S830", Signature: NoSignature, Rules: byICType("00")},
	{ID: "felica-rc-s915", Name: "FeliCa Standard RC-S915", Part: "RC-S915", Signature: NoSignature, Rules: byICType("01")},
	{ID: "felica-rc-s919", Name: "FeliCa Standard RC-S919", Part: "RC-S919", Signature: NoSignature, Rules: byICType("02")},
	{ID: "felica-rc-s952", Name: "FeliCa Standard RC-S952", Part: "RC-S952", Signature: NoSignature, Rules: byICType("08")},
	{ID: "felica-rc-s953", Name: "FeliCa Standard RC-S953", Part: "RC-S953", Signature: NoSignature, Rules: byICType("09")},
	{ID: "felica-rc-s954", Name: "FeliCa Standard RC-S954", Part: "RC-S954", Signature: NoSignature, Rules: byICType("0C"), Source: "Proxmark3, nfcpy"},
	{ID: "felica-rc-s960", Name: "FeliCa Standard RC-S960", Part: "RC-S960", Signature: NoSignature, Rules: byICType("0D")},
	{ID: "felica-rc-s962", Name: "FeliCa Standard RC-S962", Part: "RC-S962", Signature: NoSignature, Rules: byICType("20")},
	{ID: "felica-rc-sa00-1", Name: "FeliCa Standard RC-SA00/1", Part: "RC-SA00/1", Signature: NoSignature, Rules: byICType("32")},
	{ID: "felica-rc-sa00-2", Name: "FeliCa Standard RC-SA00/2", Part: "RC-SA00/2", Unconfirmed: true, Signature: NoSignature, Rules: byICType("33")},
	{ID: "felica-rc-sa01-1", Name: "FeliCa Standard RC-SA01/1", Part: "RC-SA01/1", Unconfirmed: true, Signature: NoSignature, Rules: byICType("34")},
	{ID: "felica-rc-sa01-2", Name: "FeliCa Standard RC-SA01/2", Part: "RC-SA01/2", Unconfirmed: true, Signature: NoSignature, Rules: byICType("35")},
	{ID: "felica-rc-sa04-1", Name: "FeliCa Standard RC-SA04/1", Part: "RC-SA04/1", Unconfirmed: true, Signature: NoSignature, Rules: byICType("36"), Source: "felica-tool"},
	{ID: "felica-rc-sa08", Name: "FeliCa Standard RC-SA08", Part: "RC-SA08", Signature: NoSignature, Rules: byICType("3E")},
	{ID: "felica-rc-sa14", Name: "FeliCa Standard RC-SA14", Part: "RC-SA14", Unconfirmed: true, Signature: NoSignature, Rules: byICType("A2"), Source: "Proxmark3"},
	{ID: "felica-rc-sa20-1", Name: "FeliCa Standard RC-SA20/1", Part: "RC-SA20/1", Signature: NoSignature, Rules: byICType("44")},
	{ID: "felica-rc-sa20-2", Name: "FeliCa Standard RC-SA20/2", Part: "RC-SA20/2", Signature: NoSignature, Rules: byICType("45")},
	{ID: "felica-rc-sa21-2", Name: "FeliCa Standard RC-SA21/2", Part: "RC-SA21/2", Signature: NoSignature, Rules: byICType("46", "48")},
	{ID: "felica-rc-sa24", Name: "FeliCa Standard RC-SA24", Part: "RC-SA24", Signature: NoSignature, Rules: byICType("43", "47")},
	{ID: "felica-rc-sa28", Name: "FeliCa Standard RC-SA28", Part: "RC-SA28", Unconfirmed: true, Signature: NoSignature, Rules: byICType("4B"), Source: "felica-tool"},
	{ID: "felica-rc-sa40", Name: "FeliCa Standard RC-SA40/2P", Part: "RC-SA40/2P", Unconfirmed: true, Signature: NoSignature, Rules: byICType("51"), Source: "felica-tool"},
	{ID: "felica-rc-sa41", Name: "FeliCa Standard RC-SA41/2C", Part: "RC-SA41/2C", Unconfirmed: true, Signature: NoSignature, Rules: byICType("52"), Source: "felica-tool"},

	{ID: "mobile-felica-1.0", Name: "Mobile FeliCa 1.0", Signature: NoSignature, Rules: byICType("06")},
	{ID: "mobile-felica-1.1", Name: "Mobile FeliCa 1.1", Unconfirmed: true, Signature: NoSignature, Rules: byICType("07")},
	{ID: "mobile-felica-2", Name: "Mobile FeliCa 2.0", Signature: NoSignature, Rules: byICType("10&FC")},
	{ID: "mobile-felica-3", Name: "Mobile FeliCa 3.0", Signature: NoSignature, Rules: byICType("14&FE")},
	{ID: "mobile-felica-apple", Name: "Mobile FeliCa in Apple Wallet", Unconfirmed: true, Signature: NoSignature, Rules: byICType("16")},
	{ID: "mobile-felica-4.0", Name: "Mobile FeliCa 4.0", Unconfirmed: true, Signature: NoSignature, Rules: byICType("17")},
	{ID: "mobile-felica-4.1", Name: "Mobile FeliCa 4.1", Unconfirmed: true, Signature: NoSignature, Rules: byICType("18&F8")},

	{ID: "felica-plug", Name: "FeliCa Plug", Part: "RC-S926", Signature: NoSignature, Rules: byICType("E0")},
	{ID: "felica-lite", Name: "FeliCa Lite", Part: "RC-S965", Signature: NoSignature, Rules: byICType("F0")},
	{ID: "felica-lite-s", Name: "FeliCa Lite-S", Part: "RC-S966", Signature: NoSignature, Rules: byICType("F1")},
	// Emulators also send a PMm of FF bytes.
	{ID: "felica-link", Name: "FeliCa Link", Part: "RC-S967", Signature: NoSignature, Rules: rules(byICType("E1", "F2"), []Rule{{Strength: FromHint, PMm: "FF FF"}})},

	{ID: "felica-standard", Name: "FeliCa Standard", Kind: KindGroup,
		Signature: NoSignature, Rules: each([]pattern.Pattern{"0B", "24", "31", "38", "3B", "50"}, func(t pattern.Pattern) Rule { return Rule{Strength: FromCode, PMm: ".. " + t} })},
}}

// LitePMm covers FeliCa Lite and Lite-S.
const LitePMm pattern.Pattern = ".. F0&FE"

// LiteSystems are the only system codes that those can give. FFFF is the wildcard,
// which some tools record in place of an answer.
var LiteSystems = []pattern.Pattern{"88 B4", "12 FC", "FF FF"}
