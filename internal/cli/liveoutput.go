package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/uid"
)

// liveOutput is how list, watch and wait were asked to print cards.
type liveOutput struct {
	json    bool
	explain bool
	format  uid.Format
}

func addLiveOutputFlags(cmd *cobra.Command) *liveOutput {
	o := new(liveOutput)
	flags := cmd.Flags()
	flags.BoolVar(&o.json, "json", false, "print one JSON object a line")
	flags.BoolVar(&o.explain, "explain", false, "print all that is known of a card, with the reasons")
	addFormatFlag(cmd, &o.format)
	cmd.MarkFlagsMutuallyExclusive("explain", "format")
	return o
}

func (o *liveOutput) writeUID(w io.Writer, card client.Card) error {
	text, err := card.UID.Format(o.format)
	if err != nil {
		return fmt.Errorf("%s on %s: %w", card.Product, card.Reader, err)
	}
	_, err = fmt.Fprintln(w, text)
	return err
}

// writeLine prints a card after a heading: on one line, unless it is explained.
func (o *liveOutput) writeLine(w io.Writer, heading string, card client.Card) error {
	if !o.explain {
		_, err := fmt.Fprintf(w, "%s  %s\n", heading, cardSummary(card.Card))
		return err
	}
	fmt.Fprintf(w, "%s  ", heading)
	return writeCard(w, card.Card, true)
}
