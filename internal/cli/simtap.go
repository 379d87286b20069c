package cli

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/hexinput"
	"github.com/nfcident/nfcident/internal/cli/cardfile"
	"github.com/nfcident/nfcident/internal/cli/report"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/ndef"
	"github.com/nfcident/nfcident/uid"
)

// maxCardsInTap tells a stack of cards from a log of taps.
const maxCardsInTap = 8

var errEmptyValue = errors.New("it is empty")

// productID tells an id from a mistyped file name: a dot comes only before a digit.
var productID = regexp.MustCompile(`^([^./]|\.\d)*$`)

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
		cards, inTurn, err := cardsToTap(cmd, append(args, changes.sticker())[0])
		if err == nil {
			err = changes.apply(cards, inTurn)
		}
		if err != nil {
			return err
		}
		for i, card := range cards {
			if err := daemon.SimulateTap(cmd.Context(), *reader, card, *add || i > 0 && !inTurn); err != nil {
				return err
			}
		}
		changes.warnIfUnread(cmd, daemon)
		return nil
	})
	return cmd
}

// cardsToTap returns a product id, or the JSON of each card in a file. Those of a
// report are to be laid in turn.
func cardsToTap(cmd *cobra.Command, name string) (cards []string, inTurn bool, err error) {
	if name == "-" {
		return fileToTap("standard input", cmd.InOrStdin())
	}
	file, err := os.Open(name)
	if errors.Is(err, os.ErrNotExist) && productID.MatchString(name) {
		return []string{name}, false, nil
	}
	if err != nil {
		return nil, false, err
	}
	defer file.Close()
	return fileToTap(name, file)
}

func fileToTap(name string, r io.Reader) (cards []string, inTurn bool, err error) {
	buffered := bufio.NewReader(r)
	if inTurn = report.Opens(buffered); inTurn {
		cards, err = recordingsToTap(name, buffered)
	} else {
		cards, err = recordsToTap(name, buffered)
	}
	return cards, inTurn, err
}

func recordingsToTap(name string, r io.Reader) ([]string, error) {
	sent, err := report.Read(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	} else if len(sent.Taps) == 0 {
		return nil, fmt.Errorf("%s: the report holds no taps", name)
	}
	var taps []string
	for _, tap := range sent.Taps {
		text, err := json.Marshal(tap.Tap)
		if err != nil {
			return nil, err
		}
		taps = append(taps, string(text))
	}
	return taps, nil
}

func recordsToTap(name string, r io.Reader) ([]string, error) {
	var cards []string
	for record, err := range cardfile.Read(name, r) {
		if err != nil {
			return nil, err
		}
		if len(cards) == maxCardsInTap {
			return nil, fmt.Errorf("%s holds more than the %d cards that can be tapped at once", name, maxCardsInTap)
		}
		if message, hasMemory := record.NDEF(); hasMemory && record.Evidence.NDEF == "" {
			record.Evidence.SetNDEF(message)
		}
		card, err := json.Marshal(record.Evidence)
		if err != nil {
			return nil, err
		}
		cards = append(cards, string(card))
	}
	return cards, nil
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

// sticker returns the smallest NTAG that is sure to hold the records.
func (c *cardChanges) sticker() string {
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

func (c *cardChanges) apply(cards []string, recorded bool) error {
	switch {
	case c.uid == nil && c.records == nil:
		return nil
	case recorded:
		return usageErrorf("--uid, --url and --text cannot change the taps of a report")
	case len(cards) != 1:
		return usageErrorf("--uid, --url and --text change one card, and the file holds %d", len(cards))
	}
	card, err := sim.Build(cards[0])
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
	cards[0] = string(changed)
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
