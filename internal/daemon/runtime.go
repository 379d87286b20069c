package daemon

import (
	"os"
	"runtime/debug"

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
