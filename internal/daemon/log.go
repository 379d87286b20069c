package daemon

import (
	"io"
	"log/slog"

	"github.com/coreos/go-systemd/v22/journal"
)

// newLogHandler leaves the time out where the journal adds its own.
func newLogHandler(w io.Writer, verbose bool) slog.Handler {
	options := &slog.HandlerOptions{}
	if verbose {
		options.Level = slog.LevelDebug
	}
	if toJournal, _ := journal.StderrIsJournalStream(); toJournal {
		options.ReplaceAttr = func(_ []string, attribute slog.Attr) slog.Attr {
			if attribute.Key == slog.TimeKey {
				return slog.Attr{}
			}
			return attribute
		}
	}
	return slog.NewTextHandler(w, options)
}
