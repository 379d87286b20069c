package daemon

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestWrongCalls(t *testing.T) {
	for args, want := range map[string]string{
		"--probe=all":                      "full, strict, none",
		"--bus=user":                       "system, session",
		"--pcsc=on":                        "auto, atr-only, off",
		"--poll=never":                     "always, on-demand",
		"--removal-grace=100":              "with its unit",
		"--removal-grace=-1s":              "10ms or more",
		"--presence-interval=0":            "1ms or more",
		"--reader=/dev/ttyS0":              "want pn532_uart:PATH",
		"--read=ndef,all":                  "applications or ndef",
		"--read=ndef --probe=strict":       "--probe strict forbids",
		"--read=applications --probe=none": "--probe none forbids",
		"--simulate=nci,pn5":               "pn532, pn533",
		"--simulate pn533":                 "--simulate=pn533",
		"-v":                               "unknown shorthand",
		"nfc0":                             "unknown command",
	} {
		t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path="+t.TempDir()+"/none")
		cmd := Command()
		cmd.SetOut(io.Discard)
		cmd.SetArgs(strings.Fields(args))
		if err := cmd.Execute(); err == nil || errors.As(err, new(runError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want a wrong call that mentions %q", args, err, want)
		}
	}
}
