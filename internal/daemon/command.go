package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/choice"
	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/internal/base/version"
	"github.com/nfcident/nfcident/internal/radio/pn532"
)

// A runError is a failure after the command line was accepted.
type runError struct{ error }

// Main runs nfcidentd with the process's arguments, and returns its exit status.
func Main() int {
	keepSmall()
	relaxTimers()
	err := Command().Execute()
	if err == nil {
		return 0
	}
	fmt.Fprintln(os.Stderr, "nfcidentd:", plaintext.Clean(err.Error()))
	if errors.As(err, new(runError)) {
		return 1
	}
	fmt.Fprintln(os.Stderr, "Try 'nfcidentd --help'.")
	return 2
}

// Command returns the daemon's command line.
func Command() *cobra.Command {
	settings := Defaults()
	verbose := false
	cmd := &cobra.Command{
		Use:   "nfcidentd",
		Short: "Identify contactless cards, and publish them on D-Bus",
		Long: `Identify contactless cards, and publish them on D-Bus.

With no flags it serves every reader of the kernel's NFC subsystem, and every
contactless reader of pcscd, on the system bus under the name org.nfcident1. The
kernel's readers take CAP_NET_ADMIN, and CAP_NET_RAW for MIFARE Classic and the
ATS on NCI chips. It never writes to a card. The exit status is 0 after SIGINT or
SIGTERM, 1 on failure and 2 for a wrong call.`,
		Version:           version.Version,
		Args:              noArgs,
		SilenceUsage:      true,
		SilenceErrors:     true,
		DisableAutoGenTag: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkRead(settings.Reader.Probe, settings.Reader.Read); err != nil {
				return err
			}
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			settings.Reader.Logger = slog.New(newLogHandler(os.Stderr, verbose))
			settings.ExpectsPCSC = cmd.Flags().Changed("pcsc")
			if err := Run(ctx, settings); err != nil {
				return runError{err}
			}
			return nil
		},
	}

	flags, r := cmd.Flags(), &settings.Reader
	flags.SortFlags = false
	flags.Var(choice.Of(&settings.Bus, dbus.SystemBus, dbus.SessionBus), "bus", "the bus to serve on")
	flags.Var(choice.Of(&r.Probe, identify.PolicyFull, identify.PolicyStrict, identify.PolicyNone), "probe",
		"what to send to cards: strict sends no READ, none nothing at all")
	flags.Var(choice.Switches{"ndef": &r.Read.NDEF, "applications": &r.Read.Applications}, "read",
		"also read these contents of cards, separated by commas; this can move a tap counter or wake a phone's wallet")
	flags.Var(choice.Of(&settings.Poll, PollAlways, PollOnDemand), "poll", "on-demand keeps the radio off until a client claims it")
	flags.Var(choice.Of(&settings.PCSC, PCSCAuto, PCSCATROnly, PCSCOff), "pcsc", "serve pcscd's contactless readers; atr-only never connects to a card")
	flags.Var(duration{&settings.Kernel.PresenceInterval, time.Millisecond}, "presence-interval", "pause between looks at a resting card")
	flags.Var(duration{&settings.Kernel.RemovalGrace, 10 * time.Millisecond}, "removal-grace", "search for a card at least this long before it counts as removed")
	flags.Var(duration{&settings.Kernel.SearchInterval, 20 * time.Millisecond}, "search-interval",
		"start an NCI reader's search afresh after this long; left alone, a PN7150 looks once a second")
	flags.Var(duration{&settings.Kernel.HealthInterval, time.Second}, "health-interval", "check a reader that has found nothing for this long")
	flags.Func("reader", "also serve the PN532 on this serial port, given as `pn532_uart:PATH`; may be repeated", func(text string) error {
		port, err := pn532.ParsePort(text)
		settings.Ports = append(settings.Ports, port)
		return err
	})
	flags.StringSliceVar(&r.Ignore, "ignore", nil, "leave the reader with this `NAME|ID` alone; may be repeated")
	flags.VarPF(simulatedReaders{&settings.Simulated}, "simulate", "",
		"serve no real readers, but a simulated one of each kind, driven by 'nfcidentctl sim': "+simulatedKindNames()).NoOptDefVal = defaultKind
	flags.BoolVar(&r.LogUIDs, "log-uids", false, "log each card with its UID")
	flags.BoolVar(&verbose, "verbose", false, "log each card, fault and routine power cycle")
	flags.Bool("version", false, "print the version") // cobra's own has -v, which would pass for --verbose
	return cmd
}

func checkRead(policy identify.Policy, read identify.Contents) error {
	switch {
	case read.NDEF && policy != identify.PolicyFull:
		return fmt.Errorf("--read ndef reads a card's memory, which --probe %s forbids", policy)
	case read.Applications && policy == identify.PolicyNone:
		return errors.New("--read applications sends frames, which --probe none forbids")
	}
	return nil
}

func noArgs(cmd *cobra.Command, args []string) error {
	if len(args) > 0 && cmd.Flags().Changed("simulate") {
		return fmt.Errorf("unexpected argument %q: the kinds of reader follow an equals sign, as in --simulate=pn533", args[0])
	}
	return cobra.NoArgs(cmd, args)
}

// A duration is a flag with a lower limit.
type duration struct {
	value *time.Duration
	least time.Duration
}

func (d duration) String() string { return d.value.String() }
func (d duration) Type() string   { return "duration" }

func (d duration) Set(text string) error {
	value, err := time.ParseDuration(text)
	if err != nil || value < d.least {
		return fmt.Errorf("want a duration with its unit, of %v or more", d.least)
	}
	*d.value = value
	return nil
}
