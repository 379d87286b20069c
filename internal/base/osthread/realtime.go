package osthread

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// WithRealtimePriority runs a short call ahead of every ordinary thread, the kernel's
// workers included. That takes CAP_SYS_NICE or an RLIMIT_RTPRIO of 1; without, the call
// takes its turn like any other.
func WithRealtimePriority(call func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	const thisThread = 0
	usual, err := unix.SchedGetAttr(thisThread, 0)
	if err == nil && usual.Priority == 0 {
		realtime := *usual
		realtime.Policy, realtime.Priority = unix.SCHED_FIFO, 1
		if unix.SchedSetAttr(thisThread, &realtime, 0) == nil {
			defer func() { _ = unix.SchedSetAttr(thisThread, usual, 0) }()
		}
	}
	call()
}
