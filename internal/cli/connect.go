package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
)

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

// runUntilInterrupted makes cmd a command that works until SIGINT or SIGTERM, and
// then succeeds.
func runUntilInterrupted(cmd *cobra.Command, run func(ctx context.Context, daemon *client.Client, args []string) error) {
	runWithClient(cmd, func(daemon *client.Client, args []string) error {
		ctx, stop := untilInterrupted(cmd)
		defer stop()
		if err := run(ctx, daemon, args); ctx.Err() == nil {
			return err
		}
		return nil
	})
}

// untilInterrupted returns a context that ends at SIGINT or SIGTERM, for the
// commands that run until they are stopped. The others die of those signals.
func untilInterrupted(cmd *cobra.Command) (context.Context, context.CancelFunc) {
	return signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
}

// untilHangUp ends ctx when the terminal closes, except under nohup.
func untilHangUp(ctx context.Context) (context.Context, context.CancelFunc) {
	if signal.Ignored(syscall.SIGHUP) {
		return context.WithCancel(ctx)
	}
	return signal.NotifyContext(ctx, syscall.SIGHUP)
}
