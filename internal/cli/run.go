package cli

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os/exec"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/dbus/client"
)

// maxWaitingEvents bounds the events that wait for a slow program.
const maxWaitingEvents = 256

// bothKinds is the value of --on for arrivals and removals.
const bothKinds client.EventKind = "both"

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run [flags] -- PROGRAM [ARG...]",
		Short: "Run a program at each tap",
		Long: `Run a program at each tap, until interrupted.

The program gets the event's line of 'watch --json' on its standard input, and
NFCIDENT_EVENT, NFCIDENT_UID, NFCIDENT_PRODUCT_ID, NFCIDENT_READER and
NFCIDENT_URI in its environment. No shell is involved.

A card that was already there does not count, nor does it count again after a
restart. One program runs at a time, and later taps wait their turn. A program
that fails or takes too long is reported on standard error.`,
		Example: `  nfcidentctl run -- printenv NFCIDENT_UID
  nfcidentctl run --on both -- mosquitto_pub -t nfcident/taps -s`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usageErrorf("name the program to run, as in: nfcidentctl run -- printenv NFCIDENT_UID")
			}
			return nil
		},
	}
	cmd.Flags().SetInterspersed(false) // flags after the program's name are its own
	on := client.Arrived
	addChoiceFlag(cmd, &on, "on", "the events to run it for", client.Arrived, client.Removed, bothKinds)
	timeout := 10 * time.Second
	addTimeoutFlag(cmd, &timeout, "end a program after this `duration`; 0 for never (default 10s)")
	filter := addReaderFilterFlag(cmd)
	filter.onlyNew = true

	runUntilInterrupted(cmd, func(ctx context.Context, daemon *client.Client, args []string) error {
		if _, err := exec.LookPath(args[0]); err != nil {
			return fmt.Errorf("cannot run the program: %w", err)
		}
		if on != bothKinds {
			filter.kind = on
		}
		ctx, stop := untilHangUp(ctx)
		defer stop()
		events, err := filter.watch(ctx, cmd, daemon)
		if err != nil {
			return err
		}
		program := eventProgram{args: args, timeout: timeout, stdout: cmd.OutOrStdout(), stderr: cmd.ErrOrStderr()}
		inTurn(events, func(event client.Event) error { return program.run(ctx, event) }, func(event client.Event, err error) {
			printError(cmd, fmt.Errorf("%s, for the card %s that %s %s: %w", args[0], event.UID, movements[event.Kind], event.Reader, err))
			if isOutputClosed() {
				stop()
			}
		})
		if isOutputClosed() {
			return errors.New("nothing reads the standard output any more")
		}
		return nil
	})
	return cmd
}

// isOutputClosed reports a pipe whose reader has gone, which only the programs would notice.
func isOutputClosed() bool {
	output := []unix.PollFd{{Fd: int32(unix.Stdout)}}
	_, err := unix.Poll(output, 0)
	return err == nil && output[0].Revents&unix.POLLERR != 0
}

var movements = map[client.EventKind]string{client.Arrived: "arrived on", client.Removed: "left"}

// inTurn handles one event after the other, and reports each that fails or is
// dropped. It keeps taking events meanwhile, since a watch that falls behind cannot
// say which it has lost.
func inTurn(events iter.Seq[client.Event], handle func(client.Event) error, report func(client.Event, error)) {
	waiting := make(chan client.Event, maxWaitingEvents)
	go func() {
		defer close(waiting)
		for event := range events {
			select {
			case waiting <- event:
			default:
				report(event, fmt.Errorf("not run, since %d events are already waiting", maxWaitingEvents))
			}
		}
	}()
	for event := range waiting {
		if err := handle(event); err != nil {
			report(event, err)
		}
	}
}
