// Manuals writes what is installed for people to read: manual pages, shell completions,
// the documentation, and the licences. Run it in the repository's root.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/internal/cli"
	"github.com/nfcident/nfcident/internal/daemon"
)

// A release is what is being installed, and where.
type release struct {
	version string
	date    time.Time
	share   string // such as /usr/share
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "manuals:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 4 {
		return errors.New("usage: manuals DIRECTORY VERSION SOURCE_DATE_EPOCH SHARE")
	}
	seconds, err := strconv.ParseInt(args[2], 10, 64)
	if err != nil {
		return err
	}
	dir, r := args[0], release{version: args[1], date: time.Unix(seconds, 0).UTC(), share: args[3]}
	doc := filepath.Join(dir, "doc")
	if err := os.MkdirAll(doc, 0o755); err != nil {
		return err
	}
	service, control := daemon.Command(), cli.Command()
	control.InitDefaultVersionFlag()
	return errors.Join(
		r.writeManPages(dir, service, "8"), writeCompletions(dir, service),
		r.writeManPages(dir, control, "1"), writeCompletions(dir, control),
		writeDocs(doc), writeCopyright(doc), r.writeDebianChangelog(dir),
	)
}

func writeCompletions(dir string, program *cobra.Command) error {
	stem := filepath.Join(dir, program.Name())
	return errors.Join(
		program.GenBashCompletionFileV2(stem+".bash", true),
		program.GenZshCompletionFile(stem+".zsh"),
		program.GenFishCompletionFile(stem+".fish", true),
	)
}

// writeDebianChangelog writes the one entry that Debian's tools expect. Its
// maintainer is that of nfpm.yaml.
func (r release) writeDebianChangelog(dir string) error {
	const entry = `nfcident (%s) unstable; urgency=medium

  * See CHANGELOG.md, beside this file, for the changes and how to upgrade.

 -- The nfcident project <nfcident@localhost>  %s
`
	return os.WriteFile(filepath.Join(dir, "changelog"), fmt.Appendf(nil, entry, r.version, r.date.Format(time.RFC1123Z)), 0o644)
}
