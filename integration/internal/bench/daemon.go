package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// MostMB is the most resident memory that the daemon may take with one reader.
const MostMB = 13

// BuildDaemon returns the path of the daemon as it is released.
func BuildDaemon(t testing.TB) string {
	program := filepath.Join(t.TempDir(), "nfcidentd")
	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", program, "github.com/nfcident/nfcident/cmd/nfcidentd")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, output)
	}
	return program
}
