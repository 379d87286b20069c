package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	licenceFile   = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)(\.md|\.txt)?$`)
	apacheLicence = regexp.MustCompile(`^\s*Apache License\s+Version 2\.0,`)
)

// Debian wants this licence referred to, and other systems need its text.
const (
	apacheFile      = "Apache-2.0"
	apacheReference = "The Apache License, Version 2.0. Its text is in " + apacheFile + ", beside this file,\n" +
		"and on Debian in /usr/share/common-licenses/Apache-2.0.\n"
)

// writeCopyright writes the project's licence, and then those of all that the programs link.
func writeCopyright(dir string) error {
	own, err := os.ReadFile("LICENSE")
	if err != nil {
		return err
	}
	modules, err := linkedModules()
	if err != nil {
		return err
	}
	copyright := string(own) + "\nThe programs also contain the following, each under its own licence.\n"
	for _, m := range modules {
		notices, err := m.notices()
		if err != nil {
			return err
		}
		copyright += "\n\n==== " + m.name + " ====\n"
		for _, notice := range notices {
			if apacheLicence.MatchString(notice) {
				if err := os.WriteFile(filepath.Join(dir, apacheFile), []byte(notice), 0o644); err != nil {
					return err
				}
				notice = apacheReference
			}
			copyright += "\n" + notice
		}
	}
	return os.WriteFile(filepath.Join(dir, "copyright"), []byte(copyright), 0o644)
}

// A module is a library, or Go itself.
type module struct{ name, dir string }

func linkedModules() ([]module, error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}{{"\t"}}{{.Dir}}{{end}}{{end}}`
	packages, err := goOutput("list", "-deps", "-f", format, "./cmd/...")
	if err != nil {
		return nil, err
	}
	goDir, err := goOutput("env", "GOROOT")
	if err != nil {
		return nil, err
	}
	_, noGoLicence := os.Stat(filepath.Join(goDir, "LICENSE"))
	var modules []module
	for _, line := range slices.Compact(slices.Sorted(strings.SplitSeq(packages, "\n"))) {
		if name, dir, ok := strings.Cut(line, "\t"); ok {
			modules = append(modules, module{name, dir})
			// Some distributions take the licence out of Go's directory. That of x/sys is the same.
			if noGoLicence != nil && strings.HasPrefix(name, "golang.org/x/sys ") {
				goDir = dir
			}
		}
	}
	return append(modules, module{"Go's runtime and standard library", goDir}), nil
}

func goOutput(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(output)), nil
}

func (m module) notices() ([]string, error) {
	entries, err := os.ReadDir(m.dir)
	if err != nil {
		return nil, err
	}
	var notices []string
	for _, entry := range entries {
		if licenceFile.MatchString(entry.Name()) {
			text, err := os.ReadFile(filepath.Join(m.dir, entry.Name()))
			if err != nil {
				return nil, err
			}
			notices = append(notices, string(text))
		}
	}
	if notices == nil {
		return nil, fmt.Errorf("%s has no licence file in %s", m.name, m.dir)
	}
	return notices, nil
}
