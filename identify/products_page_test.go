package identify

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/uid"
)

var rcs380Abilities = Abilities{
	Technologies: []uid.Technology{uid.TechnologyA, uid.TechnologyB, uid.TechnologyF},
	NoATS:        true, NoATQB: true, NoType2Version: true, NoType2Signature: true,
}

var (
	pn532Abilities     = Abilities{Technologies: pn533Abilities.Technologies, SAK40IsPeer: true}
	pcscAbilities      = Abilities{NoSAK: true}
	basicPCSCAbilities = Abilities{NoSAK: true, NoATS: true, NoType2Version: true, NoType2Signature: true, NoRawFrames: true}
)

// readerKinds are the columns of docs/products.md.
var readerKinds = []struct {
	name      string
	abilities Abilities
	about     string
}{
	{"NCI", nciAbilities, "is a reader with an NCI chip that reports the ATS and offers the card's technology."},
	{"PN533", pn533Abilities, "does not find ISO 15693 tags, reports no ATS or ATQB, and cannot ask a Type 2 tag for its version."},
	{"RC-S380", rcs380Abilities, "is Sony's reader. It has those limits too, and cannot ask a Type 2 tag for its signature."},
	{"PN532", pn532Abilities, "is a PN532 on a serial port. It does not find ISO 15693 tags, and reports everything of the others."},
	{"PC/SC", pcscAbilities, "is a [reader under pcscd](pcsc.md) that passes raw frames on and offers the card's technology. It gives an ATR in place of the SAK and the ATQA."},
	{"Basic PC/SC", basicPCSCAbilities, "is a reader under pcscd that passes on only APDUs and READ, and reports no ATS."},
	{"File", Abilities{file: true}, "is a [file](files.md) that another tool saved."},
}

var update = flag.Bool("update", false, "rewrite docs/products.md")

func TestProductsPage(t *testing.T) {
	const path = "../docs/products.md"
	want := productsPage()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s is stale: run go generate ./identify (%v)", path, err)
	}
}

const pageOpening = `# Products

<!-- Written by go generate ./identify. Do not edit. -->

The catalogue has %d products. How precisely one can be named depends on what the reader can learn
of it, as [Identification](identification.md) explains. The best result that a kind of reader can
give for a product is called its *reach*. The tables have a column for each kind:

`

const pageCaveat = `
The best result can be a rare one. A phone is named only if its SAK also announces NFC-DEP, or if it
shows the fixed UID of some wallets. A passport is named only by its Type B data. Nearly every other
phone or passport is an ` + "`ISO-DEP card`" + `, with both among the candidates if its UID is random.

`

const pageClosing = `
## Wider names

Where the evidence fits several products, or none, a card gets one of these. An id that ends in
` + "`-compatible`" + ` is a card that behaves like the NXP product before the suffix, but is not one.

| Id | Name | Family |
|---|---|---|
`

func productsPage() string {
	products := Products()
	var page, names strings.Builder
	fmt.Fprintf(&page, pageOpening, len(products))
	for _, kind := range readerKinds {
		fmt.Fprintf(&page, "- **%s** %s\n", kind.name, kind.about)
		fmt.Fprintf(&names, " %s |", kind.name)
	}
	endRow := func(cell func(Abilities) string) {
		for _, kind := range readerKinds {
			fmt.Fprintf(&page, " %s |", cell(kind.abilities))
		}
		page.WriteString("\n")
	}

	fmt.Fprintf(&page, "%s| Reach | Meaning |%s\n|---|---|%s\n", pageCaveat, &names, strings.Repeat("--:|", len(readerKinds)))
	for _, row := range []struct {
		reach   Reach
		meaning string
	}{
		{ReachExact, "The chip names itself."},
		{ReachProbable, "Other evidence names it."},
		{ReachCandidate, "It is listed beside others that look the same."},
		{ReachGeneric, "It is published under its protocol, its family or a look-alike."},
		{ReachNone, "The reader does not find the card."},
	} {
		fmt.Fprintf(&page, "| %s | %s |", row.reach, row.meaning)
		endRow(func(a Abilities) string { return fmt.Sprint(count(products, a, row.reach)) })
	}

	fmt.Fprintf(&page, "\n## Catalogue\n\n| Family | Id | Name | Maker |%s\n|%s\n", &names, strings.Repeat("---|", 4+len(readerKinds)))
	for _, p := range products {
		fmt.Fprintf(&page, "| `%s` | `%s` | %s | %s |", p.Family, p.ID, p.Name, p.Manufacturer)
		endRow(func(a Abilities) string { return string(p.Reach(a)) })
	}

	page.WriteString(pageClosing)
	for _, p := range known.products {
		if p.Kind != catalogue.KindProduct {
			fmt.Fprintf(&page, "| `%s` | %s | `%s` |\n", p.ID, p.Name, p.Family.ID)
		}
	}
	return page.String()
}
