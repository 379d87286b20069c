package packaging_test

import (
	"archive/zip"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var release = flag.Bool("release", false, "also run the slow tests, as make release-test does")

// TestGoInstall publishes the checkout in a module proxy that is a directory. The
// libraries come from Go's download cache, which has the same layout.
func TestGoInstall(t *testing.T) {
	if !*release {
		t.Skip("compiles everything once more: run `make release-test`")
	}
	const module, version = "github.com/nfcident/nfcident", "v0.7.3"
	proxy, bin := t.TempDir(), t.TempDir()
	dir := filepath.Join(proxy, module, "@v")
	must(t, os.MkdirAll(dir, 0o755))
	for name, content := range map[string]string{
		"list": version, version + ".info": `{"Version":"` + version + `"}`, version + ".mod": read(t, "../go.mod"),
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
	}
	file, err := os.Create(filepath.Join(dir, version+".zip"))
	must(t, err)
	archive := zip.NewWriter(file)
	for name := range strings.SplitSeq(strings.TrimSuffix(run(t, "git", "-C", "..", "ls-files", "-z"), "\x00"), "\x00") {
		content, err := os.ReadFile("../" + name)
		must(t, err)
		entry, err := archive.Create(module + "@" + version + "/" + name)
		must(t, err)
		_, err = entry.Write(content)
		must(t, err)
	}
	must(t, errors.Join(archive.Close(), file.Close()))

	run(t, "go", "mod", "download")
	cache := strings.TrimSpace(run(t, "go", "env", "GOMODCACHE"))
	run(t, "env", "GOPROXY=file://"+proxy+",file://"+cache+"/cache/download", "GONOSUMDB=*", "GOMODCACHE="+t.TempDir(), "GOBIN="+bin,
		"go", "install", "-modcacherw", module+"/cmd/...@latest")
	for _, program := range []string{"nfcidentd", "nfcidentctl"} {
		expectText(t, run(t, filepath.Join(bin, program), "--version"), " 0.7.3\n")
	}
}
