package cardfile

import (
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

type sample struct {
	text string
	want []string
}

// pastes returns the entries of pastes.txtar by their names.
func pastes(t testing.TB) map[string]sample {
	t.Helper()
	samples := map[string]sample{}
	for _, file := range txtar.Parse([]byte(fixture(t, "pastes.txtar"))).Files {
		parts := strings.Split(strings.TrimSuffix(string(file.Data), "\n"), "\n=> ")
		samples[file.Name] = sample{parts[0] + "\n", parts[1:]}
	}
	return samples
}

func TestPastes(t *testing.T) {
	for name, paste := range pastes(t) {
		t.Run(name, func(t *testing.T) { expect(t, paste.text, paste.want) })
	}
}
