package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/internal/base/choice"
)

// addBusFlag gives cmd the flag --bus.
func addBusFlag(cmd *cobra.Command) *dbus.Bus {
	bus := new(dbus.SystemBus)
	addChoiceFlag(cmd, bus, "bus", "the daemon's bus", dbus.SystemBus, dbus.SessionBus)
	return bus
}

// addChoiceFlag gives cmd a flag that takes one of the words, which the shell completes.
func addChoiceFlag[T ~string](cmd *cobra.Command, value *T, flag, usage string, words ...T) {
	cmd.Flags().Var(choice.Of(value, words...), flag, usage)
	completeFlag(cmd, flag, words)
}

func addTimeoutFlag(cmd *cobra.Command, timeout *time.Duration, usage string) {
	cmd.Flags().Func("timeout", usage, func(text string) (err error) {
		if *timeout, err = time.ParseDuration(text); err != nil || *timeout < 0 {
			return errors.New("want a number and its unit, such as 500ms, 30s or 2m")
		}
		return nil
	})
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
