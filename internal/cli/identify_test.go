package cli

import (
	"strings"
	"testing"
)

// runOffline runs a command that needs no daemon, and must succeed.
func runOffline(t *testing.T, input string, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errOut strings.Builder
	cmd := Command()
	cmd.SetArgs(args)
	cmd.SetIn(strings.NewReader(input))
	cmd.SetOut(&out)
	cmd.SetErr(&errOut)
	if err := cmd.Execute(); err != nil {
		t.Fatal(err)
	}
	return out.String(), errOut.String()
}

func TestEchoedIDHasNoControlCharacters(t *testing.T) {
	got, _ := runOffline(t, "{\"id\":[\"é\u009b\x7f\",1.0],\"sak\":\"08\"}", "identify", "--json", "-")
	if want := `{"id":["é\u009b\u007f",1.0],`; !strings.HasPrefix(got, want) {
		t.Errorf("got %q, want it to start with %q", got, want)
	}
}
