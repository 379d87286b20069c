package cardfile

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/ndef"
)

func fromHex(digits string) []byte {
	data, err := hex.DecodeString(digits)
	if err != nil {
		panic(err)
	}
	return data
}

const (
	sampleURI     = "https://example.org/door"
	sampleMessage = "\xD1\x01\x11U\x04example.org/door"
	sampleTLV     = "\x03\x15" + sampleMessage + "\xFE"
	ntag213       = "0004040201000F03"
)

// classicDump has the application directory of a card whose sectors 1 to 15 hold NDEF.
func classicDump(id string, blocks int) []byte {
	dump := make([]byte, blocks*16)
	head := fromHex(id)
	sak := map[int]byte{20: 0x09, 64: 0x88, 72: 0x88, 128: 0x19, 256: 0x98}[blocks]
	if len(head) == 4 {
		copy(dump, append(head, head[0]^head[1]^head[2]^head[3], sak, 0x04, 0x00))
	} else {
		copy(dump, append(head, sak, 0x44, 0x00))
	}
	for block := range blocks {
		if block < 128 && block%4 == 3 || block%16 == 15 {
			copy(dump[block*16:], fromHex("5EC2E75EC2E7787788C15EC2E75EC2E7"))
		}
	}
	copy(dump[16:], fromHex("1401"+repeat("03E1", 15)))
	copy(dump[64:], sampleTLV)
	return dump
}

// type2Dump ends with a password, and claims a data area that runs over it.
func type2Dump(pages int, data []byte) []byte {
	dump := make([]byte, pages*4)
	copy(dump, slices.Concat(fromHex("04E14B2652A7638016480000E110FF00"), data))
	copy(dump[len(dump)-8:], "PASSWD")
	return dump
}

// listing writes each block with a format that is given its number and its bytes.
func listing(format string, size int, dump []byte) string {
	var text strings.Builder
	for i, block := range slices.Collect(slices.Chunk(dump, size)) {
		fmt.Fprintf(&text, format, i, block)
	}
	return strings.TrimSuffix(text.String(), ",")
}

func eml(size int, dump []byte) string { return listing("%[2]X\n", size, dump) }

func mct(dump []byte, sectors ...int) (text string) {
	for _, sector := range sectors {
		text += fmt.Sprintf("+Sector: %d\n", sector) + eml(16, dump[firstBlockOf(sector)*16:firstBlockOf(sector+1)*16])
	}
	return text
}

func upTo(n int) (numbers []int) {
	for i := range n {
		numbers = append(numbers, i)
	}
	return numbers
}

func withHeader(version string, size int, dump []byte) []byte {
	return slices.Concat(fromHex(version), make([]byte, size-8), dump)
}

func TestDumps(t *testing.T) {
	const short, long, type2 = "1A2B3C4D", "04A1B2C3D4E580", "04E14B52A76380"
	changed := func(dump []byte, at int, digits string) string {
		copy(dump[at:], fromHex(digits))
		return string(dump)
	}
	formatted := func(pages int, size string) string { return changed(type2Dump(pages, nil), 14, size) }
	for name, test := range map[string]struct{ file, uid, product, warning string }{
		"Mini":                {string(classicDump(short, 20)), short, "MIFARE Mini", ""},
		"1K with 7 bytes":     {string(classicDump(long, 64)), long, "MIFARE Classic 1K", ""},
		"1K EV1":              {string(classicDump(short, 72)), short, "MIFARE Classic 1K", ""},
		"2K":                  {string(classicDump(short, 128)), short, "MIFARE Classic 2K", ""},
		"4K":                  {string(classicDump(short, 256)), short, "MIFARE Classic 4K", ""},
		"1K padded to 4K":     {string(classicDump(short, 64)) + repeat("\x00", 3072), short, "MIFARE Classic 1K", ""},
		"like UTF-16":         {string(classicDump("FFFE4100", 64)), "FFFE4100", "MIFARE Classic 1K", ""},
		"no SAK in block 0":   {changed(classicDump(short, 64), 5, "626364"), short, "MIFARE Classic 1K", ""},
		"another size's SAK":  {changed(classicDump(short, 64), 5, "18"), short, "MIFARE Classic 1K", "does not fit"},
		"wrong check byte":    {changed(classicDump(short, 64), 4, "00"), "", "MIFARE Classic 1K", "check byte"},
		"4K .eml":             {eml(16, classicDump(long, 256)), long, "MIFARE Classic 4K", ""},
		"spaced .eml":         {listing("% [2]x\n", 16, classicDump(short, 20)), short, "MIFARE Mini", ""},
		"short .eml":          {eml(16, classicDump(short, 64)[:640]), short, "MIFARE Classic 1K", "40 blocks"},
		".eml with a slip":    {strings.Replace(eml(16, classicDump(short, 64)), "\n0000", "\n000", 1), short, "MIFARE Classic 1K", ""},
		"4K MCT":              {mct(classicDump(short, 256), upTo(40)...), short, "MIFARE Classic 4K", ""},
		"part of a 4K in MCT": {mct(classicDump(short, 256), upTo(16)...), short, "MIFARE Classic 4K", ""},
		"part of a 1K in MCT": {mct(classicDump(short, 64), 0, 1, 4), short, "MIFARE Classic 1K", ""},
		"MCT without keys":    {strings.ReplaceAll(mct(classicDump(long, 64), upTo(16)...), "5EC2E75EC2E7", "------------"), long, "MIFARE Classic 1K", ""},
		"MCT without block 0": {"+Sector: 0\n*No keys found or dead sector\n" + mct(classicDump(short, 64), upTo(16)[1:]...), "", "MIFARE Classic 1K", "UID is left out"},
		"Ultralight":          {formatted(16, "06"), type2, "MIFARE Ultralight", ""},
		"Ultralight C":        {formatted(48, "12"), type2, "MIFARE Ultralight C", ""},
		"NTAG216":             {formatted(231, "6D"), type2, "NTAG216", ""},
		"signature appended":  {formatted(135, "3E") + repeat("\x00", 32), type2, "NTAG215", ""},
		"Proxmark3's header":  {string(withHeader(ntag213, 56, type2Dump(45, nil))), type2, "NTAG213", ""},
		"its old header":      {string(withHeader(ntag213, 48, type2Dump(45, nil))), type2, "NTAG213", ""},
		"header without any":  {string(withHeader("0000000000000000", 56, []byte(formatted(42, "12")))), type2, "NTAG203", ""},
		"Type 2 .eml":         {eml(4, []byte(formatted(135, "3E"))), type2, "NTAG215", ""},
		".eml with a header":  {eml(4, withHeader(ntag213, 56, type2Dump(45, nil))), type2, "NTAG213", ""},
	} {
		t.Run(name, func(t *testing.T) {
			record := onlyRecord(t, test.file)
			card, warnings := identify.Identify(record.Evidence), strings.Join(record.Warnings, " ")
			if card.UID.String() != test.uid || card.Product != test.product || !strings.Contains(warnings, test.warning) || (warnings == "") != (test.warning == "") {
				t.Errorf("got %s from %s", card.Product, describe(t, record))
			}
			if diff := cmp.Diff([]string{describe(t, record)}, results(t, iotest.OneByteReader(strings.NewReader(test.file)))); diff != "" {
				t.Errorf("a byte at a time (-want +got):\n%s", diff)
			}
			if !strings.Contains(test.file, "\x00") && test.uid != "" && test.warning == "" {
				expect(t, repeat(test.file, 20), slices.Repeat([]string{describe(t, record)}, 20))
			}
		})
	}
}

func TestADumpOfAnyUID(t *testing.T) {
	// These bytes start JSON, byte-order marks and lines.
	const telling = "\x00\x04\n\r {}[\"A3\x7f\xef\xbb\xbf\xfe\xff"
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		id := make([]byte, 4+3*random.IntN(2))
		for i := range id {
			id[i] = telling[random.IntN(len(telling))]
		}
		if record := onlyRecord(t, string(classicDump(hex.EncodeToString(id), 64))); !bytes.Equal(record.Evidence.UID, id) {
			t.Fatalf("got %v, want %X", record.Evidence.UID, id)
		}
	}
}

const (
	flipperHeader    = "Filetype: Flipper NFC device\nVersion: 4\n"
	flipperType2     = flipperHeader + "Device type: NTAG/Ultralight\nUID: 04 E1 4B 52 A7 63 80\nATQA: 00 44\nSAK: 00\nMifare version: " + ntag213 + "\nPages total: 45\n"
	flipperClassic   = flipperHeader + "Device type: Mifare Classic\nUID: 1A 2B 3C 4D\nATQA: 00 04\nSAK: 08\nMifare Classic type: 1K\n"
	flipperFeliCa    = flipperHeader + "Device type: FeliCa\nUID: 01 2E 11 22 33 44 55 66\n"
	flipperDESFire   = flipperHeader + "Device type: Mifare DESFire\nUID: 04 A1 B2 C3 D4 E5 80\nATQA: 03 44\nSAK: 20\n"
	tagInfoHeader    = "** TagInfo scan (version 4.25.5) **\n"
	tagInfoProtocol  = "# Detailed protocol information:\nID: 04:E1:4B:52:A7:63:80\n"
	metrodroidHeader = `{"tagId":"04e14b52a76380","scannedAt":{},`
)

// dumpsWithNDEF returns a file of each format that holds sampleMessage.
func dumpsWithNDEF() map[string]string {
	var (
		type1   = slices.Concat(fromHex("1122330000102500E1100E00"), []byte(sampleTLV), make([]byte, 84))
		type2   = type2Dump(45, []byte(sampleTLV))
		classic = classicDump("1A2B3C4D", 64)
		type3   = slices.Concat(fromHex("100401000D0000000000010000150038"), []byte(sampleMessage), make([]byte, 11))
		cc      = fromHex("000F20003B00340406E10400200000" + "00")
		type4   = slices.Concat([]byte{0, 0x15}, []byte(sampleMessage), make([]byte, 9))
		type5   = slices.Concat(fromHex("E1400E01"), []byte(sampleTLV))
	)
	proxmarkFile := func(fileType, card string, size int, dump []byte) string {
		return fmt.Sprintf(`{"Created":"proxmark3","FileType":%q,"Card":{%s},"blocks":{%s}}`, fileType, card, listing(`"%d":"%X",`, size, dump))
	}
	var sectors []string
	for sector := range slices.Chunk(classic, 64) {
		sectors = append(sectors, `{"keyA":"5ec2e75ec2e7","blocks":[`+listing(`"%[2]x",`, 16, sector)+"]}")
	}
	return map[string]string{
		"type2.bin":        string(type2),
		"header.bin":       string(withHeader(ntag213, 56, type2)),
		"classic.bin":      string(classic),
		"type2.eml":        eml(4, type2),
		"classic.eml":      eml(16, classic),
		"classic.mct":      strings.ReplaceAll(mct(classic, 0, 1), "5EC2E75EC2E7", "------------"),
		"type2.nfc":        flipperType2 + listing("Page %d: % X\n", 4, type2),
		"classic.nfc":      flipperClassic + strings.ReplaceAll(listing("Block %d: % X\n", 16, classic), "5E C2 E7", "?? ?? ??"),
		"lite.nfc":         flipperFeliCa + listing("Block %d: 00 00 % X\n", 16, type3),
		"felica.nfc":       flipperFeliCa + "System 00: 12FC\n" + listing("Block %04[1]X: | Service code 000B | Block index %02[1]X | Data: % [2]X |\n", 16, type3),
		"desfire.nfc":      flipperDESFire + fmt.Sprintf("Application 010000 File 1 Size: 15\nApplication 010000 File 1: % X\nApplication 010000 File 2: % X\n", cc, type4),
		"slix.nfc":         flipperHeader + fmt.Sprintf("Device type: SLIX\nUID: E0 04 01 50 11 22 33 44\nBlock Size: 04\nData Content: % X\n", type5),
		"mfu.json":         proxmarkFile("mfu", `"UID":"04E14B52A76380"`, 4, type2),
		"mfc.json":         proxmarkFile("mfc v2", `"UID":"1A2B3C4D"`, 16, classic),
		"15693.json":       proxmarkFile("15693 v4", `"uid":"44332211500104E0"`, 4, type5),
		"topaz.json":       proxmarkFile("topaz", `"UID":"11223300001025","H0R1":"1148"`, 8, type1),
		"mfu-dump.txt":     listing("[=] %3[1]d/0x%02[1]X | % [2]X | 0 | AB..\n", 4, type2),
		"15-dump.txt":      "[+] UID: E0 04 01 50 11 22 33 44\n" + listing("[=] %3[1]d/0x%02[1]X | % [2]X | 0 | ....\n", 4, type5),
		"mf-view.txt":      listing("[=]   | %3d | % X | ....\n", 16, classic),
		"mfrc522.txt":      "Card UID: 04 E1 4B 52 A7 63 80\nPICC type: MIFARE Ultralight or Ultralight C\n" + listing("%3d   % X\n", 4, type2[:64]),
		"taginfo2.txt":     tagInfoHeader + tagInfoProtocol + "SAK: 0x00\n# Memory content:\n" + listing("[%02X] .  % X |....|\n", 4, type2),
		"taginfo1k.txt":    tagInfoHeader + tagInfoProtocol + "SAK: 0x08\n# Memory content:\n" + listing("[%02X] rwi  % X |....|\n", 16, classic),
		"taginfo4.txt":     tagInfoHeader + fmt.Sprintf("# Capability Container (CC) file content:\n[00] % X |.|\n# NDEF file contents:\n", cc) + listing("[%02X0] % X |.|\n", 16, type4) + tagInfoProtocol,
		"taginfo.xml":      `<scan><uid>04:E1:4B:52:A7:63:80</uid><subsection title="Memory content">` + listing("<block><address>%d</address><data>% X</data></block>\n", 4, type2) + "</subsection></scan>",
		"ultralight.json":  metrodroidHeader + `"mifareUltralight":{"cardModel":"NTAG213","pages":[` + listing(`{"data":"%[2]x"},`, 4, type2) + "]}}",
		"metro-1k.json":    metrodroidHeader + `"mifareClassic":{"sectors":[` + strings.Join(sectors, ",") + "]}}",
		"metro-type4.json": metrodroidHeader + fmt.Sprintf(`"mifareDesfire":{"applications":{"1":{"files":{"1":{"data":"%x"},"2":{"data":"%x"}}}}}}`, cc, type4),
		"metro-lite.json":  `{"tagId":"012e112233445566","scannedAt":{},"felica":{"systems":{"34996":{"services":{"11":{"blocksMap":{` + listing(`"%d":{"data":"%x"},`, 16, type3) + "}}}}}}}",
		"metro-type5.json": `{"tagId":"44332211500104e0","scannedAt":{},"vicinity":{"pages":[` + listing(`{"data":"%[2]x"},`, 4, type5) + "]}}",
	}
}

func TestNDEFOfEveryFormat(t *testing.T) {
	for name, file := range dumpsWithNDEF() {
		t.Run(name, func(t *testing.T) {
			record := onlyRecord(t, file)
			if message, ok := record.NDEF(); !ok || message.Status != ndef.StatusRead || message.Records[0].URI != sampleURI {
				t.Errorf("got %+v, %t", message, ok)
			}
			if shown := describe(t, record); strings.Contains(shown, "example") || strings.Contains(shown, "C2E7") {
				t.Errorf("the evidence shows memory: %s", shown)
			}
		})
	}
}

func TestNDEFOfIncompleteDumps(t *testing.T) {
	type2, classic := type2Dump(45, []byte(sampleTLV)), classicDump("1A2B3C4D", 64)
	desfire := dumpsWithNDEF()["desfire.nfc"]
	for name, test := range map[string]struct {
		file string
		want ndef.Status
	}{
		"pages not read":    {flipperType2 + "Pages read: 4\n" + listing("Page %d: % X\n", 4, type2), ndef.StatusProtected},
		"pages cut off":     {flipperType2 + listing("Page %d: % X\n", 4, type2[:24]), ndef.StatusPartial},
		"binary cut off":    {string(withHeader(ntag213, 56, type2[:24])), ndef.StatusPartial},
		"sector left out":   {mct(classic, 0, 2), ndef.StatusProtected},
		"sectors cut off":   {mct(classic, 0), ndef.StatusPartial},
		"sector not read":   {flipperClassic + listing("Block %d: % X\n", 16, classic[:64]) + "Block 4: " + repeat("?? ", 16), ndef.StatusProtected},
		"NDEF file missing": {desfire[:strings.LastIndex(desfire, "Application")], ndef.StatusPartial},
		"no application":    {flipperDESFire + "Application Count: 0\n", ndef.StatusNone},
		"unformatted Lite":  {flipperFeliCa + "Block 0: 00 00 " + repeat("AB ", 16), ndef.StatusNone},
		"no memory":         {flipperType2, ""},
	} {
		record := onlyRecord(t, test.file)
		if message, ok := record.NDEF(); message.Status != test.want || ok != (test.want != "") {
			t.Errorf("%s: got %+v, %t; want %q", name, message, ok, test.want)
		}
	}
}

// A message can be written so that its text runs over the password.
func TestNDEFNeverReachesAPassword(t *testing.T) {
	for _, pages := range []int{20, 41, 45, 48, 60} {
		length := pages*4 - 16 - 2 - 2
		dump := type2Dump(pages, slices.Concat([]byte{0x03, byte(length), 0xD1, 0x01, byte(length - 4), 'T', 0x00}, bytes.Repeat([]byte("a"), length)))
		for _, file := range []string{string(dump), listing("[=] %3[1]d/0x%02[1]X | % [2]X |\n", 4, dump), string(withHeader("0004040201001303", 56, dump))} {
			record := onlyRecord(t, file)
			if message, _ := record.NDEF(); strings.Contains(fmt.Sprint(message), "PASS") {
				t.Errorf("%d pages, %s: got %+v", pages, describe(t, record), message)
			}
		}
	}
}
