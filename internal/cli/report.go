package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/internal/cli/doctor"
	"github.com/nfcident/nfcident/internal/cli/report"
	"github.com/nfcident/nfcident/internal/cli/status"
	"github.com/nfcident/nfcident/internal/recording"
)

// A reporter holds the flags of report.
type reporter struct {
	report.Options
	cmd     *cobra.Command
	bus     *dbus.Bus
	taps    int
	timeout time.Duration
}

func newReportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Gather one file for a bug report",
		Long: `Gather one file for a bug report.

It holds versions, the findings of doctor, the daemon's status, and the frames and
times of the next taps. Recording ends after --taps, after --timeout, or at Ctrl-C.
UIDs are masked and contents are left out, unless you say otherwise. Nothing is
sent anywhere. 'nfcidentctl sim tap FILE' replays a report.`,
		Example: `  nfcidentctl report --output report.json
  nfcidentctl report --taps 1 --uids >report.json`,
		Args: cobra.NoArgs,
	}
	r, flags := &reporter{cmd: cmd, bus: addBusFlag(cmd)}, cmd.Flags()
	flags.IntVar(&r.taps, "taps", 5, "record at most this many taps; 0 for none")
	flags.DurationVar(&r.timeout, "timeout", time.Minute, "record for at most this long")
	flags.BoolVar(&r.UIDs, "uids", false, "keep the cards' real UIDs and signatures")
	flags.BoolVar(&r.Contents, "contents", false, "keep the URLs, texts and applications that the daemon reads")
	path := flags.StringP("output", "o", "", "write to this `file` (default: standard output)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		switch {
		case r.taps < 0 || r.taps > report.MaxTaps:
			return usageErrorf("--taps takes a number from 0 to %d", report.MaxTaps)
		case r.timeout <= 0:
			return usageErrorf("--timeout must be more than 0")
		case *path == "" || *path == "-":
			return r.write(cmd.OutOrStdout())
		}
		return r.writeFile(*path)
	}
	return cmd
}

// writeFile opens the file first, so that no tap is made in vain.
func (r *reporter) writeFile(path string) error {
	const private = 0o600
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, private)
	if err != nil {
		return err
	}
	defer file.Close()
	var made bytes.Buffer
	if err := r.write(&made); err != nil {
		return err
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		if err := errors.Join(file.Chmod(private), file.Truncate(0)); err != nil {
			return err
		}
	}
	_, err = made.WriteTo(file)
	return errors.Join(err, file.Close())
}

// write makes a report whatever state the daemon is in, as that may be the bug.
func (r *reporter) write(w io.Writer) error {
	taps, err := r.record()
	if err != nil {
		printError(r.cmd, fmt.Errorf("cannot record taps: %w", err))
	}
	ctx, cancel := context.WithTimeout(r.cmd.Context(), doctorTimeout)
	defer cancel()
	machine := doctor.Observe(ctx, *r.bus)
	var snapshot *status.Snapshot
	if daemon := machine.Daemon; daemon != nil && daemon.Err == nil {
		snapshot = &daemon.Snapshot
	}
	made := report.New(r.Options, doctor.Examine(machine), snapshot, taps)
	if err := made.Write(w); err != nil {
		return err
	}
	for _, line := range made.Summary() {
		r.say("%s", line)
	}
	return nil
}

func (r *reporter) say(format string, args ...any) {
	fmt.Fprintln(r.cmd.ErrOrStderr(), plaintext.Clean(fmt.Sprintf(format, args...)))
}

// record returns the taps so far, even if it fails.
func (r *reporter) record() (taps []recording.Tap, err error) {
	if r.taps == 0 {
		return nil, nil
	}
	ctx, stop := untilInterrupted(r.cmd)
	defer stop()
	ctx, stopHangUp := untilHangUp(ctx)
	defer stopHangUp()
	daemon, err := client.Connect(ctx, *r.bus)
	if err != nil {
		return nil, err
	}
	defer daemon.Close()
	// Recording starts first, since the watch may switch the radio on.
	if _, err := daemon.TakeRecordings(ctx); err != nil {
		return nil, err
	}
	watching, cancel := context.WithTimeout(ctx, r.timeout)
	defer cancel()
	events, err := daemon.Watch(watching)
	if err != nil {
		return nil, err
	}
	warnIfNoReader(ctx, r.cmd, daemon)
	r.say("Recording. Tap the cards now, and lift any that is already there first. This ends after tap %d, in %v, or at Ctrl-C.", r.taps, r.timeout)

	for event := range events {
		if event.Kind != client.Arrived && event.Kind != client.Resumed {
			continue
		}
		fetched, err := daemon.TakeRecordings(context.WithoutCancel(ctx))
		if err != nil {
			printError(r.cmd, err) // the watch outlives a restart, and so does this
		}
		for _, text := range fetched {
			var tap recording.Tap
			if err := json.Unmarshal(text, &tap); err != nil {
				return taps, fmt.Errorf("malformed recording: %w", err)
			}
			taps = append(taps, tap)
			if r.say("Tap %d: %s", len(taps), tap.Card.Product); len(taps) == r.taps {
				return taps, nil
			}
		}
	}
	return taps, nil
}
