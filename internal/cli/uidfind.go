package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/uid"
)

// A formatMatch is a format that gives the number from another system.
type formatMatch struct {
	UID    uid.UID    `json:"uid"`
	Format uid.Format `json:"format"`
	Of     uid.Format `json:"of,omitempty"` // the four bytes that Format was applied to, if not the UID
	Value  string     `json:"value"`
	Lossy  bool       `json:"lossy"`
}

// shortenings are the ways, besides first4, in which readers cut a long UID to
// four bytes before they format it.
var shortenings = []uid.Format{"last4", "cl1", "nuid"}

func matchFormats(id uid.UID, number string) []formatMatch {
	var matches []formatMatch
	search := func(in uid.UID, of uid.Format) {
		for _, format := range in.Find(number) {
			value, _ := in.Format(format) // Find names only formats that apply
			matches = append(matches, formatMatch{id, format, of, value, of != "" || format.Lossy(id)})
		}
	}
	if search(id, ""); len(matches) > 0 {
		return matches
	}
	for _, of := range shortenings {
		if text, err := id.Format(of); err == nil {
			short, _ := uid.Parse(text)
			search(short, of)
		}
	}
	return matches
}

func findFormats(cmd *cobra.Command, ids []uid.UID, number string, asJSON bool) error {
	var (
		matches []formatMatch
		misses  []error
	)
	for _, id := range ids {
		matches = append(matches, matchFormats(id, number)...)
		cause := "the number may be another card's, or be stored in the card's memory"
		if id.Kind("") == uid.KindRandom {
			cause = "that UID is random, and new at every tap"
		}
		misses = append(misses, fmt.Errorf("no format writes %s as %.40q; %s", id, number, cause))
	}
	if len(matches) == 0 {
		return errors.Join(misses...)
	}
	if asJSON {
		return writeJSONLines(cmd.OutOrStdout(), matches)
	}
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "FORMAT\tVALUE\tUID\tUSED BY")
	for _, match := range matches {
		fmt.Fprintf(table, "%s%s\t%s\t%s\t%s\n", match.Format, ifKnown(" of %s", string(match.Of)),
			markLossy(match.Value, match.Lossy), match.UID, match.Format.UsedBy())
	}
	return table.Flush()
}

func writeJSONLines[T any](w io.Writer, rows []T) error {
	for _, row := range rows {
		if err := json.NewEncoder(w).Encode(row); err != nil {
			return err
		}
	}
	return nil
}

func findOnReader(cmd *cobra.Command, bus dbus.Bus, number string, asJSON bool) error {
	daemon, err := client.Connect(cmd.Context(), bus)
	if err != nil {
		return err
	}
	defer daemon.Close()
	cards, err := cardsOnReader(cmd, daemon)
	if err != nil {
		return err
	}
	var ids []uid.UID
	for _, card := range cards {
		if len(card.UID) > 0 {
			ids = append(ids, card.UID)
		}
	}
	if len(ids) == 0 {
		return errors.New("the card on the reader gives no UID")
	}
	return findFormats(cmd, ids, number, asJSON)
}

// cardsOnReader waits a moment if there is no card yet: a daemon that polls on
// demand sees one only after a watch has switched the radio on.
func cardsOnReader(cmd *cobra.Command, daemon *client.Client) ([]client.Card, error) {
	const moment = 2 * time.Second
	if cards, err := daemon.Cards(cmd.Context()); err != nil || len(cards) > 0 {
		return cards, err
	}
	ctx, cancel := context.WithTimeoutCause(cmd.Context(), moment, errors.New("no card is on the reader; lay the card there, or give its UID"))
	defer cancel()
	cmd.SetContext(ctx)
	card, err := nextCard(cmd, daemon, false)
	return []client.Card{card}, err
}
