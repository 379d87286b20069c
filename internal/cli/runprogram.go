package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/nfcident/nfcident/dbus/client"
)

// terminationGrace is the time between SIGTERM and SIGKILL.
const terminationGrace = 2 * time.Second

// An eventProgram is a user's program that is told of one event each time it runs.
type eventProgram struct {
	args           []string
	timeout        time.Duration // zero for none
	stdout, stderr io.Writer
}

// run waits for the program. If its time is up or ctx ends, it is ended together with
// all that it has started; otherwise it may leave processes in the background.
func (p eventProgram) run(ctx context.Context, event client.Event) error {
	if ctx.Err() != nil {
		return fmt.Errorf("not run: %w", context.Cause(ctx))
	}
	line, err := event.JSON()
	if err != nil {
		return err
	}
	if p.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, p.timeout, fmt.Errorf("it took more than %s (see --timeout)", p.timeout))
		defer cancel()
	}
	cmd := exec.CommandContext(ctx, p.args[0], p.args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(append(line, '\n')), p.stdout, p.stderr
	cmd.Env = append(os.Environ(),
		"NFCIDENT_EVENT="+string(event.Kind),
		"NFCIDENT_UID="+event.UID.String(),
		"NFCIDENT_PRODUCT_ID="+string(event.ProductID),
		"NFCIDENT_READER="+event.Reader,
		"NFCIDENT_URI="+event.URI,
	)
	// In a mere process group, a program that touches the terminal would be stopped.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.WaitDelay = terminationGrace
	terminated := false
	cmd.Cancel = func() error {
		terminated = true
		return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM)
	}

	err = cmd.Run()
	switch {
	case terminated:
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // fails if none is left
		return fmt.Errorf("ended: %w", context.Cause(ctx))
	case errors.Is(err, exec.ErrWaitDelay):
		return nil // only a process in the background still holds its input
	}
	return err
}
