package daemon

import (
	"os"
	"runtime/debug"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// keepSmall suits the runtime to a live heap of under a megabyte. By default it
// would grow to four before its first collection, in huge pages of two.
func keepSmall() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40)
	}
	_ = unix.Prctl(unix.PR_SET_THP_DISABLE, 1, 0, 0, 0)
}

// relaxTimers lets every timer run a little late. The runtime's monitor thread
// otherwise wakes every 20 µs while a card is identified, and with one CPU each
// wake-up delays the card.
func relaxTimers() {
	const slack = time.Millisecond
	_, _, _ = syscall.AllThreadsSyscall(unix.SYS_PRCTL, unix.PR_SET_TIMERSLACK, uintptr(slack), 0)
}
