// Nfcidentd identifies contactless cards and publishes them on D-Bus.
package main

import (
	"os"

	"github.com/nfcident/nfcident/internal/daemon"
)

func main() { os.Exit(daemon.Main()) }
