package identify

import (
	"flag"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestCatalogueIsWellFormed(t *testing.T) {
	slug := regexp.MustCompile(`^[a-z0-9]+([-.][a-z0-9]+)*$`)
	const token = `[0-9A-Fx.]{2}(&[0-9A-F]{2})?`
	syntax := regexp.MustCompile(`^(|\$|\??` + token + `( ` + token + `)*( \$)?)$`)
	seen := map[string]bool{}
	for _, p := range catalogue {
		if !slug.MatchString(string(p.id)) || !slug.MatchString(string(p.family)) || seen[string(p.id)] || seen[p.name] {
			t.Errorf("%s: a bad or repeated id, family or name", p.id)
		}
		seen[string(p.id)], seen[p.name] = true, true

		for _, m := range p.marks {
			for _, field := range reflect.ValueOf(m).Fields() {
				if field.Type() == reflect.TypeFor[pattern]() && !syntax.MatchString(field.String()) {
					t.Fatalf("%s: bad pattern %q", p.id, field)
				}
			}
			if e := m.example(p); !m.matches(factsOf(e)) {
				t.Errorf("%s: nothing can match the mark %+v", p.id, m)
			}
		}
	}
}

func TestProductsAreToldApart(t *testing.T) {
	var onlyCandidates []ProductID
	products := Products()
	for _, p := range products {
		if p.File != ReachExact && p.File != ReachProbable {
			onlyCandidates = append(onlyCandidates, p.ID)
		}
	}
	// Nothing published separates these from other cards.
	if want := []ProductID{"seos", "smartmx", "mifare-prox", "mifare-pro", "p3sr008"}; !slices.Equal(onlyCandidates, want) {
		t.Errorf("no evidence names %v, want only %v", onlyCandidates, want)
	}
	if live := count(products, func(p Product) Reach { return p.NCI }, ReachExact, ReachProbable); live < 150 {
		t.Errorf("%d products can be named on a reader, want 150", live)
	}
}

// The reaches are worked out from the catalogue. Cards that answer byte for byte
// must bear them out.
func TestReachesAgreeWithProbing(t *testing.T) {
	best := map[ProductID]*[2]Reach{}
	for _, tt := range allTaps() {
		c := tt.play(t, &fakeLink{})
		if best[c.ProductID] == nil {
			best[c.ProductID] = new([2]Reach)
		}
		if reach := &best[c.ProductID][map[bool]int{true: 1}[tt.opts.NoType2Version]]; *reach != ReachExact {
			*reach = Reach(c.Confidence)
		}
	}
	checked := 0
	for _, p := range Products() {
		if best[p.ID] == nil {
			continue
		}
		for i, claimed := range []Reach{p.NCI, p.PN533} {
			if probed := best[p.ID][i]; probed != "" {
				if checked++; probed != claimed {
					t.Errorf("%s on %s: the catalogue says %s, probing gives %s", p.ID, []string{"NCI", "PN533"}[i], claimed, probed)
				}
			}
		}
	}
	if checked < 30 {
		t.Errorf("only %d reaches were checked", checked)
	}
}

func TestEveryNameIsItsOwnLabel(t *testing.T) {
	for _, p := range catalogue {
		if got := productCalled(p.name); p.kind == kindProduct && got != p {
			t.Errorf("the label %q gives %+v", p.name, got)
		}
	}
}

func count(products []Product, column func(Product) Reach, wanted ...Reach) int {
	return len(filter(products, func(p Product) bool { return slices.Contains(wanted, column(p)) }))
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

The catalogue has %d products. The columns say how far each can be identified at best: on an NCI
reader that reports the ATS and offers the technology, on a PN533, and from a file that another
tool saved. [Identification](identification.md) explains the differences.

The best case can be the rare one. A phone is named only if its SAK also announces NFC-DEP, or if it
shows the fixed UID or Type B data of some wallets; a passport only by its Type B data. Nearly every
other phone or passport is an ` + "`ISO-DEP card`" + `, with both among the candidates if its UID is random.

| Reach | Meaning | NCI | PN533 | File |
|---|---|--:|--:|--:|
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
	var page strings.Builder
	fmt.Fprintf(&page, pageOpening, len(products))
	for _, row := range []struct {
		reach   Reach
		meaning string
	}{
		{ReachExact, "The chip names itself."},
		{ReachProbable, "Other evidence names it."},
		{ReachCandidate, "It is listed beside others that look the same."},
		{ReachGeneric, "It is published under its protocol, its family or a look-alike."},
		{ReachNone, "Only a file shows it."},
	} {
		fmt.Fprintf(&page, "| %s | %s | %d | %d | %d |\n", row.reach, row.meaning,
			count(products, func(p Product) Reach { return p.NCI }, row.reach),
			count(products, func(p Product) Reach { return p.PN533 }, row.reach),
			count(products, func(p Product) Reach { return p.File }, row.reach))
	}

	page.WriteString("\n## Catalogue\n\n| Family | Id | Name | Maker | NCI | PN533 | File |\n|---|---|---|---|---|---|---|\n")
	for _, p := range products {
		fmt.Fprintf(&page, "| `%s` | `%s` | %s | %s | %s | %s | %s |\n", p.Family, p.ID, p.Name, p.Manufacturer, p.NCI, p.PN533, p.File)
	}

	page.WriteString(pageClosing)
	for _, p := range catalogue {
		if p.kind != kindProduct {
			fmt.Fprintf(&page, "| `%s` | %s | `%s` |\n", p.id, p.name, p.family)
		}
	}
	return page.String()
}
