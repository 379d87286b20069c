package cli

import (
	"strings"
	"testing"
)

func TestNonconformingUIDIsFlaggedBesideItsFormat(t *testing.T) {
	stdout, stderr := runOffline(t, "", "uid", "8804A3C6", "--format", "hex-lower")
	if stdout != "8804a3c6\n" || !strings.Contains(stderr, "cascade tag 88") {
		t.Errorf("got %q, and on standard error %q", stdout, stderr)
	}
}
