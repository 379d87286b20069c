package cli

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
)

// An eventFilter says which events of a watch a command wants.
type eventFilter struct {
	readers      []string // names and IDs; none for all
	onlyNew      bool
	kind         client.EventKind // Arrived or Removed; empty for both
	readerEvents bool             // and those of the connection
}

func addReaderFilterFlag(cmd *cobra.Command) *eventFilter {
	filter := new(eventFilter)
	cmd.Flags().StringArrayVar(&filter.readers, "reader", nil, "heed only the reader with this `name` or id; may be repeated")
	return filter
}

func (f *eventFilter) heeds(reader dbus.Reader) bool {
	return len(f.readers) == 0 || slices.ContainsFunc(f.readers, func(wanted string) bool { return isCalled(reader, wanted) })
}

func isCalled(reader dbus.Reader, nameOrID string) bool {
	return reader.Name == nameOrID || reader.ID == nameOrID
}

// watch returns the wanted events until ctx ends. Whatever keeps cards from being
// read meanwhile, it says on standard error.
func (f *eventFilter) watch(ctx context.Context, cmd *cobra.Command, daemon *client.Client) (iter.Seq[client.Event], error) {
	events, err := daemon.WatchWithReaders(ctx)
	if err != nil {
		return nil, err
	}
	f.warnOfAbsentReaders(ctx, cmd, daemon)
	return func(yield func(client.Event) bool) {
		heeded := map[string]bool{} // by name, which is all that a card gives of its reader
		for event := range events {
			if event.Status != nil {
				heeded[event.Reader] = f.heeds(*event.Status)
			}
			if event.Reader != "" && !heeded[event.Reader] {
				continue
			}
			wanted := (!f.onlyNew || !event.Initial) && (f.kind == "" || f.kind == event.Kind)
			if !event.OfCard() {
				reportOutage(cmd, event)
				wanted = f.readerEvents
			}
			if wanted && !yield(event) {
				return
			}
		}
	}, nil
}

// warnOfAbsentReaders does not fail, since a reader may be plugged in later.
func (f *eventFilter) warnOfAbsentReaders(ctx context.Context, cmd *cobra.Command, daemon *client.Client) {
	if len(f.readers) == 0 {
		warnIfNoReader(ctx, cmd, daemon)
		return
	}
	readers, err := daemon.Readers(ctx)
	if err != nil {
		return // the watch reports that
	}
	for _, wanted := range f.readers {
		i := slices.IndexFunc(readers, func(r dbus.Reader) bool { return isCalled(r, wanted) })
		if i < 0 {
			printError(cmd, fmt.Errorf("there is no reader %q at present; 'nfcidentctl status' lists them", wanted))
		} else if !isWorking(readers[i]) {
			printError(cmd, readerTrouble(readers[i]))
		}
	}
}

func reportOutage(cmd *cobra.Command, event client.Event) {
	switch {
	case event.Kind == client.Interrupted:
		printError(cmd, fmt.Errorf("%w; reconnecting", event.Err))
	case event.Kind == client.Resumed:
		printError(cmd, errors.New("connected again"))
	case event.Kind == client.ReaderRemoved && event.Err == nil:
		printError(cmd, fmt.Errorf("%s is gone", event.Reader))
	case event.Kind == client.ReaderChanged && event.Status.Trouble != "":
		printError(cmd, readerTrouble(*event.Status))
	}
}
