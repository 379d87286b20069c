package catalogue

import (
	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/originality"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// Factory defaults. DESFire Light and NTAG 424 DNA share the ATQA, which is
// 0304 under a random ID.
const (
	ATQADESFire pattern.Pattern = "03 04&BF"
	ATSDESFire  pattern.Pattern = "06 75 77 81 02 80"
	atsLight    pattern.Pattern = "06 77 77 71 02 80"
)

// likeDESFire recognises a product by an activation that leaves GetVersion unknown.
func likeDESFire(ats pattern.Pattern, role Role) []Rule {
	return []Rule{
		{Strength: FromHint, Role: role, ATS: ats, SAK: "?" + activation.SAKISODEPOnly},
		{Strength: FromHint, Role: role, ATS: pattern.Missing, ATQA: ATQADESFire, SAK: "?" + activation.SAKISODEPOnly},
		{Strength: FromHint, Role: role, ATS: pattern.Missing, Historical: "80 $"},
	}
}

// onMicrocontroller is the version of a DESFire whose type, 83, has the low nibble of
// an Ultralight. Only the protocol byte sets it apart.
func onMicrocontroller(major pattern.Pattern) pattern.Pattern {
	return "04 83 .. " + major + " .. .. x5"
}

// byGeneration recognises the unlisted DESFires that have a hardware major version.
func byGeneration(major pattern.Pattern) []Rule {
	return ByUnlistedVersion("04 x1 .. "+major, onMicrocontroller(major))
}

// NumberedDESFires are the native versions whose hardware and software major numbers
// both end in the generation.
var NumberedDESFires = []pattern.Pattern{"04 01 .. 00&FE", "04 01 .. 12", "04 01 .. 22", "04 01 .. 33"}

var (
	anyDESFire = rules(likeDESFire(ATSDESFire, Possible), Candidate(activation.SAKISODEPOnly))
	likeLight  = rules(likeDESFire(atsLight, Possible), Candidate(activation.SAKISODEPOnly))

	keysEV2   = []*originality.Key{originality.DESFireEV2, originality.NTAG424}
	keysEV2XL = []*originality.Key{originality.DESFireEV2XL}
	keysEV3   = []*originality.Key{originality.DESFireEV3}
	keys424   = []*originality.Key{originality.NTAG424, originality.DESFireEV2}
)

var desfires = Family{ID: "desfire", Technology: uid.TechnologyA, Maker: activation.MakerNXP, Source: "NXP AN10833, Proxmark3", Products: []Product{
	{ID: "desfire-ev1-256", Name: "MIFARE DESFire EV1 256B", Part: "MF3ICD[|H]Q1", UserBytes: 256,
		Version: "04 01 .. 01 00 10 05", Signature: NoSignature, Rules: anyDESFire},
	{ID: "desfire-ev1-2k", Name: "MIFARE DESFire EV1 2K", Part: "MF3ICD[|H]21", UserBytes: 2048, Version: "04 01 .. 01 00 16 05", Signature: NoSignature, Rules: anyDESFire},
	{ID: "desfire-ev1-4k", Name: "MIFARE DESFire EV1 4K", Part: "MF3ICD[|H]41", UserBytes: 4096, Version: "04 01 .. 01 00 18 05", Signature: NoSignature, Rules: anyDESFire},
	{ID: "desfire-ev1-8k", Name: "MIFARE DESFire EV1 8K", Part: "MF3ICD[|H]81", UserBytes: 8192, Version: "04 01 .. 01 00 1A 05", Signature: NoSignature, Rules: anyDESFire},
	{ID: "desfire-ev2-2k", Name: "MIFARE DESFire EV2 2K", Part: "MF3D[|H]22", UserBytes: 2048,
		Version: "04 01 .. 12 00 16 05", Keys: keysEV2, Rules: anyDESFire, Source: "NXP DESFire EV2 data sheet, Proxmark3"},
	{ID: "desfire-ev2-4k", Name: "MIFARE DESFire EV2 4K", Part: "MF3D[|H]42", UserBytes: 4096,
		Version: "04 01 .. 12 00 18 05", Keys: keysEV2, Rules: anyDESFire, Source: "NXP DESFire EV2 data sheet, Proxmark3"},
	{ID: "desfire-ev2-8k", Name: "MIFARE DESFire EV2 8K", Part: "MF3D[|H]82", UserBytes: 8192,
		Version: "04 01 .. 12 00 1A 05", Keys: keysEV2, Rules: anyDESFire, Source: "NXP DESFire EV2 data sheet, Proxmark3"},
	{ID: "desfire-ev2-16k", Name: "MIFARE DESFire EV2 16K", Part: "MF3D[|H]92", UserBytes: 16384,
		Version: "04 01 .. 22 00 1C 05", Keys: keysEV2XL, Rules: anyDESFire, Source: "Proxmark3; part from NXP's data sheet"},
	{ID: "desfire-ev2-32k", Name: "MIFARE DESFire EV2 32K", Part: "MF3D[|H]A2", UserBytes: 32768,
		Version: "04 01 .. 22 00 1E 05", Keys: keysEV2XL, Rules: anyDESFire, Source: "Proxmark3; part from NXP's data sheet"},
	{ID: "desfire-ev3-2k", Name: "MIFARE DESFire EV3 2K", Part: "MF3D[|H]23", UserBytes: 2048,
		Version: "04 01 .. 33 00 16 05", Keys: keysEV3, Rules: anyDESFire, Source: "NXP DESFire EV3 data sheet, Proxmark3"},
	{ID: "desfire-ev3-4k", Name: "MIFARE DESFire EV3 4K", Part: "MF3D[|H]43", UserBytes: 4096,
		Version: "04 01 .. 33 00 18 05", Keys: keysEV3, Rules: anyDESFire, Source: "NXP DESFire EV3 data sheet, Proxmark3"},
	{ID: "desfire-ev3-8k", Name: "MIFARE DESFire EV3 8K", Part: "MF3D[|H]83", UserBytes: 8192,
		Version: "04 01 .. 33 00 1A 05", Keys: keysEV3, Rules: anyDESFire, Source: "NXP DESFire EV3 data sheet, Proxmark3"},
	{ID: "desfire-ev3-16k", Name: "MIFARE DESFire EV3 16K", UserBytes: 16384,
		Version: "04 01 .. 33 00 1C 05", Keys: keysEV3, Rules: anyDESFire, Source: "Proxmark3, NFC.cool"},
	{ID: "desfire-d40", Name: "MIFARE DESFire D40 4K", Part: "MF3ICD40", UserBytes: 4096,
		Version: "04 01 01 00 02 18 05", Signature: NoSignature, Rules: anyDESFire, Source: "Proxmark3, published traces"},
	{ID: "desfire-light", Name: "MIFARE DESFire Light", Part: "MF2DL[|H]x0", UserBytes: 640,
		Version: "04 08 .. 30 00 13 05", Keys: []*originality.Key{originality.DESFireLight, originality.DESFireEV2, originality.NTAG424}, Rules: likeLight, Source: "NXP DESFire Light data sheet"},
	{ID: "duox-2k", Name: "MIFARE DUOX 2K", Part: "MF3E[|H]x3", UserBytes: 2048,
		Version: "04 01 .. A0 00 16 25", Signature: NeedsAuthentication, Rules: Candidate(activation.SAKISODEPOnly), Source: "Proxmark3"},

	// DESFire on other hardware.
	{ID: "desfire-ev2-smartmx", Name: "MIFARE DESFire EV2 on SmartMX", Version: "04 81 .. 42 00 .. x5", Source: "Proxmark3"},
	{ID: "desfire-ev3c-smartmx3", Name: "MIFARE DESFire EV3C 8K on SmartMX3", Part: "P71D600", UserBytes: 8192, Version: "04 81 00 43 01 1A 05", Source: "Proxmark3"},
	{ID: "desfire-applet", Name: "MIFARE DESFire applet", Version: "04 91 .. 62 00&FE .. x5", Rules: ByUnlistedVersion("04 91"), Source: "NXP AN10833, Proxmark3"},
	{ID: "desfire-2go", Name: "MIFARE DESFire by MIFARE 2GO", Version: "04 A1 00 F2 00 1A 05", Rules: ByUnlistedVersion("04 A1"), Source: "NXP AN10833, Proxmark3"},

	{ID: "duox", Name: "MIFARE DUOX", Kind: KindGroup, Signature: NeedsAuthentication, Rules: ByUnlistedVersion("04 01 .. A0"), Source: "Proxmark3"},
	{ID: "desfire-ev1", Name: "MIFARE DESFire EV1", Kind: KindGroup, Signature: NoSignature, Rules: byGeneration("x1")},
	{ID: "desfire-ev2", Name: "MIFARE DESFire EV2", Kind: KindGroup, Signature: Signature224, Rules: byGeneration("x2")},
	{ID: "desfire-ev3", Name: "MIFARE DESFire EV3", Kind: KindGroup, Keys: keysEV3, Rules: byGeneration("x3")},
	{ID: "desfire-light-family", Name: "MIFARE DESFire Light family", Kind: KindGroup, Rules: ByUnlistedVersion("04 x8")},
	{ID: "desfire", Name: "MIFARE DESFire", Kind: KindGroup,
		Rules: rules(ByUnlistedVersion("04 x1", onMicrocontroller(".."), ".. 01 .. .. .. .. 05"), likeDESFire(ATSDESFire, Answer), []Rule{{Strength: FromHint, Historical: "C1 05 1x"}})},
	{ID: "ntag424-or-desfire-light", Name: "NTAG 424 DNA or MIFARE DESFire Light", Kind: KindGroup,
		Signature: Signature224, Rules: []Rule{{Strength: FromHint, ATS: atsLight, SAK: "?" + activation.SAKISODEPOnly}}, Source: "NXP NTAG 424 DNA and DESFire Light data sheets"},
}}

var ntag4s = Family{ID: "ntag", Technology: uid.TechnologyA, Maker: activation.MakerNXP, TagType: "4A", Source: "Proxmark3", Products: []Product{
	{ID: "ntag424-dna", Name: "NTAG 424 DNA", Part: "NT4H2421Gx", Aliases: []string{"NTAG424"}, UserBytes: 416,
		Version: "04 04 x2 30 00 11 05", Keys: keys424, Rules: rules([]Rule{{Strength: FromUnlistedVersion, Version: "04 04 .. 30 .. 11 05"}}, likeLight), Source: "NXP NTAG 424 DNA data sheet"},
	{ID: "ntag424-dna-tt", Name: "NTAG 424 DNA TagTamper", Part: "NT4H2421Tx", Aliases: []string{"NTAG 424 DNA TT"}, UserBytes: 416,
		Version: "04 04 x8 30 00 11 05", Unconfirmed: true, Keys: keys424, Rules: likeLight, Source: "NXP AN12196; the subtype is unchecked"},
	{ID: "ntag413-dna", Name: "NTAG 413 DNA", Part: "NT4H1321", UserBytes: 160,
		Version: "04 04 .. 10 00 .. x5", Unconfirmed: true, Keys: []*originality.Key{originality.NTAG413}, Rules: Candidate(activation.SAKISODEPOnly), Source: "Proxmark3, NFC.cool"},
	{ID: "ntag-x-dna-8k", Name: "NTAG X DNA 8K", Part: "NT4PLDJ", UserBytes: 8192,
		Version: "04 04 41&FD A0 00 1A 15&DF", Unconfirmed: true, Signature: NeedsAuthentication, Source: "NXP's nxmw"},
	{ID: "ntag-x-dna-16k", Name: "NTAG X DNA 16K", Part: "NT4PLDJ", UserBytes: 16384,
		Version: "04 04 41&FD A0 00 1C 15&DF", Unconfirmed: true, Signature: NeedsAuthentication, Source: "NXP's nxmw"},
	{ID: "ntag4xx", Name: "NTAG 4xx", Kind: KindGroup, Rules: ByUnlistedVersion("04 x4 .. .. .. .. x5"), Source: "NXP AN10833"},
}}
