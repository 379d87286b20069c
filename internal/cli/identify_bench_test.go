package cli

import (
	"bytes"
	"fmt"
	"io"
	"runtime/metrics"
	"strings"
	"testing"
)

const (
	classicSector = "00000000000000000000000000000000\n00000000000000000000000000000000\nFFFFFFFFFFFFFF078069FFFFFFFFFFFF\n"
	emptySector   = "00000000000000000000000000000000\n" + classicSector
)

// Each card gets its number in its UID, unless that is signed.
var benchmarkRows = []struct {
	name      string
	templates []string
}{
	{"unsigned", []string{
		`{"id":%d,"uid":"04A1B2%08[1]X","atqa":"0044","sak":"00","version":"0004040201001103"}` + "\n",
		`{"id":%d,"uid":"04A1B2%08[1]X","atqa":"0344","sak":"20","ats":"067577810280","version":"04010133001805"}` + "\n",
		`{"id":%d,"uid":"1A%06[1]X","atqa":"0004","sak":"08"}` + "\n",
		`{"id":%d,"uid":"E0040108%08[1]X"}` + "\n",
	}},
	{"signed", []string{
		`{"id":%d,"uid":"04E5C922325E80","version":"0004040201001303","signature":"4F3E3ED31C3D7F46A8A5B169CEF6BB057987F213DBD2621C59AF77FB02D0FAF6"}` + "\n",
	}},
	{"one-line-array", []string{`{"id":%d,"uid":"1A%06[1]X","atqa":"0004","sak":"08"},`}},
	{"flipper", []string{"Filetype: Flipper NFC device\nVersion: 4\nDevice type: ISO14443-3A\nUID: 1A%06X\nATQA: 00 04\nSAK: 08\n"}},
	{"proxmark-text", []string{"[usb] pm3 --> hf 14a info\n[+]  UID: 1A%06X\n[+] ATQA: 00 04\n[+]  SAK: 08 [2]\n"}},
	{"proxmark-json", []string{`{"Created":"proxmark3","FileType":"mfu","Card":{"UID":"04A1B2%08X","Version":"0004040201001103"}}` + "\n"}},
	{"nfc-list", []string{"ISO/IEC 14443A (106 kbps) target:\nATQA (SENS_RES): 00  04\nUID (NFCID1): 1A%06X\nSAK (SEL_RES): 08\n"}},
	{"arduino", []string{"10:42:07.118 -> Card UID: 1A%06X\n10:42:07.118 -> Card SAK: 08\n10:42:07.151 -> PICC type: MIFARE 1KB\n"}},
	{"chameleon", []string{"[USB] chameleon --> hf 14a scan\n- UID  : 1A%06X\n- ATQA : 0400 (0x0004)\n- SAK  : 08\n"}},
	{"nfcpy", []string{"Type2Tag 'NXP NTAG215' ID=04A1B2%08X\n"}},
	{"nfc-tools", []string{"Tag type\nISO 14443-3A\nSerial number\n1A%06X\nATQA\n0x0004\nSAK\n0x08\n"}},
	{"pcsc-scan", []string{"Reader %d: Reader\nCard state: Card inserted,\nATR: 3B 81 80 01 80 80\n"}},
	{"taginfo-text", []string{"** TagInfo scan **\n# Detailed protocol information:\nID: 1A%06X\nATQA: 0x0400\nSAK: 0x08\n"}},
	{"taginfo-xml", []string{`<scan><subsection title="Detailed protocol information"><content>ID: 1A%06X` + "\nSAK: 0x08</content></subsection></scan>\n"}},
	{"metrodroid", []string{`{"tagId":"04a1b2%08x","scannedAt":{},"mifareUltralight":{"cardModel":"NTAG213"}}` + "\n"}},
	{"eml-mini", []string{"04A1B2%08X094400000000000000\n" + classicSector + strings.Repeat(emptySector, 4)}},
	{"mct", []string{"+Sector: 0\n04A1B2%08X084400000000000000\n" + classicSector}},
}

// BenchmarkIdentify runs "identify --json -" from text to text. Both its rate
// and its peak of live heap should be the same for any number of rows.
func BenchmarkIdentify(b *testing.B) {
	for _, kind := range benchmarkRows {
		for _, rows := range []int{10_000, 100_000} {
			b.Run(fmt.Sprintf("%s/rows=%d", kind.name, rows), func(b *testing.B) {
				var out answerMeter
				for b.Loop() {
					cmd := Command()
					cmd.SetArgs([]string{"identify", "--json", "-"})
					var in io.Reader = &rowStream{templates: kind.templates, left: rows}
					if kind.name == "one-line-array" {
						in = io.MultiReader(strings.NewReader("["), &rowStream{templates: kind.templates, left: rows - 1}, strings.NewReader(`{"sak":"08"}]`))
					}
					cmd.SetIn(in)
					cmd.SetOut(&out)
					if err := cmd.Execute(); err != nil {
						b.Fatal(err)
					}
				}
				if out.lines != b.N*rows {
					b.Fatalf("%d answers to %d rows", out.lines, b.N*rows)
				}
				b.ReportMetric(float64(out.lines)/b.Elapsed().Seconds(), "rows/s")
				b.ReportMetric(float64(out.peakHeap)/1e6, "peak-live-MB")
			})
		}
	}
}

// A rowStream makes rows as they are read, so that the input takes no memory.
type rowStream struct {
	templates []string
	left      int
	pending   bytes.Buffer
}

func (s *rowStream) Read(p []byte) (int, error) {
	for ; s.left > 0 && s.pending.Len() < len(p); s.left-- {
		fmt.Fprintf(&s.pending, s.templates[s.left%len(s.templates)], s.left)
	}
	return s.pending.Read(p)
}

// An answerMeter counts lines, and notes the heap as each batch arrives.
type answerMeter struct {
	lines    int
	peakHeap uint64
}

func (m *answerMeter) Write(p []byte) (int, error) {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	m.peakHeap = max(m.peakHeap, sample[0].Value.Uint64())
	m.lines += bytes.Count(p, []byte("\n"))
	return len(p), nil
}
