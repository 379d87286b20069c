package cli

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/dbus/client"
)

// The exit statuses that shells give for a program.
const (
	exitCannotRun = 126
	exitNotFound  = 127
	exitSignalled = 128 // plus the signal's number
)

func newLendCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lend [--reader R] -- PROGRAM [ARG...]",
		Short: "Leave a reader to another program until that ends",
		Long: `Leave a reader to another program until that ends.

The program starts once the daemon has let go of the reader, whose state is then
lent. It runs with no shell, and finds the reader in NFCIDENT_READER and
NFCIDENT_READER_ID, and a serial PN532 also in LIBNFC_DEVICE. Signals are passed
on to it. The exit status is the program's, or 128 plus the signal that ended it.`,
		Example: `  nfcidentctl lend -- nfc-list
  nfcidentctl lend --reader pcsc0 -- opensc-tool --name`,
		Args: cobra.MinimumNArgs(1),
	}
	cmd.Flags().SetInterspersed(false)
	reader := cmd.Flags().String("reader", "", "the reader's `name` or id (default: $NFCIDENT_READER, or else the only one)")
	runWithClient(cmd, func(daemon *client.Client, args []string) error {
		if _, err := exec.LookPath(args[0]); err != nil {
			return startFailure(cmd, err)
		}
		loan, err := daemon.Borrow(cmd.Context(), cmp.Or(*reader, os.Getenv("NFCIDENT_READER")))
		if err != nil {
			return err
		}
		defer loan.GiveBack()
		return runBorrower(cmd, exec.Command(args[0], args[1:]...), loan)
	})
	return cmd
}

func runBorrower(cmd *cobra.Command, program *exec.Cmd, loan *client.Loan) error {
	program.Stdin, program.Stdout, program.Stderr = cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr()
	program.Env = append(os.Environ(), "NFCIDENT_READER="+loan.Reader, "NFCIDENT_READER_ID="+loan.ReaderID)
	if strings.HasPrefix(loan.ReaderID, "pn532_uart:") && os.Getenv("LIBNFC_DEVICE") == "" {
		program.Env = append(program.Env, "LIBNFC_DEVICE="+loan.ReaderID)
	}
	// If this process is killed the loan ends, and so must the program. The kernel
	// sends that signal when the thread that started it ends.
	program.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	signals := catchSignals()
	defer signal.Stop(signals)
	if err := program.Start(); err != nil {
		return startFailure(cmd, err)
	}
	ended := make(chan error, 1)
	go func() { ended <- program.Wait() }()
	for {
		select {
		case cause := <-loan.Lost:
			printError(cmd, cause)
		case caught := <-signals:
			if !cameFromKeyboard(caught) {
				_ = program.Process.Signal(caught) // it may just have ended
			}
		case err := <-ended:
			return statusOf(err)
		}
	}
}

// catchSignals leaves out those that are ignored, as under nohup, so that the program ignores them too.
func catchSignals() chan os.Signal {
	passedOn := []os.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGUSR1, syscall.SIGUSR2}
	signals := make(chan os.Signal, len(passedOn))
	for _, s := range passedOn {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	return signals
}

// cameFromKeyboard reports a signal that the terminal has sent to the program as well.
func cameFromKeyboard(s os.Signal) bool {
	foreground, err := unix.IoctlGetUint32(syscall.Stdin, unix.TIOCGPGRP)
	return (s == syscall.SIGINT || s == syscall.SIGQUIT) && err == nil && int(foreground) == syscall.Getpgrp()
}

func startFailure(cmd *cobra.Command, err error) error {
	printError(cmd, err)
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, os.ErrNotExist) {
		return exitStatus(exitNotFound)
	}
	return exitStatus(exitCannotRun)
}

func statusOf(err error) error {
	exit, ok := errors.AsType[*exec.ExitError](err)
	if !ok {
		return err
	}
	if status := exit.Sys().(syscall.WaitStatus); status.Signaled() {
		return exitStatus(exitSignalled + int(status.Signal()))
	}
	return exitStatus(exit.ExitCode())
}
