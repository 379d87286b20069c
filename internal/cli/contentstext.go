package cli

import (
	"cmp"
	"fmt"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/ndef"
)

func applicationNames(card identify.Card) (names []string) {
	for _, a := range card.Applications {
		names = append(names, cmp.Or(a.Name, string(a.ID)))
	}
	return names
}

// ndefSummary gives a card's message in part of a line.
func ndefSummary(card identify.Card) string {
	const longest = 100
	text := cmp.Or(card.URI, ifKnown("“%s”", card.Text))
	if text == "" && len(card.Records) > 0 && card.NDEF != ndef.StatusEmpty {
		text = recordText(card.Records[0])
	}
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest-1]) + "…"
	}
	// Most cards have no message, which is not worth a remark.
	switch card.NDEF {
	case "", ndef.StatusRead, ndef.StatusNone, ndef.StatusUnreachable:
		return text
	default:
		return joinKnown(text, "NDEF "+string(card.NDEF))
	}
}

func addContents(b *textBlock, card identify.Card) {
	b.add("Chip's maker", card.ChipMaker)
	b.add("System", card.OperatingSystem)
	b.add("Applications", joinKnown(applicationNames(card)...), card.ApplicationsProblem)
	b.add("NDEF", string(card.NDEF), card.NDEFProblem)
	for _, record := range card.Records {
		b.add("Record", recordText(record))
	}
}

func recordText(r ndef.Record) string {
	parts := []string{r.URI, quotedText(r.Text, r.Language)}
	for _, title := range r.Titles {
		parts = append(parts, quotedText(title.Text, title.Language))
	}
	parts = append(parts, ifKnown("Android app %s", r.Package), ifKnown("Wi-Fi network “%s”", r.SSID), r.Security, ifKnown("Bluetooth device “%s”", r.DeviceName))
	if joinKnown(parts...) == "" || r.Kind == ndef.KindMIME {
		parts = append([]string{fmt.Sprintf("%s of %d bytes", cmp.Or(r.Type, string(r.Kind)), r.Size)}, parts...)
	}
	return joinKnown(parts...) + ifSet(" (in part withheld)", r.Withheld)
}

func quotedText(text, language string) string {
	if text == "" {
		return ""
	}
	return "“" + text + "”" + ifKnown(" [%s]", language)
}
