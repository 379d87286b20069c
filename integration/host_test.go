package integration

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/integration/internal/pcscd"
	"github.com/nfcident/nfcident/integration/internal/vm"
)

var (
	kernels   = flag.String("kernels", "", "the kernel series to boot, such as 6.1,6.12")
	guestArgs = flag.String("guest", "", "arguments for the test binary in the guest, such as -test.run=Rfkill")
)

// guestKernel is the directory of the running kernel in a guest, and empty on
// the host.
var guestKernel = os.Getenv("NFCIDENT_GUEST_KERNEL")

const guestBin = "/run/bin"

func TestKernels(t *testing.T) {
	t.Parallel()
	bin := buildForGuest(t)
	libnfc, err := vm.UnpackLibnfc(t.Context())
	must(t, err)
	pcscdFiles, err := pcscd.Unpack(t.Context())
	must(t, err)
	here, err := os.Getwd()
	must(t, err)
	for series := range strings.SplitSeq(*kernels, ",") {
		for label, tests := range guestsFor(series) {
			t.Run(label, func(t *testing.T) {
				t.Parallel()
				kernel := prepareKernel(t, series)
				test := append([]string{
					"env", "-C", here, "PATH=" + guestBin + ":/usr/sbin:/usr/bin:/sbin:/bin",
					"NFCIDENT_GUEST_KERNEL=" + kernel.Dir, "NFCIDENT_GUEST_LIBNFC=" + libnfc, "NFCIDENT_GUEST_PCSCD=" + pcscdFiles,
					"integration.test", "-test.v", "-test.timeout=20m", "-test.run=" + tests, "-test.skip=" + notInGuest(series),
				}, strings.Fields(*guestArgs)...)
				job := fmt.Sprintf("%s\n%s >%s 2>&1\n%s", vm.Quote("cp", "-r", bin, guestBin), vm.Quote(test...), vm.Report, vm.Finish)
				boot(t, kernel, label, job)
			})
		}
	}
}

// kernelDependent matches the tests of what differs between kernels: the NCI core's
// parsers, timers and log lines, and how the drivers stop and are unplugged.
const kernelDependent = "Conformance|CardsAtOnce|KernelDiscards|SilentTags|HeldCardLeaves|RestingClassic|" +
	"StopsMeet|CardCrossesAStop|PN533Hangs|RCS380Hangs|Unplug|ModuleLoaded"

// guestsFor returns the guests to boot, by label, with the tests that each runs. The
// whole suite is split, so that two processors can share it.
func guestsFor(series string) map[string]string {
	switch {
	case *guestArgs != "":
		return map[string]string{series: ""}
	case series == "6.1":
		return map[string]string{series: kernelDependent}
	}
	return map[string]string{series + "a": "^Test[A-O]", series + "b": "^Test[^A-O]"}
}

// boot runs a job whose output is that of tests, and shows it under a label.
func boot(t *testing.T, kernel vm.Kernel, label, job string) {
	t.Helper()
	guest := report{firstMessage: map[string]string{}}
	err := kernel.Run(t.Context(), job, func(line string) {
		if guest.read(line); !strings.HasPrefix(line, "=== ") {
			fmt.Printf("[%s] %s\n", label, line)
		}
	})
	for _, failure := range guest.failures {
		t.Errorf("[%s] %s", label, failure)
	}
	must(t, err)
	if !guest.ran {
		t.Error("no test ran in the guest")
	}
}

// notInGuest matches the tests that boot guests themselves, and those of several NCI
// readers where virtual_ncidev has a single device.
func notInGuest(series string) string {
	const hostOnly = "TestKernels|TestPackage"
	if series == "6.1" {
		return hostOnly + "|TestSixteenReaders|TestFourReaders"
	}
	return hostOnly
}

func prepareKernel(t *testing.T, series string) vm.Kernel {
	t.Helper()
	kernel, err := vm.Prepare(t.Context(), series, os.Stdout)
	if errors.Is(err, vm.ErrNotOffered) && os.Getenv("CI") == "" {
		t.Skipf("this release of Debian has no Linux %s", series)
	}
	must(t, err)
	return kernel
}

// buildForGuest returns a directory with both programs, the baseline and this
// test binary. It skips the test unless kernels were asked for.
func buildForGuest(t *testing.T) string {
	t.Helper()
	if *kernels == "" {
		t.Skip("booting real kernels takes minutes: run `make kernel-test`, or pass -kernels 6.12")
	}
	bin := filepath.Join(t.TempDir(), "bin")
	for _, args := range [][]string{
		{"build", "-trimpath", "-ldflags=-s -w", "-o", bin + "/", "../cmd/...", "./internal/bareloop"},
		{"test", "-c", "-trimpath", "-o", bin + "/integration.test", "."},
	} {
		cmd := exec.Command("go", args...)
		cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOARCH=amd64")
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("go %s: %v\n%s", args[0], err, output)
		}
	}
	return bin
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
