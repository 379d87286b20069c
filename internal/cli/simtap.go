package cli

import (
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/hexinput"
	"github.com/nfcident/nfcident/internal/cli/simcard"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/ndef"
	"github.com/nfcident/nfcident/uid"
)

var errEmptyValue = errors.New("it is empty")

func newSimTapCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tap [CARD]",
		Short: "Lay a simulated card on a reader",
		Long: `Lay a simulated card on a reader, where it rests until it is removed or replaced.

CARD is a product id from 'nfcidentctl products', or a file that 'nfcidentctl
identify' reads; - is standard input. The cards of one file are laid together,
and the taps of a report one after another. A UID or an ATR alone is too little to
simulate. With --url or --text, CARD is by default the smallest NTAG that holds them.`,
		Example: `  nfcidentctl sim tap desfire-ev3-4k
  nfcidentctl sim tap classic-1k --uid B31B18BB
  nfcidentctl sim tap --url https://example.org/
  nfcidentctl sim tap --add badge.nfc`,
		Args: cobra.MaximumNArgs(1),
	}
	reader := addReaderFlag(cmd)
	add := cmd.Flags().Bool("add", false, "leave the cards that are already there")
	var changes cardChanges
	cmd.Flags().Func("uid", "give the card this UID, in `hex`", func(text string) (err error) {
		if changes.uid, err = hexinput.Parse(text); err == nil && len(changes.uid) == 0 {
			return errEmptyValue
		}
		return err
	})
	cmd.Flags().Func("url", "store this `URL` on the card, for a daemon with --read ndef", func(text string) error {
		return changes.addRecord(ndef.Record{Kind: ndef.KindURI, Type: "U", URI: text})
	})
	cmd.Flags().Func("text", "store this `text` on the card, for a daemon with --read ndef", func(text string) error {
		return changes.addRecord(ndef.Record{Kind: ndef.KindText, Type: "T", Text: text, Language: "en"})
	})
	cmd.PreRunE = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 && len(changes.records) == 0 {
			return errors.New("name a card, such as ntag215, or give --url or --text")
		}
		return nil
	}
	runWithClient(cmd, func(daemon *client.Client, args []string) error {
		name := changes.smallestNTAG()
		if len(args) > 0 {
			name = args[0]
		}
		cards, err := simcard.Load(name, cmd.InOrStdin())
		if err == nil {
			err = changes.apply(cards)
		}
		if err != nil {
			return err
		}
		for i, card := range cards.Sources {
			if err := daemon.SimulateTap(cmd.Context(), *reader, card, *add || i > 0 && !cards.Recorded); err != nil {
				return err
			}
		}
		changes.warnIfUnread(cmd, daemon)
		return nil
	})
	return cmd
}

// cardChanges are what the flags make of a card.
type cardChanges struct {
	uid     uid.UID
	records []ndef.Record
}

func (c *cardChanges) addRecord(record ndef.Record) error {
	if record.URI+record.Text == "" {
		return errEmptyValue
	}
	c.records = append(c.records, record)
	return nil
}

// smallestNTAG returns the id of the first that is sure to hold the records.
func (c *cardChanges) smallestNTAG() string {
	const tlvSize, longestHeader = 5, 10
	size := tlvSize
	for _, record := range c.records {
		size += longestHeader + len(record.URI) + len(record.Text)
	}
	switch {
	case size <= 144:
		return string(identify.ProductNTAG213)
	case size <= 496:
		return string(identify.ProductNTAG215)
	}
	return string(identify.ProductNTAG216)
}

func (c *cardChanges) apply(cards simcard.Cards) error {
	switch {
	case c.uid == nil && c.records == nil:
		return nil
	case cards.Recorded:
		return usageErrorf("--uid, --url and --text cannot change the taps of a report")
	case len(cards.Sources) != 1:
		return usageErrorf("--uid, --url and --text change one card, and the file holds %d", len(cards.Sources))
	}
	card, err := sim.Build(cards.Sources[0])
	if err != nil {
		return err
	}
	record := card.Evidence
	if c.uid != nil {
		if record, err = sim.WithUID(record, c.uid); err != nil {
			return usageError{err}
		}
	}
	if c.records != nil {
		record.SetNDEF(ndef.Message{Status: ndef.StatusRead, Records: c.records})
	}
	changed, err := json.Marshal(record)
	cards.Sources[0] = string(changed)
	return err
}

func (c *cardChanges) warnIfUnread(cmd *cobra.Command, daemon *client.Client) {
	if len(c.records) == 0 {
		return
	}
	if manager, err := daemon.Manager(cmd.Context()); err == nil && !manager.ReadsNDEF {
		printError(cmd, errors.New("warning: the daemon does not read what cards store; start it with --read ndef"))
	}
}
