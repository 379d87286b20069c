package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// A PID is a running process, of which /proc tells what it uses.
type PID int

// Status returns a number from the process's status file, such as VmRSS in KiB.
func (p PID) Status(field string) int { return statusField(fmt.Sprintf("/proc/%d/status", p), field) }

func statusField(path, field string) int {
	text, _ := os.ReadFile(path)
	_, after, _ := strings.Cut(string(text), "\n"+field+":")
	n, _ := strconv.Atoi(strings.Fields(after + " -1")[0])
	return n
}

// ResidentMB is in millions of bytes.
func (p PID) ResidentMB() float64 { return float64(p.Status("VmRSS")) * 1024 / 1e6 }

// PeakMB is the most that ResidentMB has been.
func (p PID) PeakMB() float64 { return float64(p.Status("VmHWM")) * 1024 / 1e6 }

func (p PID) threadFiles(name string) []string {
	paths, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/%s", p, name))
	return paths
}

// WakeUps counts how often the process's threads have gone to sleep.
func (p PID) WakeUps() (total int) {
	for _, path := range p.threadFiles("status") {
		total += statusField(path, "voluntary_ctxt_switches")
	}
	return total
}

// CPUTime is how long the process's threads have run.
func (p PID) CPUTime() (total time.Duration) {
	for _, path := range p.threadFiles("schedstat") {
		var ran time.Duration
		text, _ := os.ReadFile(path)
		_, _ = fmt.Sscan(string(text), &ran)
		total += ran
	}
	return total
}

// IdleTime is how long ReportIdling watches.
const IdleTime = 9 * time.Second

// ReportIdling reports what the process uses while nothing happens.
func (p PID) ReportIdling(b *testing.B) {
	wakeUps, used := p.WakeUps(), p.CPUTime()
	time.Sleep(IdleTime)
	Report(b, 100*(p.CPUTime()-used).Seconds()/IdleTime.Seconds(), "%-CPU")
	Report(b, float64(p.WakeUps()-wakeUps)/IdleTime.Seconds(), "wake-ups/s")
}

// ReportMemory makes the taps, and reports the resident memory after each quarter of them.
func (p PID) ReportMemory(b *testing.B, taps int, tap func(n int)) {
	for n := 1; n <= taps; n++ {
		if tap(n); n%(taps/4) == 0 {
			Report(b, p.ResidentMB(), fmt.Sprintf("MB-after-%04d", n))
		}
	}
	Report(b, p.PeakMB(), "peak-MB")
}
