package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/base/choice"
)

// addBusFlag gives cmd the flag --bus.
func addBusFlag(cmd *cobra.Command) *dbus.Bus {
	bus, buses := new(dbus.SystemBus), []dbus.Bus{dbus.SystemBus, dbus.SessionBus}
	cmd.Flags().Var(choice.Of(bus, buses...), "bus", "the daemon's bus")
	completeFlag(cmd, "bus", buses)
	return bus
}

// runWithClient makes cmd a command that talks to the daemon.
func runWithClient(cmd *cobra.Command, run func(daemon *client.Client, args []string) error) {
	bus := addBusFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		daemon, err := client.Connect(cmd.Context(), *bus)
		if err != nil {
			return err
		}
		defer daemon.Close()
		return run(daemon, args)
	}
}

// completeFlag lets the shell complete a flag of cmd from a list.
func completeFlag[T ~string](cmd *cobra.Command, flag string, values []T) {
	choices := make([]cobra.Completion, len(values))
	for i, value := range values {
		choices[i] = string(value)
	}
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

// markExclusive refuses two flags together, in plainer words than cobra does.
func markExclusive(cmd *cobra.Command, a, b string) {
	cmd.MarkFlagsMutuallyExclusive(a, b) // for completion
	next := cmd.PreRunE
	cmd.PreRunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case cmd.Flags().Changed(a) && cmd.Flags().Changed(b):
			return fmt.Errorf("--%s and --%s cannot be used together; choose one", a, b)
		case next != nil:
			return next(cmd, args)
		}
		return nil
	}
}

// warnIfNoReader says why no card can be read, if that is so. Silence would leave
// the user tapping in vain.
func warnIfNoReader(ctx context.Context, cmd *cobra.Command, daemon *client.Client) {
	readers, err := daemon.Readers(ctx)
	if err != nil {
		return // only a hint is lost; the command reports its own failures
	}
	var causes []error
	for _, reader := range readers {
		if isWorking(reader) {
			return
		}
		causes = append(causes, readerTrouble(reader))
	}
	if len(readers) == 0 {
		manager, _ := daemon.Manager(ctx)
		causes = append(causes, errors.New(noReaders(manager)))
	}
	for _, cause := range causes {
		printError(cmd, cause)
	}
}

// isWorking reports whether the reader reads cards, or soon will for a client that watches.
func isWorking(reader dbus.Reader) bool {
	return reader.State == dbus.StatePolling || reader.State == dbus.StateStarting || reader.State == dbus.StateIdle
}

func readerTrouble(reader dbus.Reader) error {
	return errors.New(withCause(fmt.Sprintf("%s is %s", reader.Name, reader.State), reader.Trouble))
}

func noReaders(manager dbus.Manager) string {
	if manager.Trouble == "" {
		return "no readers; run 'nfcidentctl doctor' to learn why"
	}
	return withCause("no readers", manager.Trouble)
}

func withCause(effect, cause string) string {
	if cause == "" {
		return effect
	}
	return effect + ": " + cause
}
