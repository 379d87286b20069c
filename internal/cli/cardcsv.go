package cli

import (
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/uid"
)

// cardColumns follow the UID, and are named as in the JSON. Append new ones, since
// people's spreadsheets refer to them by position.
var cardColumns = []struct {
	name  string
	value func(identify.Card) string
}{
	{"uid_kind", func(c identify.Card) string { return string(c.UIDKind) }},
	{"technology", func(c identify.Card) string { return string(c.Technology) }},
	{"manufacturer", func(c identify.Card) string { return c.Manufacturer }},
	{"product", func(c identify.Card) string { return c.Product }},
	{"product_id", func(c identify.Card) string { return string(c.ProductID) }},
	{"family", func(c identify.Card) string { return string(c.Family) }},
	{"confidence", func(c identify.Card) string { return string(c.Confidence) }},
	{"originality", func(c identify.Card) string { return string(c.Originality) }},
	{"complete", func(c identify.Card) string { return strconv.FormatBool(c.Complete) }},
	{"ndef", func(c identify.Card) string { return string(c.NDEF) }},
	{"uri", func(c identify.Card) string { return c.URI }},
	{"text", func(c identify.Card) string { return c.Text }},
	{"applications", applicationIDs},
	{"warnings", func(c identify.Card) string { return strings.Join(c.Warnings, " ") }},
}

func applicationIDs(card identify.Card) string {
	var ids []string
	for _, application := range card.Applications {
		ids = append(ids, string(application.ID))
	}
	return strings.Join(ids, " ")
}

// byteOrderMark tells Excel that the file is in UTF-8.
const byteOrderMark = "\uFEFF"

// A cardCSV writes cards as the rows of a table that is safe to open in a spreadsheet.
type cardCSV struct{ rows *csv.Writer }

// newCardCSV writes the header: the command's own leading columns, and then the card's.
func newCardCSV(w io.Writer, leading ...string) (*cardCSV, error) {
	if _, err := io.WriteString(w, byteOrderMark); err != nil {
		return nil, err
	}
	table := &cardCSV{csv.NewWriter(w)}
	return table, table.rows.WriteAll([][]string{csvHeader(leading...)})
}

// write writes a card's row at once, after the values of the leading columns.
func (t *cardCSV) write(card identify.Card, leading ...string) error {
	return t.rows.WriteAll([][]string{csvRow(card, leading...)})
}

func csvHeader(leading ...string) []string {
	header := slices.Concat(leading, []string{"uid"})
	for _, column := range cardColumns {
		header = append(header, column.name)
	}
	return header
}

func csvRow(card identify.Card, leading ...string) []string {
	var row []string
	for _, value := range leading {
		row = append(row, withoutFormula(value))
	}
	row = append(row, uidCell(card.UID))
	for _, column := range cardColumns {
		row = append(row, textCell(column.value(card)))
	}
	return row
}

// uidCell puts colons between the bytes, or 04112233 and 12E34567 would be numbers.
func uidCell(id uid.UID) string {
	const bytesInTimeOfDay = 3
	cell := strings.ReplaceAll(fmt.Sprintf("% X", []byte(id)), " ", ":")
	if len(id) <= bytesInTimeOfDay {
		return textCell(cell)
	}
	return cell
}

var (
	numberOrDate = regexp.MustCompile(`^[ .,(]*\d[\d .,:/%()eE+-]*$`)
	// Where the comma is the decimal sign, a spreadsheet starts a cell at each semicolon.
	formulaStart = regexp.MustCompile(`(^|;)([\pZ"]*[=+\-@＝＋－＠])`)
)

// textCell marks text that would be taken for something else with an apostrophe.
func textCell(text string) string {
	if text = withoutFormula(text); numberOrDate.MatchString(text) {
		return "'" + text
	}
	return text
}

func withoutFormula(text string) string {
	return formulaStart.ReplaceAllString(plaintext.Clean(text), "$1'$2")
}
