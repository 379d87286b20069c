package identify

import (
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// stCodes marks an ST Type 4 tag by the second byte of its UID.
func stCodes(codes ...pattern) []mark {
	return each(codes, func(code pattern) mark {
		return mark{rank: byCode, uid: doubleUID("02 " + code), sak: sakISODEPOnly}
	})
}

var keysST25TA = []*key{keyST25TA}

var st25tas = slices.Concat(
	shelf{family: "st25ta", technology: uid.TechnologyA, maker: makerST, tagType: "4A"}.of(
		product{id: "st25ta512", name: "ST25TA512", memory: 64, marks: stCodes("E5")},
		product{id: "st25ta02k", name: "ST25TA02K", memory: 256, marks: stCodes("E2")},
		product{id: "st25ta02k-p", name: "ST25TA02K-P", memory: 256, marks: stCodes("A2")},
		product{id: "st25ta02k-d", name: "ST25TA02K-D", memory: 256, marks: stCodes("F2")},
		product{id: "st25ta02kb", name: "ST25TA02KB", memory: 256, signature: outOfReach, keys: keysST25TA, marks: stCodes("E3")},
		product{id: "st25ta02kb-p", name: "ST25TA02KB-P", memory: 256, signature: outOfReach, keys: keysST25TA, marks: stCodes("A3")},
		product{id: "st25ta02kb-d", name: "ST25TA02KB-D", memory: 256, signature: outOfReach, keys: keysST25TA, marks: stCodes("F3")},
		product{id: "st25ta512b", name: "ST25TA512B", memory: 64, signature: outOfReach, keys: keysST25TA, marks: stCodes("E4")},
		product{id: "st25ta16k", name: "ST25TA16K", memory: 2048, marks: stCodes("C5")},
		product{id: "st25ta64k", name: "ST25TA64K", memory: 8192, marks: stCodes("C4")},
	),
	shelf{family: "m24sr", technology: uid.TechnologyA, maker: makerST, tagType: "4A"}.of(
		product{id: "m24sr02", name: "M24SR02", memory: 256, marks: stCodes("82", "8A")},
		product{id: "m24sr04", name: "M24SR04", memory: 512, marks: stCodes("86")},
		product{id: "m24sr16", name: "M24SR16", memory: 2048, marks: stCodes("85", "8D")},
		product{id: "m24sr64", name: "M24SR64", memory: 8192, marks: stCodes("84", "8C")},
	),
)

// announces marks a card by how its historical bytes begin.
func announces(starts ...pattern) []mark {
	return each(starts, func(p pattern) mark { return mark{rank: byCode, historical: p} })
}

const randomUID pattern = "08 .. .. .. $"

// hidesItsUID marks a leading candidate for an ISO-DEP card with a random UID.
var hidesItsUID = []mark{{rank: bySAK, fit: likely, uid: randomUID, sak: sakISODEPOnly}}

// anySAK is every SAK that AN10833 lists for NXP's microcontrollers.
var anySAK = shows(sakType2, sakISODEPOnly, sakClassic1K, sakISODEPWith1K, sakClassic4K, sakISODEPWith4K)

var smartCards = slices.Concat(
	shelf{family: "jcop", technology: uid.TechnologyA, maker: makerNXP}.of(
		product{id: "jcop31", name: "JCOP31", marks: announces(ascii("JCOP31"))},
		product{id: "jcop41", name: "JCOP41", marks: announces(ascii("JCOP41"))},
		product{id: "jcop-2.4.1", name: "JCOP 2.4.1", marks: announces(ascii("JCOPv241"))},
		product{id: "jcop-2.4.2", name: "JCOP 2.4.2", marks: announces(ascii("JCOP242"))},
		product{id: "jcop4", name: "JCOP 4 (SmartMX3 P71)", marks: []mark{{rank: byHint, historical: "80 73 C8 21 10 $"}}},
		product{id: "jcop", name: "JCOP Java Card", kind: kindGroup, marks: []mark{{rank: byHint, historical: ascii("JCOP")}}},
	),
	shelf{family: "smartmx", technology: uid.TechnologyA, maker: makerNXP}.of(
		product{id: "smartmx-classic-1k", name: "SmartMX with MIFARE Classic 1K", marks: leaf(sakISODEPWith1K)},
		product{id: "smartmx-classic-4k", name: "SmartMX with MIFARE Classic 4K", marks: leaf(sakISODEPWith4K)},
		product{id: "smartmx", name: "SmartMX", marks: marks(
			shows(sakType2, sakISODEPOnly, sakClassic1K, sakClassic4K),
			// An NXP chip with the ATS of a JCOP 3, which has no historical bytes.
			[]mark{{rank: bySAK, fit: likely, uid: doubleUID("04 .."), sak: sakISODEPOnly, ats: "05 78 77 71 02"}},
		)},
		product{id: "mifare-prox", name: "MIFARE ProX", marks: anySAK},
		product{id: "mifare-pro", name: "MIFARE Pro", marks: shows(sakISODEPOnly, sakClassic1K, sakISODEPWith1K)},
		// AN10833 gives only its ATQA.
		product{id: "p3sr008", name: "P3SR008", marks: []mark{
			{rank: bySAK, fit: possible, atqa: "?00 44", sak: sakISODEPOnly},
			{rank: bySAK, fit: possible, atqa: "?00 44", sak: sakType2},
		}},
	),
	shelf{family: "fudan", technology: uid.TechnologyA, maker: makerFudan}.of(product{
		id: "fm1208", name: "Fudan FM1208",
		marks: marks(announces("20 90 00 00 00 00 00 .. .. .. .. $"), shows(sakISODEPWith1K), []mark{{rank: bySAK, fit: possible, atqa: "?00 08", sak: sakISODEPOnly}}),
	}),
	shelf{family: "security-key", technology: uid.TechnologyA, company: "Yubico"}.of(
		product{id: "yubikey-5", name: "YubiKey 5", marks: announces("80 73 C0 21 C0 57 " + ascii("YubiKey"))},
		product{id: "yubikey-neo", name: "YubiKey NEO", marks: announces(ascii("YubikeyNEO"))},
	),
	shelf{family: "security-key", technology: uid.TechnologyA, company: "SoloKeys"}.of(
		product{id: "solokey", name: "SoloKey Tap", marks: announces(ascii("SoloKey"))},
	),
	shelf{family: "smart-card", technology: uid.TechnologyA, company: "Fidesmo"}.of(
		product{id: "fidesmo", name: "Fidesmo Java Card", marks: announces(ascii("FIDESMO"))},
	),
	// Other cards use these values too.
	shelf{family: "smart-card", technology: uid.TechnologyA, company: "HID Global"}.of(product{
		id: "seos", name: "HID Seos", marks: []mark{
			{rank: bySAK, fit: likely, ats: "05 78 77 80 02", sak: sakISODEPOnly},
			{rank: bySAK, fit: likely, ats: "05 78 77 94 02", sak: sakISODEPOnly},
			{rank: bySAK, fit: possible, ats: missing, uid: randomUID, sak: sakISODEPOnly},
		},
	}),
	shelf{family: "iso-dep"}.of(
		product{id: "phone", name: "Phone or watch (ISO-DEP)", marks: marks(hidesItsUID, leaf("60&7B"), []mark{
			{rank: bySAK, fit: likely, sak: sakISODEPAndNFCDEP},
			{rank: byHint, uid: "01 02 03 04 $", sak: sakISODEPOnly},
			{rank: byHint, atqb: "00 00 00 00 80 81 71"},
		})},
		product{id: "passport", name: "Passport or identity card (ISO-DEP)", marks: marks(hidesItsUID, []mark{{rank: byHint, atqb: "E1 F3 5E 11"}})},
	),
	shelf{family: "smart-card", technology: uid.TechnologyA}.of(
		product{id: "smart-card-classic-1k", name: "Smart card with MIFARE Classic 1K", kind: kindGroup, marks: leaf(sakISODEPWith1K)},
		product{id: "smart-card-classic-4k", name: "Smart card with MIFARE Classic 4K", kind: kindGroup, marks: leaf(sakISODEPWith4K)},
	),
)
