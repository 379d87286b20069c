package serial

import (
	"bytes"
	"flag"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/integration/internal/emulator"
	"github.com/nfcident/nfcident/internal/testkit/privatebus"
)

var packages = flag.String("packages", "", "the path of the Debian packages, up to the _ before their architecture")

// TestARMPackages runs the packages' own programs on the processors of a Raspberry Pi Zero and 3.
func TestARMPackages(t *testing.T) {
	if *packages == "" {
		t.Skip("needs the packages: run `make release-test`")
	}
	type processor struct{ arch, qemu, cpu string }
	processors := map[string]processor{
		"armhf": {"armhf", "qemu-arm", "arm1176"},
		"arm64": {"arm64", "qemu-aarch64", "cortex-a53"},
	}
	each(t, processors, func(t *testing.T, p processor) {
		r, root, bus := newRig(t), t.TempDir(), privatebus.ForTest(t)
		must(t, exec.Command("dpkg-deb", "--extract", *packages+"_"+p.arch+".deb", root).Run())
		// A network namespace hides this machine's own readers.
		emulated := func(program string, args ...string) *exec.Cmd {
			prefix := []string{"--map-current-user", "--net", p.qemu, "-cpu", p.cpu, root + "/usr/bin/" + program}
			cmd := exec.CommandContext(t.Context(), "unshare", append(prefix, args...)...)
			cmd.Env = append(os.Environ(), bus.Env()...)
			return cmd
		}
		r.plug(emulator.Instant, emulator.Quirks{})
		var log bytes.Buffer
		daemon := emulated("nfcidentd", "--reader", "pn532_uart:"+r.path)
		daemon.Stderr = &log
		must(t, daemon.Start())
		defer func() {
			_ = daemon.Process.Signal(syscall.SIGTERM) // Wait tells of an earlier end
			if err := daemon.Wait(); err != nil || t.Failed() {
				t.Errorf("the daemon ended with %v:\n%s", err, &log)
			}
		}()

		var err error
		r.client, err = client.Dial(t.Context(), bus.Address)
		must(t, err)
		defer r.client.Close()
		r.awaitState(dbus.StatePolling)
		r.events, err = r.client.Watch(t.Context())
		must(t, err)
		for sample, want := range map[string]string{
			"ntag215":        "NTAG215 (exact, signature valid)",
			"desfire-ev3-4k": "MIFARE DESFire EV3 4K (exact, signature valid)",
			"classic-1k":     "MIFARE Classic 1K (probable",
		} {
			card := r.card(sample)
			r.expectNamed(r.lay(card), sample)
			output, err := emulated("nfcidentctl", "list").CombinedOutput()
			if t.Logf("%s", output); err != nil || !strings.Contains(string(output), want) {
				t.Errorf("list ended with %v, want %s", err, want)
			}
			r.lift(card)
		}
	})
}
