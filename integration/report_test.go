package integration

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// A report follows the output of a guest's `go test -v`, so that failures can be
// named again below the long log.
type report struct {
	ran          bool
	running      string
	firstMessage map[string]string
	failures     []string
}

func (r *report) read(line string) {
	switch words := append(strings.Fields(line), "", "", ""); words[0] + " " + words[1] {
	case "=== RUN", "=== NAME":
		r.running = words[2]
	case "--- PASS:":
		r.ran = true
	case "--- FAIL:":
		if message, ok := r.firstMessage[words[2]]; ok {
			r.failures = append(r.failures, fmt.Sprintf("%s: %s", words[2], message))
		}
	case "--- SKIP:":
		if !strings.HasPrefix(words[2], "TestCorpus") {
			r.failures = append(r.failures, words[2]+" was skipped, and nothing but the corpus may be missing in a guest")
		}
	default:
		r.ran = r.ran || strings.HasPrefix(line, "Benchmark") && words[1] != ""
		if _, ok := r.firstMessage[r.running]; !ok && strings.Contains(words[0], "_test.go:") {
			r.firstMessage[r.running] = strings.TrimSpace(line)
		}
	}
}

func TestReportNamesFailures(t *testing.T) {
	r := report{firstMessage: map[string]string{}}
	for line := range strings.Lines(`=== RUN   TestA
    a_test.go:1: only a remark
--- PASS: TestA (1.00s)
=== RUN   TestB
=== RUN   TestB/nci1
    b_test.go:2: no card arrived
    b_test.go:3: nfcidentd printed:
--- FAIL: TestB (1.00s)
    --- FAIL: TestB/nci1 (1.00s)
--- SKIP: TestCorpus (0.00s)
`) {
		r.read(line)
	}
	if want := []string{"TestB/nci1: b_test.go:2: no card arrived"}; !r.ran || !slices.Equal(r.failures, want) {
		t.Errorf("ran %t, failures %q", r.ran, r.failures)
	}
}
