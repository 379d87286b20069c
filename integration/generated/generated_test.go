package generated

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/internal/testkit/privatebus"
)

const interfaceXML = "../../dbus/org.nfcident1.xml"

func TestClientInC(t *testing.T) {
	dir := t.TempDir()
	run(t, "gdbus-codegen", "--interface-prefix=org.nfcident1.", "--c-namespace=Nfcident", "--c-generate-object-manager",
		"--generate-c-code=nfcident", "--output-directory="+dir, interfaceXML)
	glib := strings.Fields(run(t, "pkg-config", "--cflags", "--libs", "gio-unix-2.0"))
	run(t, "gcc", append([]string{"-Wall", "-Werror", "-I" + dir, "-o", dir + "/client", "testdata/client.c", dir + "/nfcident.c"}, glib...)...)
	run(t, "go", "build", "-o", dir, "../../cmd/...")

	for _, variable := range privatebus.ForTest(t).Env() {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	daemon := exec.CommandContext(t.Context(), dir+"/nfcidentd", "--simulate", "--read", "ndef")
	daemon.Stderr = t.Output()
	if err := daemon.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = daemon.Wait() }) // reports the kill
	run(t, "gdbus", "wait", "--system", "--timeout", "60", "org.nfcident1")
	for deadline := time.Now().Add(time.Minute); !strings.Contains(run(t, dir+"/nfcidentctl", "status"), "polling"); {
		if time.Now().After(deadline) {
			t.Fatal("the reader does not start")
		}
	}
	run(t, dir+"/nfcidentctl", "sim", "tap", "ntag215", "--uid", "04A900A2850080", "--url", "https://example.org/a")
	run(t, dir+"/nfcidentctl", "wait", "--timeout", "1m")

	const want = "product ntag215\nhex 04A900A2850080\ndec-be 1311720098562176\nrecord uri https://example.org/a\n"
	if diff := cmp.Diff(want, run(t, dir+"/client")); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestProxyForQt(t *testing.T) {
	stem := filepath.Join(t.TempDir(), "proxy")
	run(t, "/usr/lib/qt6/bin/qdbusxml2cpp", "--proxy", stem, interfaceXML)
	header, err := os.ReadFile(stem + ".h")
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"QVariantMap details()", "QByteArray uid()", "FormatUid(const QByteArray &uid", " Lend("} {
		if !bytes.Contains(header, []byte(want)) {
			t.Errorf("no %q in:\n%s", want, header)
		}
	}
}

// run also fails at a warning, with which a generator skips what it does not understand.
func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if err != nil || complaints.Len() > 0 && program != "go" {
		t.Fatalf("%s %s: %v\n%s", program, args, err, &complaints)
	}
	return string(output)
}
