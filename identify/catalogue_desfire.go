package identify

import "github.com/nfcident/nfcident/uid"

// Factory defaults. DESFire Light and NTAG 424 DNA share the ATQA, which is
// 0304 under a random ID.
const (
	atqaDESFire pattern = "03 04&BF"
	atsDESFire  pattern = "06 75 77 81 02 80"
	atsLight    pattern = "06 77 77 71 02 80"
)

// likeDESFire marks a product by an activation that leaves GetVersion unknown.
func likeDESFire(ats pattern, f fit) []mark {
	return []mark{
		{rank: byHint, fit: f, ats: ats, sak: "?" + sakISODEPOnly},
		{rank: byHint, fit: f, ats: missing, atqa: atqaDESFire, sak: "?" + sakISODEPOnly},
		{rank: byHint, fit: f, ats: missing, historical: "80 $"},
	}
}

func desfire(frames ...pattern) []mark {
	return marks(versions(frames...), likeDESFire(atsDESFire, possible), shows(sakISODEPOnly))
}

// typeOnMicrocontroller is a DESFire, although its low nibble says Ultralight.
const typeOnMicrocontroller pattern = "04 83"

// generation marks the unlisted DESFires that have a hardware major version.
func generation(major pattern) []mark {
	return unlisted("04 x1 .. "+major, typeOnMicrocontroller+" .. "+major)
}

func light(list []mark) []mark {
	return marks(list, likeDESFire(atsLight, possible), shows(sakISODEPOnly))
}

var (
	keysEV2   = []*key{keyDESFireEV2, keyNTAG424}
	keysEV2XL = []*key{keyDESFireEV2XL}
	keysEV3   = []*key{keyDESFireEV3}
	keys424   = []*key{keyNTAG424, keyDESFireEV2}
)

var desfires = shelf{family: "desfire", technology: uid.TechnologyA, maker: makerNXP}.of(
	product{id: "desfire-ev1-256", name: "MIFARE DESFire EV1 256B", part: "MF3ICD[|H]Q1", memory: 256, signature: unsigned, marks: desfire("04 01 .. 01 00 10 05")},
	product{id: "desfire-ev1-2k", name: "MIFARE DESFire EV1 2K", part: "MF3ICD[|H]21", memory: 2048, signature: unsigned, marks: desfire("04 01 .. 01 00 16 05")},
	product{id: "desfire-ev1-4k", name: "MIFARE DESFire EV1 4K", part: "MF3ICD[|H]41", memory: 4096, signature: unsigned, marks: desfire("04 01 .. 01 00 18 05")},
	product{id: "desfire-ev1-8k", name: "MIFARE DESFire EV1 8K", part: "MF3ICD[|H]81", memory: 8192, signature: unsigned, marks: desfire("04 01 .. 01 00 1A 05")},
	product{id: "desfire-ev2-2k", name: "MIFARE DESFire EV2 2K", part: "MF3D[|H]22", memory: 2048, signature: signature224, keys: keysEV2, marks: desfire("04 01 .. 12 00 16 05")},
	product{id: "desfire-ev2-4k", name: "MIFARE DESFire EV2 4K", part: "MF3D[|H]42", memory: 4096, signature: signature224, keys: keysEV2, marks: desfire("04 01 .. 12 00 18 05")},
	product{id: "desfire-ev2-8k", name: "MIFARE DESFire EV2 8K", part: "MF3D[|H]82", memory: 8192, signature: signature224, keys: keysEV2, marks: desfire("04 01 .. 12 00 1A 05")},
	product{id: "desfire-ev2-16k", name: "MIFARE DESFire EV2 16K", part: "MF3D[|H]92", memory: 16384, signature: signature224, keys: keysEV2XL, marks: desfire("04 01 .. 22 00 1C 05")},
	product{id: "desfire-ev2-32k", name: "MIFARE DESFire EV2 32K", part: "MF3D[|H]A2", memory: 32768, signature: signature224, keys: keysEV2XL, marks: desfire("04 01 .. 22 00 1E 05")},
	product{id: "desfire-ev3-2k", name: "MIFARE DESFire EV3 2K", part: "MF3D[|H]23", memory: 2048, signature: signature224, keys: keysEV3, marks: desfire("04 01 .. 33 00 16 05")},
	product{id: "desfire-ev3-4k", name: "MIFARE DESFire EV3 4K", part: "MF3D[|H]43", memory: 4096, signature: signature224, keys: keysEV3, marks: desfire("04 01 .. 33 00 18 05")},
	product{id: "desfire-ev3-8k", name: "MIFARE DESFire EV3 8K", part: "MF3D[|H]83", memory: 8192, signature: signature224, keys: keysEV3, marks: desfire("04 01 .. 33 00 1A 05")},
	product{id: "desfire-ev3-16k", name: "MIFARE DESFire EV3 16K", memory: 16384, signature: signature224, keys: keysEV3, marks: desfire("04 01 .. 33 00 1C 05")},
	product{id: "desfire-d40", name: "MIFARE DESFire D40 4K", part: "MF3ICD40", memory: 4096, signature: unsigned, marks: desfire("04 01 01 00 02 18 05")},
	product{
		id: "desfire-light", name: "MIFARE DESFire Light", part: "MF2DL[|H]x0", memory: 640,
		signature: signature224, keys: []*key{keyDESFireLight, keyDESFireEV2, keyNTAG424},
		marks: light(versions("04 08 .. 30 00 13 05")),
	},
	product{id: "duox-2k", name: "MIFARE DUOX 2K", part: "MF3E[|H]x3", memory: 2048, signature: outOfReach, marks: marks(versions("04 01 .. A0 00 16 25"), shows(sakISODEPOnly))},

	// DESFire on other hardware.
	product{id: "desfire-ev2-smartmx", name: "MIFARE DESFire EV2 on SmartMX", marks: versions("04 81 .. 42 00")},
	product{id: "desfire-ev3c-smartmx3", name: "MIFARE DESFire EV3C 8K on SmartMX3", part: "P71D600", memory: 8192, marks: versions("04 81 00 43 01 1A 05")},
	product{id: "desfire-applet", name: "MIFARE DESFire applet", marks: versions("04 91")},
	product{id: "desfire-2go", name: "MIFARE DESFire by MIFARE 2GO", marks: versions("04 A1")},

	product{id: "duox", name: "MIFARE DUOX", kind: kindGroup, signature: outOfReach, marks: unlisted("04 01 .. A0")},
	product{id: "desfire-ev1", name: "MIFARE DESFire EV1", kind: kindGroup, signature: unsigned, marks: generation("x1")},
	product{id: "desfire-ev2", name: "MIFARE DESFire EV2", kind: kindGroup, signature: signature224, marks: generation("x2")},
	product{id: "desfire-ev3", name: "MIFARE DESFire EV3", kind: kindGroup, signature: signature224, keys: keysEV3, marks: generation("x3")},
	product{id: "desfire-light-family", name: "MIFARE DESFire Light family", kind: kindGroup, marks: unlisted("04 x8")},
	product{
		id: "desfire", name: "MIFARE DESFire", kind: kindGroup,
		marks: marks(unlisted("04 x1", typeOnMicrocontroller, ".. 01 .. .. .. .. 05"), likeDESFire(atsDESFire, named), []mark{{rank: byHint, historical: "C1 05 1x"}}),
	},
	product{
		id: "ntag424-or-desfire-light", name: "NTAG 424 DNA or MIFARE DESFire Light", kind: kindGroup, signature: signature224,
		marks: []mark{{rank: byHint, ats: atsLight, sak: "?" + sakISODEPOnly}},
	},
)

var ntag4s = shelf{family: "ntag", technology: uid.TechnologyA, maker: makerNXP, tagType: "4A"}.of(
	product{
		id: "ntag424-dna", name: "NTAG 424 DNA", part: "NT4H2421Gx", aliases: []string{"NTAG424"}, memory: 416, signature: signature224, keys: keys424,
		marks: light(marks(versions("04 04 x2 30 00 11 05"), []mark{{rank: byFamily, hardware: "04 04 .. 30 .. 11 05"}})),
	},
	product{
		id: "ntag424-dna-tt", name: "NTAG 424 DNA TagTamper", part: "NT4H2421Tx", aliases: []string{"NTAG 424 DNA TT"}, memory: 416, signature: signature224, keys: keys424,
		marks: light(doubtful(versions("04 04 x8 30 00 11 05"))),
	},
	product{
		id: "ntag413-dna", name: "NTAG 413 DNA", part: "NT4H1321", memory: 160, signature: signature224, keys: []*key{keyNTAG413},
		marks: marks(doubtful(versions("04 04 .. 10 00 .. x5")), shows(sakISODEPOnly)),
	},
	product{id: "ntag-x-dna-8k", name: "NTAG X DNA 8K", part: "NT4PLDJ", memory: 8192, signature: outOfReach, marks: doubtful(versions("04 04 41&FD A0 00 1A 15&DF"))},
	product{id: "ntag-x-dna-16k", name: "NTAG X DNA 16K", part: "NT4PLDJ", memory: 16384, signature: outOfReach, marks: doubtful(versions("04 04 41&FD A0 00 1C 15&DF"))},
	product{id: "ntag4xx", name: "NTAG 4xx", kind: kindGroup, marks: unlisted("04 x4 .. .. .. .. x5")},
)
