package packaging_test

import (
	"debug/buildinfo"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// expectManuals reads the pages as man shows them.
func expectManuals(t *testing.T, prefix string) {
	t.Helper()
	for page, parts := range map[string][]string{
		"man8/nfcidentd.8": {
			"--poll always|on-demand", "(default always)", "--ignore NAME|ID", "--simulate[=KINDS]", "NFCIDENTD_FLAGS", "1.2.3",
		},
		"man1/nfcidentctl.1":         {"watch Print arrivals and removals", "nfcidentctl-watch(1)", "nfcidentd(8)"},
		"man1/nfcidentctl-sim-tap.1": {"--bus system|session"},
		"man1/nfcidentctl-watch.1":   {"--format format", `jq -r 'select(.event == "arrived").product'`},
	} {
		shown := run(t, "env", "MANWIDTH=200", "man", "--local-file", prefix+"/share/man/"+page+".gz")
		expectText(t, strings.Join(strings.Fields(shown), " "), append(parts, "/opt/nfc/share/doc/nfcident/docs/dbus.md")...)
	}
}

func expectLinksWork(t *testing.T, doc string) {
	t.Helper()
	link := regexp.MustCompile(`\]\(([^:#)]+)[#)]`)
	must(t, filepath.WalkDir(doc, func(page string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(page) != ".md" {
			return err
		}
		for _, match := range link.FindAllStringSubmatch(read(t, page), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), match[1])); err != nil {
				t.Errorf("%s has a dead link: %v", page, err)
			}
		}
		return nil
	}))
	expectText(t, read(t, doc+"/README.md"), "](copyright)", "](examples)", "](docs/install.md)")
	expectText(t, read(t, doc+"/docs/dbus.md"), "](../dbus/org.nfcident1.xml)")
}

// expectLicences compares the copyright file with what the linker says it has linked.
func expectLicences(t *testing.T, program, doc string) {
	t.Helper()
	build, err := buildinfo.ReadFile(program)
	must(t, err)
	copyright := read(t, doc+"/copyright")
	for _, module := range build.Deps {
		expectText(t, copyright, module.Path+" "+module.Version)
	}
	_, goLicence, _ := strings.Cut(copyright, "Go's runtime")
	expectText(t, goLicence, "The Go Authors", "Redistributions in binary form")
	expectText(t, copyright, read(t, "../LICENSE"), "Georg Reinke", "CoreOS") // godbus's author, and go-systemd's NOTICE
	expectText(t, read(t, doc+"/Apache-2.0"), "Grant of Patent License")
	if strings.Contains(copyright, "go-cmp") {
		t.Error("the copyright file names a module that only tests use")
	}
}
