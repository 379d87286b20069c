// Package osthread changes the settings of the calling thread for the length of one call.
package osthread

import (
	"context"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// interrupt is a real-time signal, which the Go runtime catches and ignores.
	interrupt = unix.Signal(61)
	// A signal that lands just before the system call begins is lost, so it is
	// repeated.
	repeatInterval = 5 * time.Millisecond
)

var allButInterrupt = func() (set unix.Sigset_t) {
	const wordBits = 8 * unsafe.Sizeof(set.Val[0])
	for i := range set.Val {
		set.Val[i] = ^set.Val[i]
	}
	bit := uintptr(interrupt - 1)
	set.Val[bit/wordBits] &^= 1 << (bit % wordBits)
	return set
}()

// WithoutSignals runs call on a thread that signals do not reach. Once ctx ends, an
// interruptible system call inside it is interrupted on purpose.
//
// The kernel waits for an NCI controller interruptibly and does not restart the
// command, so any signal, the Go runtime's own included, would fail it.
func WithoutSignals(ctx context.Context, call func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	var previous unix.Sigset_t
	if unix.PthreadSigmask(unix.SIG_SETMASK, &allButInterrupt, &previous) == nil {
		defer func() { _ = unix.PthreadSigmask(unix.SIG_SETMASK, &previous, nil) }()
	}
	if ctx.Done() != nil {
		defer interruptWhenDone(ctx, unix.Gettid())()
	}
	call()
}

// interruptWhenDone signals the thread from the end of ctx until stop returns.
func interruptWhenDone(ctx context.Context, thread int) (stop func()) {
	returned := make(chan struct{})
	cancel := context.AfterFunc(ctx, func() {
		for {
			_ = unix.Tgkill(unix.Getpid(), thread, interrupt)
			select {
			case returned <- struct{}{}:
				return
			case <-time.After(repeatInterval):
			}
		}
	})
	return func() {
		if !cancel() {
			<-returned
		}
	}
}
