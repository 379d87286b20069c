package cli

import (
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
)

func newListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the cards on the readers now",
		Args:  cobra.NoArgs,
	}
	output := addLiveOutputFlags(cmd)
	output.addCSVFlag()
	runWithClient(cmd, func(daemon *client.Client, _ []string) error {
		cards, err := daemon.Cards(cmd.Context())
		if err != nil {
			return err
		}
		if len(cards) == 0 {
			warnIfNoReader(cmd.Context(), cmd, daemon)
			warnIfIdle(cmd, daemon)
		}
		if err := output.start("reader"); err != nil {
			return err
		}
		var failures []error
		for _, card := range cards {
			failures = append(failures, output.list(card))
		}
		return errors.Join(failures...)
	})
	return cmd
}

func (o *liveOutput) list(card client.Card) error {
	switch {
	case o.format != "":
		return o.writeUID(card)
	case o.json:
		return json.NewEncoder(o.cmd.OutOrStdout()).Encode(card)
	case o.csv:
		return o.table.write(card.Card, card.Reader)
	default:
		return o.writeLine(card.Reader, card, o.explain)
	}
}
