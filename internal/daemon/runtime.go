package daemon

import (
	"bytes"
	"os"
	"runtime/debug"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// keepSmall suits the runtime to a live heap of under a megabyte. By default it
// would grow to four before its first collection.
func keepSmall() {
	avoidHugePages()
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40)
	}
}

// avoidHugePages starts the program afresh where the kernel backs every heap with pages
// of 2 MB, as Debian's does. The runtime has taken up to three of them before main.
// The setting outlasts the exec, and if that fails the daemon is only larger.
func avoidHugePages() {
	if disabled, err := unix.PrctlRetInt(unix.PR_GET_THP_DISABLE, 0, 0, 0, 0); err != nil || disabled != 0 {
		return
	}
	policy, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	if unix.Prctl(unix.PR_SET_THP_DISABLE, 1, 0, 0, 0) != nil || !bytes.Contains(policy, []byte("[always]")) {
		return
	}
	if program, err := os.Executable(); err == nil {
		_ = syscall.Exec(program, os.Args, os.Environ())
	}
}

// relaxTimers lets every timer run a little late. The runtime's monitor thread
// otherwise wakes every 20 µs while a card is identified, and with one CPU each
// wake-up delays the card.
func relaxTimers() {
	const slack = time.Millisecond
	_, _, _ = syscall.AllThreadsSyscall(unix.SYS_PRCTL, unix.PR_SET_TIMERSLACK, uintptr(slack), 0)
}
