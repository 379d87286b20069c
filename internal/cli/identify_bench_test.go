package cli

import (
	"bytes"
	"fmt"
	"runtime/metrics"
	"testing"
)

// Each row gets its number as id, and in its UID unless that is signed.
var benchmarkRows = []struct {
	name      string
	templates []string
}{
	{"unsigned", []string{
		`{"id":%d,"uid":"04A1B2%08[1]X","atqa":"0044","sak":"00","version":"0004040201001103"}`,
		`{"id":%d,"uid":"04A1B2%08[1]X","atqa":"0344","sak":"20","ats":"067577810280","version":"04010133001805"}`,
		`{"id":%d,"uid":"1A%06[1]X","atqa":"0004","sak":"08"}`,
		`{"id":%d,"uid":"E0040108%08[1]X"}`,
	}},
	{"signed", []string{
		`{"id":%d,"uid":"04E5C922325E80","version":"0004040201001303","signature":"4F3E3ED31C3D7F46A8A5B169CEF6BB057987F213DBD2621C59AF77FB02D0FAF6"}`,
	}},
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
					cmd.SetIn(&rowStream{templates: kind.templates, left: rows})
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
		fmt.Fprintf(&s.pending, s.templates[s.left%len(s.templates)]+"\n", s.left)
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
