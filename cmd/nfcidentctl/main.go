// Nfcidentctl shows the readers and cards that nfcidentd publishes, and
// identifies recorded cards without it.
package main

import (
	"os"

	"github.com/nfcident/nfcident/internal/cli"
)

func main() {
	os.Exit(cli.Main())
}
