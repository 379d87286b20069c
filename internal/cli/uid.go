package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/internal/base/hexinput"
	"github.com/nfcident/nfcident/uid"
)

func newUIDCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "uid UID",
		Short: "Explain a UID, and write it as other systems do",
		Long: `Explain a UID, and write it as other systems do.

The UID is hex, with or without separators. To learn which format an old system
uses, give --find the number that it shows for a card, and either that card's
UID or the card itself on the reader.`,
		Example: `  nfcidentctl uid 04:AD:71:7A:83:64:80
  nfcidentctl uid 04AD717A836480 --format dec10
  nfcidentctl uid 04AD717A836480 --find 2054270212
  nfcidentctl uid --find 2054270212`,
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	var (
		flags      = cmd.Flags()
		asJSON     = flags.Bool("json", false, "print one JSON object a line")
		number     = flags.String("find", "", "name the formats that give this `number`")
		bus        = addBusFlag(cmd)
		format     uid.Format
		technology uid.Technology
		gpb        []byte
	)
	flags.Func("gpb", "also derive AN10927's system ID, with this general purpose byte in `hex`", func(text string) (err error) {
		if gpb, err = hexinput.Parse(text); err == nil && len(gpb) != 1 {
			err = errors.New("want one byte")
		}
		return err
	})
	addTechnologyFlag(cmd, &technology)
	addFormatFlag(cmd, &format)
	markExclusive(cmd, "format", "find")
	markExclusive(cmd, "format", "gpb")
	markExclusive(cmd, "find", "gpb")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		finding := flags.Changed("find")
		switch {
		case finding && strings.TrimSpace(*number) == "":
			return usageErrorf("--find needs the number that the other system shows")
		case finding && len(args) == 0:
			return findOnReader(cmd, *bus, *number, *asJSON)
		case len(args) == 0:
			return usageErrorf("give a UID, or --find NUMBER with a card on the reader")
		}
		// Bytes with spaces between them arrive as many arguments.
		id, doubts, err := hexinput.ParseUID(strings.Join(args, " "))
		switch {
		case errors.Is(err, hexinput.ErrAmbiguous):
			return usageErrorf("%w\nIf another system shows this for a card, match it against that card with --find", err)
		case err != nil:
			return usageError{err}
		case finding:
			printDoubts(cmd, append(doubts, uid.UID(id).Problems(technology)...))
			return findFormats(cmd, []uid.UID{id}, *number, *asJSON)
		case format != "":
			printDoubts(cmd, append(doubts, uid.UID(id).Problems(technology)...))
			warnIfChanging(cmd, id, uid.UID(id).Kind(technology))
			return printFormat(cmd, id, format)
		}
		report, err := explainUID(id, technology, gpb, doubts)
		if err != nil {
			return err
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
		}
		return report.write(cmd.OutOrStdout())
	}
	return cmd
}

// printDoubts keeps them off standard output, which a script may be reading.
func printDoubts(cmd *cobra.Command, doubts []string) {
	for _, doubt := range doubts {
		printError(cmd, errors.New(doubt))
	}
}

func printFormat(cmd *cobra.Command, id uid.UID, format uid.Format) error {
	value, err := id.Format(format)
	if err == nil {
		_, err = fmt.Fprintln(cmd.OutOrStdout(), value)
	}
	return err
}

// addFormatFlag needs cmd to have --json already, which --format excludes.
func addFormatFlag(cmd *cobra.Command, format *uid.Format) {
	cmd.Flags().Func("format", "print only the UID, in this `format`; 'nfcidentctl uid UID' lists them", func(name string) (err error) {
		if *format, err = uid.ParseFormat(name); err != nil {
			return fmt.Errorf("%w; 'nfcidentctl uid UID' lists the formats", err)
		}
		return nil
	})
	completeFlag(cmd, "format", uid.Formats())
	markExclusive(cmd, "json", "format")
}

func addTechnologyFlag(cmd *cobra.Command, technology *uid.Technology) {
	cmd.Flags().Func("technology", "the card's technology, by its `letter`: A, B, F or V (default: inferred)", func(text string) error {
		if *technology = uid.Technology(strings.ToUpper(text)); technologyTexts[*technology] == "" {
			return errors.New("want A, B, F (FeliCa) or V (ISO 15693)")
		}
		return nil
	})
	completeFlag(cmd, "technology", slices.Sorted(maps.Keys(technologyTexts)))
}
