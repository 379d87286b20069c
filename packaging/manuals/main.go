// Manuals writes the manual pages and shell completions of both programs. It is
// a program of its own so that they do not carry a Markdown converter.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"github.com/nfcident/nfcident/internal/cli"
	"github.com/nfcident/nfcident/internal/daemon"
)

// serviceNotes completes the daemon's help, in the Markdown that cobra converts.
const serviceNotes = `

The systemd unit *nfcident.service* takes its flags from NFCIDENTD_FLAGS in
*/etc/default/nfcident*. Root and members of the group *nfcident* may use the
daemon, for example with **nfcidentctl**(1).`

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: manuals DIRECTORY VERSION")
		os.Exit(2)
	}
	dir, version := os.Args[1], os.Args[2]
	service := daemon.Command()
	service.Long += serviceNotes
	if err := errors.Join(write(service, "8", dir, version), write(cli.Command(), "1", dir, version)); err != nil {
		fmt.Fprintln(os.Stderr, "manuals:", err)
		os.Exit(1)
	}
}

func write(program *cobra.Command, section, dir, version string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	program.InitDefaultVersionFlag()
	stem := filepath.Join(dir, program.Name())
	return errors.Join(
		doc.GenManTree(program, &doc.GenManHeader{Section: section, Source: "nfcident " + version, Manual: "nfcident"}, dir),
		program.GenBashCompletionFileV2(stem+".bash", true),
		program.GenZshCompletionFile(stem+".zsh"),
		program.GenFishCompletionFile(stem+".fish", true),
	)
}
