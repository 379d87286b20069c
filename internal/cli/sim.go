package cli

import (
	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/base/hexinput"
	"github.com/nfcident/nfcident/uid"
)

func newSimCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Move cards and readers on a daemon started with --simulate",
	}
	cmd.AddCommand(newSimTapCommand(), newSimRemoveCommand(),
		newSimPlugCommand("unplug", "Pull a simulated reader's plug", false),
		newSimPlugCommand("plug", "Plug a simulated reader in again", true))
	return cmd
}

func addReaderFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("reader", "", "the reader's `name`, such as nfc0 (default: the first)")
}

func newSimRemoveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "remove [UID]",
		Short: "Take one simulated card, or all, off a reader",
		Args:  cobra.MaximumNArgs(1),
	}
	reader := addReaderFlag(cmd)
	runWithClient(cmd, func(daemon *client.Client, args []string) error {
		var id uid.UID
		if len(args) > 0 {
			var err error
			if id, err = hexinput.Parse(args[0]); err != nil {
				return usageError{err}
			}
			if len(id) == 0 {
				return usageErrorf("the UID is empty; leave it out to remove all cards")
			}
		}
		return daemon.SimulateRemoval(cmd.Context(), *reader, id.String())
	})
	return cmd
}

func newSimPlugCommand(name, short string, plugged bool) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs}
	reader := addReaderFlag(cmd)
	runWithClient(cmd, func(daemon *client.Client, _ []string) error {
		return daemon.SimulatePlug(cmd.Context(), *reader, plugged)
	})
	return cmd
}
