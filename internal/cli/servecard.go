package cli

import (
	"encoding/csv"
	"strings"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/cli/web"
	"github.com/nfcident/nfcident/uid"
)

// describeArrival gives the page of serve what the other commands would print of a card.
func describeArrival(arrival client.Event) web.Description {
	card := arrival.Card.Card
	description := web.Description{
		Confidence:  meaning(confidenceTexts, card.Confidence),
		Originality: meaning(originalityTexts, card.Originality),
		UIDKind:     meaning(uidKindTexts, card.UIDKind),
		CSVHeader:   byteOrderMark + csvLine(csvHeader(eventColumns...)),
		CSVRow:      csvLine(csvRow(card, eventCells(arrival)...)),
	}
	card.Reasons, card.Warnings = nil, nil // the page has other places for them
	for _, row := range cardBlock(card, true).rows {
		description.Facts = append(description.Facts, web.Fact{Label: row.label, Value: row.value})
	}
	for _, format := range uid.Formats() {
		if value, err := card.UID.Format(format); err == nil {
			description.Formats = append(description.Formats,
				web.FormattedUID{Format: format, Value: value, UsedBy: format.UsedBy(), Lossy: format.Lossy(card.UID)})
		}
	}
	return description
}

func csvLine(cells []string) string {
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{cells}) // a Builder cannot fail
	return line.String()
}

// meaning returns what a text such as "exact (the chip named itself)" adds to its value.
func meaning[T ~string](texts map[T]string, value T) string {
	return strings.Trim(strings.TrimPrefix(texts[value], string(value)), " :()")
}
