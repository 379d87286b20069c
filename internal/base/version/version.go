// Package version holds the version that both programs report.
package version

import (
	"runtime/debug"
	"strings"
)

// Version is set by the Makefile through the linker's -X flag. Otherwise it is the
// module's version, as after "go install", or "devel" if Go recorded none.
var Version string

func init() {
	if Version != "" {
		return
	}
	Version = "devel"
	if build, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(build.Main.Version, "v") {
		Version = build.Main.Version[1:]
	}
}
