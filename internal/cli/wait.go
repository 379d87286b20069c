package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
)

func newWaitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "wait",
		Short: "Print the next card and exit",
		Long: `Print the next card and exit.

A card that already lies on a reader counts, unless --new is given.`,
		Example: `  badge=$(nfcidentctl wait --timeout 30s --format dec10)`,
		Args:    cobra.NoArgs,
	}
	output := addLiveOutputFlags(cmd)
	filter := addReaderFilterFlag(cmd)
	cmd.Flags().BoolVar(&filter.onlyNew, "new", false, "pass over the cards that already lie on a reader")
	var timeout time.Duration
	addTimeoutFlag(cmd, &timeout, "fail after this `duration`, such as 30s (default: wait for ever)")
	runWithClient(cmd, func(daemon *client.Client, _ []string) error {
		card, err := nextCard(cmd, daemon, filter.onlyNew, filter.readers...)
		if err != nil {
			return err
		}
		if output.json || output.format != "" {
			return output.list(card)
		}
		return writeCard(cmd.OutOrStdout(), card.Card, output.explain)
	})
	limitTime(cmd, &timeout)
	return cmd
}

// limitTime bounds all of cmd's work, connecting included, unless the timeout
// is zero.
func limitTime(cmd *cobra.Command, timeout *time.Duration) {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *timeout > 0 {
			ctx, cancel := context.WithTimeoutCause(cmd.Context(), *timeout, fmt.Errorf("no card within %s", *timeout))
			defer cancel()
			cmd.SetContext(ctx)
		}
		return run(cmd, args)
	}
}

func nextCard(cmd *cobra.Command, daemon *client.Client, onlyNew bool, readers ...string) (client.Card, error) {
	filter := eventFilter{readers: readers, onlyNew: onlyNew, kind: client.Arrived}
	events, err := filter.watch(cmd.Context(), cmd, daemon)
	if err != nil {
		return client.Card{}, err
	}
	for event := range events {
		return event.Card, nil
	}
	return client.Card{}, context.Cause(cmd.Context())
}
