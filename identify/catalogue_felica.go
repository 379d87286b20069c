package identify

import (
	"fmt"
	"slices"

	"github.com/nfcident/nfcident/uid"
)

// icTypes marks a FeliCa chip by the second byte of its PMm.
func icTypes(types ...pattern) []mark {
	return each(types, func(t pattern) mark { return mark{rank: bySelf, pmm: ".. " + t} })
}

// sonyCard builds the row of a FeliCa Standard chip.
func sonyCard(id ProductID, part string, list []mark) product {
	return product{id: "felica-" + id, name: "FeliCa Standard " + part, part: part, signature: unsigned, marks: list}
}

var felicas = shelf{family: "felica", technology: uid.TechnologyF, company: "Sony", tagType: "3"}.of(
	sonyCard("rc-s830", "RC-S830", icTypes("00")),
	sonyCard("rc-s915", "RC-S915", icTypes("01")),
	sonyCard("rc-s919", "RC-S919", icTypes("02")),
	sonyCard("rc-s952", "RC-S952", icTypes("08")),
	sonyCard("rc-s953", "RC-S953", icTypes("09")),
	sonyCard("rc-s954", "RC-S954", icTypes("0C")),
	sonyCard("rc-s960", "RC-S960", icTypes("0D")),
	sonyCard("rc-s962", "RC-S962", icTypes("20")),
	sonyCard("rc-sa00-1", "RC-SA00/1", icTypes("32")),
	sonyCard("rc-sa00-2", "RC-SA00/2", doubtful(icTypes("33"))),
	sonyCard("rc-sa01-1", "RC-SA01/1", doubtful(icTypes("34"))),
	sonyCard("rc-sa01-2", "RC-SA01/2", doubtful(icTypes("35"))),
	sonyCard("rc-sa04-1", "RC-SA04/1", icTypes("36")),
	sonyCard("rc-sa08", "RC-SA08", icTypes("3E")),
	sonyCard("rc-sa14", "RC-SA14", icTypes("A2")),
	sonyCard("rc-sa20-1", "RC-SA20/1", icTypes("44")),
	sonyCard("rc-sa20-2", "RC-SA20/2", icTypes("45")),
	sonyCard("rc-sa21-2", "RC-SA21/2", icTypes("46", "48")),
	sonyCard("rc-sa24", "RC-SA24", icTypes("43", "47")),
	sonyCard("rc-sa28", "RC-SA28", icTypes("4B")),
	sonyCard("rc-sa40", "RC-SA40/2P", icTypes("51")),
	sonyCard("rc-sa41", "RC-SA41/2C", icTypes("52")),

	product{id: "mobile-felica-1.0", name: "Mobile FeliCa 1.0", signature: unsigned, marks: icTypes("06")},
	product{id: "mobile-felica-1.1", name: "Mobile FeliCa 1.1", signature: unsigned, marks: doubtful(icTypes("07"))},
	product{id: "mobile-felica-2", name: "Mobile FeliCa 2.0", signature: unsigned, marks: icTypes("10&FC")},
	product{id: "mobile-felica-3", name: "Mobile FeliCa 3.0", signature: unsigned, marks: icTypes("14&FE")},
	product{id: "mobile-felica-apple", name: "Mobile FeliCa in Apple Wallet", signature: unsigned, marks: doubtful(icTypes("16"))},
	product{id: "mobile-felica-4.0", name: "Mobile FeliCa 4.0", signature: unsigned, marks: doubtful(icTypes("17"))},
	product{id: "mobile-felica-4.1", name: "Mobile FeliCa 4.1", signature: unsigned, marks: doubtful(icTypes("18&F8"))},

	product{id: "felica-plug", name: "FeliCa Plug", part: "RC-S926", signature: unsigned, marks: icTypes("E0")},
	product{id: "felica-lite", name: "FeliCa Lite", part: "RC-S965", signature: unsigned, marks: icTypes("F0")},
	product{id: "felica-lite-s", name: "FeliCa Lite-S", part: "RC-S966", signature: unsigned, marks: icTypes("F1")},
	// Emulators also send a PMm of FF bytes.
	product{id: "felica-link", name: "FeliCa Link", part: "RC-S967", signature: unsigned, marks: marks(icTypes("E1", "F2"), []mark{{rank: byHint, pmm: "FF FF"}})},

	product{
		id: "felica-standard", name: "FeliCa Standard", kind: kindGroup, signature: unsigned,
		marks: each([]pattern{"0B", "24", "31", "38", "3B", "50"}, func(t pattern) mark { return mark{rank: byCode, pmm: ".. " + t} }),
	},
)

var systemNames = map[[2]byte]string{
	{0x00, 0x03}: "Japanese transit",
	{0x01, 0x02}: "EZ-Link",
	{0x04, 0xC7}: "nanaco",
	{0x12, 0xFC}: "NDEF",
	{0x80, 0x05}: "Shenzhen Tong",
	{0x80, 0x08}: "Octopus",
	{0x80, 0xDE}: "IruCa",
	{0x85, 0x2B}: "WAON",
	{0x85, 0x92}: "PASPY",
	{0x86, 0x5E}: "SAPICA",
	{0x86, 0xA7}: "Suica",
	{0x88, 0xB4}: "FeliCa Lite",
	{0x8F, 0xC1}: "OKICA",
	{0x90, 0xB7}: "KMT Jakarta",
	{0x92, 0x7A}: "Hayakaken",
	{0x93, 0x73}: "MRT Jakarta",
	{0x95, 0x7A}: "FeliCa Secure ID",
	{0xFE, 0x00}: "common area",
	{0xFE, 0x0F}: "Osaifu-Keitai",
	{0xFF, 0xFF}: "not issued",
}

// systemsOf writes out system codes, each with its name if it has one.
func systemsOf(codes []byte) []string {
	var systems []string
	for code := range slices.Chunk(codes[:len(codes)&^1], 2) {
		system := fmt.Sprintf("%X", code)
		if name, ok := systemNames[[2]byte(code)]; ok {
			system += " " + name
		}
		systems = append(systems, system)
	}
	return systems
}
