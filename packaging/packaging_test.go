package packaging_test

import (
	"compress/gzip"
	"debug/buildinfo"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/internal/radio/pcsc"
)

// installed is a sample of each kind of file, below the prefix.
var installed = []string{
	"bin/nfcidentd",
	"bin/nfcidentctl",
	"lib/systemd/system/nfcident.service",
	"lib/sysusers.d/nfcident.conf",
	"share/dbus-1/interfaces/org.nfcident1.xml",
	"share/dbus-1/system-services/org.nfcident1.service",
	"share/man/man1/nfcidentctl-sim-tap.1.gz",
	"share/man/man8/nfcidentd.8.gz",
	"share/bash-completion/completions/nfcidentctl",
	"share/fish/vendor_completions.d/nfcidentctl.fish",
	"share/nfcident/serial.conf",
	"share/doc/nfcident/copyright",
	"share/doc/nfcident/docs/web.png",
	"share/doc/nfcident/CHANGELOG.md",
	"share/doc/nfcident/examples/allowed.txt",
	"share/doc/nfcident/examples/browser/kiosk.js",
	"share/doc/nfcident/examples/kiosk/main.go",
}

func TestInstallAndUninstall(t *testing.T) {
	root, out := t.TempDir(), t.TempDir()
	runMake := func(target string) {
		run(t, "make", "-C", "..", target, "PREFIX=/opt/nfc", "DESTDIR="+root, "DIST="+out, "VERSION=1.2.3")
	}
	runMake("install")
	prefix := root + "/opt/nfc"
	expectFiles(t, prefix, installed...)
	expectFiles(t, root, "etc/dbus-1/system.d/org.nfcident1.conf", "etc/polkit-1/rules.d/"+pcsc.RulesFile, "etc/default/nfcident")
	expectText(t, read(t, prefix+"/lib/systemd/system/nfcident.service"), "\nExecStart=/opt/nfc/bin/nfcidentd ")
	expectManuals(t, prefix)
	expectLinksWork(t, prefix+"/share/doc/nfcident")
	for _, program := range []string{"nfcidentd", "nfcidentctl"} {
		expectText(t, run(t, prefix+"/bin/"+program, "--version"), "1.2.3")
		expectLicences(t, prefix+"/bin/"+program, prefix+"/share/doc/nfcident")
		// A template, such as a custom one for cobra, makes the linker keep every method.
		if strings.Contains(read(t, prefix+"/bin/"+program), "text/template.(*state).walk") {
			t.Errorf("%s links text/template, which costs 1.6 MB of memory", program)
		}
	}

	settings := root + "/etc/default/nfcident"
	must(t, os.WriteFile(settings, []byte("changed"), 0o644))
	runMake("install")
	runMake("uninstall")
	expectText(t, read(t, settings), "changed")
	must(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && path != settings {
			t.Errorf("%s was left behind", path)
		}
		return err
	}))
}

func TestPackageForARMv6(t *testing.T) {
	if testing.Short() {
		t.Skip("builds nfpm, and everything for ARM")
	}
	root, out := t.TempDir(), t.TempDir()
	run(t, "make", "-C", "..", "deb", "DEB_ARCHES=armhf", "DIST="+out, "VERSION=1.2.3+4.gabc")
	deb := out + "/nfcident_1.2.3+4.gabc_armhf.deb"
	expectText(t, run(t, "dpkg-deb", "--field", deb), "Architecture: armhf\n", "Version: 1.2.3+4.gabc\n")

	run(t, "dpkg-deb", "--raw-extract", deb, root)
	expectFiles(t, root+"/usr", installed...)
	expectFiles(t, root, "usr/share/dbus-1/system.d/org.nfcident1.conf", "DEBIAN/postinst", "DEBIAN/prerm", "DEBIAN/postrm")
	expectFiles(t, root, "usr/share/polkit-1/rules.d/"+pcsc.RulesFile)
	expectText(t, read(t, root+"/DEBIAN/conffiles"), "/etc/default/nfcident")
	build, err := buildinfo.ReadFile(root + "/usr/bin/nfcidentd")
	must(t, err)
	expectText(t, build.String(), "GOARM=6", "CGO_ENABLED=0")
	expectText(t, read(t, root+"/usr/share/man/man8/nfcidentd.8.gz"), "/usr/share/doc/nfcident/")
	run(t, "lintian", "--fail-on", "error,warning", deb)
}

func TestUnitIsConfined(t *testing.T) {
	// The threshold is in tenths of the rating.
	report := run(t, "systemd-analyze", "security", "--offline=true", "--threshold=20", "../systemd/nfcident.service")
	if strings.Contains(strings.ToLower(report), "ignoring") {
		t.Errorf("systemd does not understand the whole unit:\n%s", report)
	}
}

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	output, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, args, err, output)
	}
	return string(output)
}

func read(t *testing.T, path string) string {
	t.Helper()
	file, err := os.Open(path)
	must(t, err)
	defer file.Close()
	var content io.Reader = file
	if filepath.Ext(path) == ".gz" {
		content, err = gzip.NewReader(file)
		must(t, err)
	}
	text, err := io.ReadAll(content)
	must(t, err)
	return string(text)
}

func expectFiles(t *testing.T, dir string, names ...string) {
	t.Helper()
	for _, name := range names {
		if info, err := os.Stat(filepath.Join(dir, name)); err != nil {
			t.Error(err)
		} else if info.Size() == 0 || info.Mode()&0o026 != 0o004 {
			t.Errorf("%s has %d bytes and mode %s", name, info.Size(), info.Mode())
		}
	}
}

func expectText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
