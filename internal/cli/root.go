// Package cli holds the commands of nfcidentctl.
package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/internal/base/version"
)

const (
	exitSuccess   = 0
	exitFailure   = 1
	exitWrongCall = 2
)

// errReported makes a command fail without a further message, for when it has
// already said what went wrong.
var errReported = errors.New("failure already reported")

// An exitStatus makes a command end with that status, and no message.
type exitStatus int

func (exitStatus) Error() string { return "the program failed" }

// A usageError is a wrong call that a command finds while it runs. What cobra
// refuses before that, such as flags and argument counts, needs no marking.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// Command returns nfcidentctl with all its subcommands.
func Command() *cobra.Command {
	root := &cobra.Command{
		Use:   "nfcidentctl",
		Short: "Tell which contactless card lies on the reader",
		Long: `Tell which contactless card lies on the reader.

Results go to standard output and errors to standard error. Text is for people
and may change; --json prints one object a line, for scripts. The exit status is
0 on success, 1 on failure and 2 for a wrong call.`,
		Version:           version.Version,
		SilenceUsage:      true,
		SilenceErrors:     true,
		DisableAutoGenTag: true,
	}
	for _, newCommand := range []func() *cobra.Command{
		newStatusCommand,
		newListCommand,
		newWatchCommand,
		newWaitCommand,
		newRunCommand,
		newTypeCommand,
		newServeCommand,
		newLendCommand,
		newIdentifyCommand,
		newUIDCommand,
		newProductsCommand,
		newSimCommand,
		newSniffCommand,
		newDoctorCommand,
		newReportCommand,
	} {
		root.AddCommand(newCommand())
	}
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		switch {
		case cmd.HasSubCommands():
			cmd.Args, cmd.RunE = cobra.NoArgs, needSubcommand
		case cmd.Name() == "help":
			cmd.Args = knownTopic
		}
	}
	return root
}

func knownTopic(help *cobra.Command, topic []string) error {
	_, _, err := help.Root().Find(topic)
	return err
}

// needSubcommand stands in for cobra, which lets a group of commands succeed
// with a missing or mistyped one.
func needSubcommand(group *cobra.Command, _ []string) error {
	var names []string
	for _, cmd := range group.Commands() {
		names = append(names, cmd.Name())
	}
	return usageErrorf("%s needs one of: %s", group.Name(), strings.Join(names, ", "))
}

// Main runs nfcidentctl with the process's arguments and standard streams, and
// returns its exit status.
func Main() int {
	root := Command()
	started := false
	onStart(root, func() { started = true })

	cmd, err := root.ExecuteC()
	if err == nil {
		return exitSuccess
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if !errors.Is(err, errReported) {
		printError(cmd, err)
	}
	if started && !errors.As(err, new(usageError)) {
		return exitFailure
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Try '%s --help'.\n", cmd.CommandPath())
	return exitWrongCall
}

// onStart makes cmd and its subcommands call started once cobra has accepted
// the command line. Cobra's own errors have no type to tell them by.
func onStart(cmd *cobra.Command, started func()) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			started()
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		onStart(sub, started)
	}
}

// printError writes err to standard error, under the program's name.
func printError(cmd *cobra.Command, err error) {
	prefix := cmd.Root().Name() + ": "
	for line := range strings.Lines(strings.TrimSpace(err.Error())) {
		fmt.Fprintln(cmd.ErrOrStderr(), prefix+plaintext.Clean(strings.TrimSuffix(line, "\n")))
		prefix = ""
	}
}
