package main

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

// documentation is installed in the repository's layout, so that its links keep working.
var documentation = []string{
	"README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs", "examples",
	"dbus/org.nfcident1.xml", "dbus/org.nfcident1.conf", "systemd/nfcident.service", "systemd/serial.conf",
}

// leftOut matches what serves only the project's own checks.
var leftOut = regexp.MustCompile(`_test\.go$|/mypy\.ini$|/\.|/__pycache__/`)

func writeDocs(dir string) error {
	for _, top := range documentation {
		err := filepath.WalkDir(top, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || leftOut.MatchString(name) {
				return err
			}
			return copyDoc(name, filepath.Join(dir, name))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func copyDoc(name, target string) error {
	content, err := os.ReadFile(name)
	if err != nil {
		return err
	}
	if path.Ext(name) == ".md" {
		content = []byte(relink(name, string(content)))
	}
	mode := fs.FileMode(0o644)
	if strings.HasPrefix(string(content), "#!") {
		mode = 0o755
	}
	if err := os.MkdirAll(filepath.Dir(target), 0o755); err != nil {
		return err
	}
	return os.WriteFile(target, content, mode)
}

// fileLink matches a Markdown link to a file, and captures its text and its path.
var fileLink = regexp.MustCompile(`\[([^\[\]]*)\]\(([^:#()\s]+)(?:#[^()\s]*)?\)`)

// relink turns a page's links to source code, which is not installed, into plain text.
func relink(page, text string) string {
	return fileLink.ReplaceAllStringFunc(text, func(link string) string {
		parts := fileLink.FindStringSubmatch(link)
		target := path.Join(path.Dir(page), parts[2])
		if target == "LICENSE" {
			return "[" + parts[1] + "](" + path.Join(path.Dir(parts[2]), "copyright") + ")"
		}
		for _, top := range documentation {
			if strings.HasPrefix(target+"/", top+"/") && !leftOut.MatchString(target) {
				return link
			}
		}
		return parts[1]
	})
}
