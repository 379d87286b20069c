package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/uid"
)

// liveOutput is how list, watch and wait were asked to print cards.
type liveOutput struct {
	cmd     *cobra.Command
	json    bool
	explain bool
	format  uid.Format
	csv     bool
	table   *cardCSV // set by start, if csv is
}

func addLiveOutputFlags(cmd *cobra.Command) *liveOutput {
	o := &liveOutput{cmd: cmd}
	flags := cmd.Flags()
	flags.BoolVar(&o.json, "json", false, "print one JSON object a line")
	flags.BoolVar(&o.explain, "explain", false, "print all that is known of a card, with the reasons")
	addFormatFlag(cmd, &o.format)
	markExclusive(cmd, "json", "format")
	markExclusive(cmd, "explain", "format")
	return o
}

func (o *liveOutput) addCSVFlag() {
	o.cmd.Flags().BoolVar(&o.csv, "csv", false, "print a table for a spreadsheet")
	for _, other := range []string{"json", "format", "explain"} {
		markExclusive(o.cmd, "csv", other)
	}
}

// start prints what comes before the first card: a table's header.
func (o *liveOutput) start(leadingColumns ...string) (err error) {
	if o.csv {
		o.table, err = newCardCSV(o.cmd.OutOrStdout(), leadingColumns...)
	}
	return err
}

func (o *liveOutput) writeUID(card client.Card) error {
	text, err := formatUID(card, o.format)
	if err != nil {
		return err
	}
	warnIfChanging(o.cmd, card.UID, card.UIDKind)
	_, err = fmt.Fprintln(o.cmd.OutOrStdout(), text)
	return err
}

func formatUID(card client.Card, format uid.Format) (string, error) {
	text, err := card.UID.Format(format)
	if err != nil {
		return "", fmt.Errorf("%s on %s: %w", card.Product, card.Reader, err)
	}
	return text, nil
}

// warnIfChanging is for a UID that is printed bare, and so would pass for a badge's number.
func warnIfChanging(cmd *cobra.Command, id uid.UID, kind uid.Kind) {
	if kind == uid.KindRandom || kind == uid.KindUnstable {
		printError(cmd, fmt.Errorf("warning: the UID %s is %s", id, uidKindTexts[kind]))
	}
}

// writeLine prints a card after a heading: on one line, unless it is explained.
func (o *liveOutput) writeLine(heading string, card client.Card, explain bool) error {
	w := o.cmd.OutOrStdout()
	if !explain {
		_, err := fmt.Fprintf(w, "%s  %s\n", heading, cardSummary(card.Card))
		return err
	}
	fmt.Fprintf(w, "%s  ", heading)
	return writeCard(w, card.Card, true)
}
