package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
)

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

func warnIfIdle(cmd *cobra.Command, daemon *client.Client) {
	readers, _ := daemon.Readers(cmd.Context())
	for _, reader := range readers {
		if reader.State == dbus.StateIdle {
			printError(cmd, fmt.Errorf("%s is off until a client claims it; use 'wait' or 'watch'", reader.Name))
		}
	}
}
