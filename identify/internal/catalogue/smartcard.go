package catalogue

import (
	"fmt"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/originality"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// bySTCode recognises an ST Type 4 tag by the second byte of its UID.
func bySTCode(codes ...pattern.Pattern) []Rule {
	return each(codes, func(code pattern.Pattern) Rule {
		return Rule{Strength: FromCode, UID: doubleUID("02 " + code), SAK: activation.SAKISODEPOnly}
	})
}

var keysST25TA = []*originality.Key{originality.ST25TA}

var st25tas = []Family{
	{ID: "st25ta", Technology: uid.TechnologyA, Maker: activation.MakerST, TagType: "4A", Source: "ST25 SDK", Products: []Product{
		{ID: "st25ta512", Name: "ST25TA512", UserBytes: 64, Rules: bySTCode("E5")},
		{ID: "st25ta02k", Name: "ST25TA02K", UserBytes: 256, Rules: bySTCode("E2")},
		{ID: "st25ta02k-p", Name: "ST25TA02K-P", UserBytes: 256, Rules: bySTCode("A2")},
		{ID: "st25ta02k-d", Name: "ST25TA02K-D", UserBytes: 256, Rules: bySTCode("F2")},
		{ID: "st25ta02kb", Name: "ST25TA02KB", UserBytes: 256, Keys: keysST25TA, Signature: NeedsAuthentication, Rules: bySTCode("E3")},
		{ID: "st25ta02kb-p", Name: "ST25TA02KB-P", UserBytes: 256, Keys: keysST25TA, Signature: NeedsAuthentication, Rules: bySTCode("A3")},
		{ID: "st25ta02kb-d", Name: "ST25TA02KB-D", UserBytes: 256, Keys: keysST25TA, Signature: NeedsAuthentication, Rules: bySTCode("F3")},
		{ID: "st25ta512b", Name: "ST25TA512B", UserBytes: 64, Keys: keysST25TA, Signature: NeedsAuthentication, Rules: bySTCode("E4")},
		{ID: "st25ta16k", Name: "ST25TA16K", UserBytes: 2048, Rules: bySTCode("C5")},
		{ID: "st25ta64k", Name: "ST25TA64K", UserBytes: 8192, Rules: bySTCode("C4")},
	}},
	{ID: "m24sr", Technology: uid.TechnologyA, Maker: activation.MakerST, TagType: "4A", Source: "ST25 SDK", Products: []Product{
		{ID: "m24sr02", Name: "M24SR02", UserBytes: 256, Rules: bySTCode("82", "8A")},
		{ID: "m24sr04", Name: "M24SR04", UserBytes: 512, Rules: bySTCode("86")},
		{ID: "m24sr16", Name: "M24SR16", UserBytes: 2048, Rules: bySTCode("85", "8D")},
		{ID: "m24sr64", Name: "M24SR64", UserBytes: 8192, Rules: bySTCode("84", "8C")},
	}},
}

// byHistorical recognises a card by how its historical bytes begin.
func byHistorical(starts ...pattern.Pattern) []Rule {
	return each(starts, func(p pattern.Pattern) Rule { return Rule{Strength: FromCode, Historical: p} })
}

// byClassicSAK recognises a smart card by a SAK that announces both ISO-DEP and a Classic.
// With the bit of NFC-DEP as well, that SAK is a phone's in AN10833, Table 6.
func byClassicSAK(sak byte) []Rule {
	with := func(bits byte) pattern.Pattern { return pattern.Pattern(fmt.Sprintf("%02X&7B", sak|bits)) }
	return rules(BySAK(with(0)), Candidate(with(activation.SAKNFCDEP)))
}

// likelyIfRandomUID makes a leading candidate for an ISO-DEP card with a random UID.
var likelyIfRandomUID = []Rule{{Strength: FromSAK, Role: Likely, UID: activation.RandomUID, SAK: activation.SAKAnyISODEP}}

// anySAK is every SAK that AN10833 lists for NXP's microcontrollers.
var anySAK = Candidate(activation.SAKType2, activation.SAKISODEPOnly, activation.SAKClassic1K, activation.SAKISODEPWith1K, activation.SAKClassic4K, activation.SAKISODEPWith4K)

var smartCards = []Family{
	{ID: "jcop", Technology: uid.TechnologyA, Maker: activation.MakerNXP, Source: "published traces, Proxmark3", Products: []Product{
		{ID: "jcop31", Name: "JCOP31", Rules: byHistorical(ascii("JCOP31"))},
		{ID: "jcop41", Name: "JCOP41", Rules: byHistorical(ascii("JCOP41"))},
		{ID: "jcop-2.4.1", Name: "JCOP 2.4.1", Rules: byHistorical(ascii("JCOPv241"))},
		{ID: "jcop-2.4.2", Name: "JCOP 2.4.2", Rules: byHistorical(ascii("JCOP242"))},
		{ID: "jcop4", Name: "JCOP 4 (SmartMX3 P71)", Rules: []Rule{{Strength: FromHint, Historical: "80 73 C8 21 10 $"}}, Source: "Proxmark3"},
		{ID: "jcop", Name: "JCOP Java Card", Kind: KindGroup, Rules: []Rule{{Strength: FromHint, Historical: ascii("JCOP")}}},
	}},
	{ID: "smartmx", Technology: uid.TechnologyA, Maker: activation.MakerNXP, Source: "NXP AN10833", Products: []Product{
		{ID: "smartmx-classic-1k", Name: "SmartMX with MIFARE Classic 1K", Rules: byClassicSAK(0x28)},
		{ID: "smartmx-classic-4k", Name: "SmartMX with MIFARE Classic 4K", Rules: byClassicSAK(0x38)},
		{ID: "smartmx", Name: "SmartMX", Rules: rules(Candidate(activation.SAKType2, activation.SAKISODEPOnly, activation.SAKClassic1K, activation.SAKClassic4K), // An NXP chip with the ATS of a JCOP 3, which has no historical bytes.
			[]Rule{{Strength: FromSAK, Role: Likely, UID: doubleUID("04 .."), SAK: activation.SAKISODEPOnly, ATS: "05 78 77 71 02"}})},
		{ID: "mifare-prox", Name: "MIFARE ProX", Rules: anySAK},
		{ID: "mifare-pro", Name: "MIFARE Pro", Rules: Candidate(activation.SAKISODEPOnly, activation.SAKClassic1K, activation.SAKISODEPWith1K)},
		// AN10833 gives only its ATQA.
		{ID: "p3sr008", Name: "P3SR008", Rules: []Rule{
			{Strength: FromSAK, Role: Possible, ATQA: "?00 44", SAK: activation.SAKISODEPOnly},
			{Strength: FromSAK, Role: Possible, ATQA: "?00 44", SAK: activation.SAKType2},
		}},
	}},
	{ID: "fudan", Technology: uid.TechnologyA, Maker: activation.MakerFudan, Source: "libnfc, pcsc-tools, Proxmark3", Products: []Product{
		{ID: "fm1208", Name: "Fudan FM1208",
			Rules: rules(byHistorical("20 90 00 00 00 00 00 .. .. .. .. $"), Candidate(activation.SAKISODEPWith1K), []Rule{{Strength: FromSAK, Role: Possible, ATQA: "?00 08", SAK: activation.SAKISODEPOnly}})},
	}},
	{ID: "security-key", Technology: uid.TechnologyA, Company: "Yubico", Source: "pcsc-tools", Products: []Product{
		{ID: "yubikey-5", Name: "YubiKey 5", Rules: byHistorical("80 73 C0 21 C0 57 " + ascii("YubiKey"))},
		{ID: "yubikey-neo", Name: "YubiKey NEO", Rules: byHistorical(ascii("YubikeyNEO"))},
	}},
	{ID: "security-key", Technology: uid.TechnologyA, Company: "SoloKeys", Source: "pcsc-tools", Products: []Product{
		{ID: "solokey", Name: "SoloKey Tap", Rules: byHistorical(ascii("SoloKey"))},
	}},
	{ID: "smart-card", Technology: uid.TechnologyA, Company: "Fidesmo", Source: "pcsc-tools, libnfc, Proxmark3", Products: []Product{
		{ID: "fidesmo", Name: "Fidesmo Java Card", Rules: byHistorical(ascii("FIDESMO"))},
	}},
	// Other cards use these values too.
	{ID: "smart-card", Technology: uid.TechnologyA, Company: "HID Global", Source: "Proxmark3", Products: []Product{
		{ID: "seos", Name: "HID Seos", Rules: []Rule{
			{Strength: FromSAK, Role: Likely, ATS: "05 78 77 80 02", SAK: activation.SAKISODEPOnly},
			{Strength: FromSAK, Role: Likely, ATS: "05 78 77 94 02", SAK: activation.SAKISODEPOnly},
			{Strength: FromSAK, Role: Possible, ATS: pattern.Missing, UID: activation.RandomUID, SAK: activation.SAKISODEPOnly},
		}},
	}},
	{ID: "iso-dep", Source: "Android, pcsc-tools, a published trace", Products: []Product{
		{ID: "phone", Name: "Phone or watch (ISO-DEP)", Rules: rules(likelyIfRandomUID, BySAK(activation.SAKISODEPAndNFCDEP), []Rule{
			{Strength: FromHint, UID: "01 02 03 04 $", SAK: activation.SAKISODEPOnly},
			// Apple Pay sends this, but so do more bank cards.
			{Strength: FromProtocol, Role: Possible, ATQB: "00 00 00 00 80 81 71"},
		})},
		{ID: "passport", Name: "Passport or identity card (ISO-DEP)", Rules: rules(likelyIfRandomUID, []Rule{{Strength: FromHint, ATQB: "E1 F3 5E 11"}}), Source: "pcsc-tools"},
	}},
	{ID: "smart-card", Technology: uid.TechnologyA, Source: "NXP AN10833", Products: []Product{
		{ID: "smart-card-classic-1k", Name: "Smart card with MIFARE Classic 1K", Kind: KindGroup, Rules: byClassicSAK(0x28)},
		{ID: "smart-card-classic-4k", Name: "Smart card with MIFARE Classic 4K", Kind: KindGroup, Rules: byClassicSAK(0x38)},
	}},
}
