package osthread

import (
	"context"
	"errors"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestStraySignalsDoNotInterrupt(t *testing.T) {
	WithoutSignals(t.Context(), func() {
		thread := unix.Gettid()
		timer := time.AfterFunc(5*time.Millisecond, func() { _ = unix.Tgkill(unix.Getpid(), thread, unix.SIGURG) })
		defer timer.Stop()
		if _, err := unix.Poll(nil, 50); err != nil {
			t.Errorf("the wait failed: %v", err)
		}
	})
}

func TestEndOfContextInterrupts(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	WithoutSignals(ctx, func() {
		if _, err := unix.Poll(nil, 60_000); !errors.Is(err, unix.EINTR) {
			t.Errorf("the wait ended with %v, want EINTR", err)
		}
	})
}
