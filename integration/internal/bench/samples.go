package bench

import (
	"slices"
	"testing"
	"time"
)

// Samples are measured times.
type Samples []time.Duration

// Quantile is in milliseconds.
func (s Samples) Quantile(q float64) float64 {
	slices.Sort(s)
	return float64(s[int(q*float64(len(s)-1))]) / float64(time.Millisecond)
}

// PercentWithin returns the share of the samples that are no longer than the limit.
func (s Samples) PercentWithin(limit time.Duration) float64 {
	within := slices.DeleteFunc(slices.Clone(s), func(d time.Duration) bool { return d > limit })
	return 100 * float64(len(within)) / float64(len(s))
}

// Report adds a figure to the result of a benchmark that makes its own number of taps,
// and whose own time therefore means nothing.
func Report(b *testing.B, figure float64, unit string) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(figure, unit)
}
