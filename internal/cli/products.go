package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/identify"
)

func newProductsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "products [WORD...]",
		Short: "List the products that nfcident can name",
		Long: `List the products that nfcident can name, or those that match every WORD.

The last three columns say how far each can be identified at best on an NCI
reader, on a PN533, and from another tool's file: exact, probable, as a
candidate among others that look the same, only by its protocol or family
(generic), or not at all (none). The best case can be the rare one: nearly every
phone or passport is an "ISO-DEP card" with those as candidates.

A card that fits several products, or none, has a wider name, such as desfire or
iso-dep. One of those is listed, with no reach, if WORD is its id or if no product
matches.`,
		Example:           `  nfcidentctl products desfire ev3`,
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object a line")
	cmd.RunE = func(cmd *cobra.Command, words []string) error {
		products := productsMatching(words)
		if len(products) == 0 {
			return fmt.Errorf("no product matches %.40q", strings.Join(words, " "))
		}
		if *asJSON {
			return writeJSONLines(cmd.OutOrStdout(), products)
		}
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "ID\tNAME\tTECH\tNCI\tPN533\tFILE")
		for _, p := range products {
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", p.ID, p.Name, cmp.Or(p.Technology, "-"), cmp.Or(p.NCI, "-"), cmp.Or(p.PN533, "-"), cmp.Or(p.File, "-"))
		}
		return table.Flush()
	}
	return cmd
}

func productsMatching(words []string) []identify.Product {
	differs := func(p identify.Product) bool { return !productMatches(p, words) }
	products := slices.DeleteFunc(identify.Products(), differs)
	wider := slices.DeleteFunc(identify.WiderNames(), differs)
	if i := slices.IndexFunc(wider, func(p identify.Product) bool { return strings.EqualFold(string(p.ID), strings.Join(words, " ")) }); i >= 0 {
		return append(products, wider[i])
	}
	if len(products) == 0 {
		return wider
	}
	return products
}

func productMatches(p identify.Product, words []string) bool {
	text := strings.ToLower(fmt.Sprintln(p.ID, p.Name, p.Family, p.Manufacturer))
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, strings.ToLower(word)) })
}
