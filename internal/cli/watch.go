package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/uid"
)

// sortableTime is RFC 3339 in a fixed width.
const sortableTime = "2006-01-02T15:04:05.000Z07:00"

// eventColumns lead a table of events, and eventCells fills them.
var eventColumns = []string{"time", "event", "initial", "reader"}

func eventCells(event client.Event) []string {
	return []string{event.Time.Format(sortableTime), string(event.Kind), strconv.FormatBool(event.Initial), event.Reader}
}

func newWatchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Print arrivals and removals until interrupted",
		Long: `Print arrivals and removals until interrupted, starting with the cards present.

When the daemon or the bus goes away, its cards are reported as removed, and the
watch goes on once it is back. Cards that are still there then arrive again,
unless --new is given. With --format, only arrivals are printed.`,
		Example: `  nfcidentctl watch --new --format dec10
  nfcidentctl watch --csv >cards.csv
  nfcidentctl watch --json | jq -r 'select(.event == "arrived").product'`,
		Args: cobra.NoArgs,
	}
	output := addLiveOutputFlags(cmd)
	output.addCSVFlag()
	filter := addReaderFilterFlag(cmd)
	cmd.Flags().BoolVar(&filter.onlyNew, "new", false, "pass over the cards that were already there, also after a restart")
	cmd.Flags().BoolVar(&filter.readerEvents, "reader-events", false, "also print the readers as they come, change and go")
	markExclusive(cmd, "reader-events", "format")
	markExclusive(cmd, "reader-events", "csv")
	runUntilInterrupted(cmd, func(ctx context.Context, daemon *client.Client, _ []string) error {
		events, err := filter.watch(ctx, cmd, daemon)
		if err != nil {
			return err
		}
		if err := output.start(eventColumns...); err != nil {
			return err
		}
		for event := range events {
			err := output.event(event)
			if errors.Is(err, uid.ErrNotApplicable) {
				printError(cmd, err) // one odd card must not end the stream
			} else if err != nil {
				return err
			}
		}
		return nil
	})
	return cmd
}

func (o *liveOutput) event(event client.Event) (err error) {
	heading := fmt.Sprintf("%s  %s  %s", event.Time.Format("15:04:05.000"), event.Reader, event.Kind)
	switch {
	case o.json:
		var line []byte
		if line, err = event.JSON(); err == nil {
			_, err = fmt.Fprintf(o.cmd.OutOrStdout(), "%s\n", line)
		}
	case o.csv:
		err = o.table.write(event.Card.Card, eventCells(event)...)
	case o.format != "":
		if event.Kind == client.Arrived {
			err = o.writeUID(event.Card)
		}
	case event.OfCard():
		err = o.writeLine(heading, event.Card, o.explain && event.Kind == client.Arrived)
	case event.Kind == client.ReaderRemoved:
		_, err = fmt.Fprintln(o.cmd.OutOrStdout(), heading)
	case event.Status != nil:
		_, err = fmt.Fprintf(o.cmd.OutOrStdout(), "%s  %s\n", heading, withCause(string(event.Status.State), event.Status.Trouble))
	}
	return err
}
