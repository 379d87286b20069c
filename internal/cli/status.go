package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/cli/status"
)

func newStatusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the daemon and its readers",
		Args:  cobra.NoArgs,
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object")
	runWithClient(cmd, func(daemon *client.Client, _ []string) error {
		snapshot, err := status.Fetch(cmd.Context(), daemon)
		if err != nil {
			return err
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(snapshot)
		}
		_, err = io.WriteString(cmd.OutOrStdout(), statusText(snapshot))
		return err
	})
	return cmd
}

func statusText(s status.Snapshot) string {
	var text strings.Builder
	poll := "always"
	if s.OnDemand {
		poll = "on-demand"
	}
	fmt.Fprintf(&text, "nfcidentd %s: probe %s, poll %s", s.Version, s.Probe, poll)
	if s.ReadsNDEF {
		text.WriteString(", reads NDEF")
	}
	if s.ReadsApplications {
		text.WriteString(", reads applications")
	}
	if s.Simulated {
		text.WriteString(", simulated")
	}
	text.WriteString("\n")

	switch {
	case len(s.Readers) == 0:
		fmt.Fprintf(&text, "\n%s\n", noReaders(s.Manager))
	case s.Trouble != "":
		fmt.Fprintf(&text, "\n%s\n", s.Trouble)
	}
	for _, reader := range s.Readers {
		writeReader(&text, reader)
	}
	return text.String()
}

func writeReader(w io.Writer, reader dbus.Reader) {
	row := func(label, value string) {
		if value != "" {
			fmt.Fprintf(w, "  %-12s%s\n", label, value)
		}
	}
	fmt.Fprintf(w, "\n%s: %s\n", reader.Name, reader.State)
	row("Trouble", reader.Trouble)
	row("Id", reader.ID)
	row("Driver", reader.Driver)
	row("Protocols", strings.Join(reader.Protocols, ", "))
	row("Cards", fmt.Sprintf("%d seen, %d cut short", reader.Arrivals, reader.Incomplete))
	row("Failures", fmt.Sprint(reader.Failures))
	for _, limitation := range reader.Limitations {
		row("Limitation", limitation)
	}
}
