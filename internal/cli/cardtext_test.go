package cli

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/ndef"
	"github.com/nfcident/nfcident/uid"
)

func TestCardText(t *testing.T) {
	for name, test := range map[string]struct {
		card           identify.Card
		explain        bool
		summary, block string
	}{
		"signed": {
			card: identify.Card{
				Evidence: identify.Evidence{UID: uid.UID{4, 1, 2, 3, 4, 5, 6}, Technology: uid.TechnologyA, SAK: identify.Bytes{0}, Label: "NTAG215"},
				UIDKind:  uid.KindUnique, Product: "NTAG215", Candidates: []string{"NTAG215"}, Confidence: identify.Exact,
				Originality: identify.OriginalityValid, Complete: true, Memory: 504, Reasons: []string{"Not shown."},
			},
			summary: "04010203040506  NTAG215 (exact, signature valid)",
			block: `NTAG215
  UID           04010203040506 (unique)
  Confidence    exact (the chip named itself)
  Technology    ISO 14443 Type A
  Chip          504 bytes for the user
  Signature     valid (no proof against a clone, which can copy it with the UID)
`,
		},
		"doubtful": {
			card: identify.Card{
				Evidence: identify.Evidence{UID: uid.UID{8, 1, 2, 3}, Label: "A\x1b[2J"},
				UIDKind:  uid.KindRandom, Product: "A", Candidates: strings.Fields("A B C D E F"), Confidence: identify.Probable,
				Warnings: []string{"One.", "Two."},
			},
			summary: "08010203  A (probable, random UID, cut short)",
			block: `A
  UID           08010203 (random: new at every tap)
  Confidence    probable (the best reading of the evidence)
  File's label  A` + "\uFFFD" + `[2J
  Could be      B, C, D and 2 more
  Warning       One.
  Warning       Two.
`,
		},
		"unlisted, with an ORed SAK": {
			card: identify.Card{
				Evidence: identify.Evidence{Version: identify.Bytes{4, 1, 1, 0x44, 0, 0x1E, 5}},
				Product:  "A", Confidence: identify.Probable, Complete: true,
				Offers: []identify.Offer{identify.OfferClassic1K, identify.OfferISODEP},
			},
			summary: "no UID  A (probable)",
			block: `A
  Confidence    probable (the best reading of the evidence)
  Offers        MIFARE Classic 1K, ISO-DEP
  Version       04010144001E05
`,
		},
		"contents": {
			card: identify.Card{
				Evidence: identify.Evidence{
					Applications: []identify.Application{{ID: "visa", Name: "Visa"}}, NDEF: ndef.StatusPartial, NDEFProblem: "Pulled.",
					Records: []ndef.Record{
						{Kind: ndef.KindPoster, URI: "https://a.example", Titles: []ndef.Title{{Text: "Menu", Language: "en"}}},
						{Kind: ndef.KindWiFi, SSID: "Guests", Security: "open", Withheld: true},
						{Kind: ndef.KindMIME, Type: "image/png", Size: 300},
					},
				},
				Product: "A", Confidence: identify.Generic, Complete: true, URI: "https://a.example", OperatingSystem: "JCOP",
			},
			summary: "no UID  A (Visa) (generic)  https://a.example, NDEF partial",
			block: `A
  Confidence    generic (only the protocol is known)
  System        JCOP
  Applications  Visa
  NDEF          partial
                Pulled.
  Record        https://a.example, “Menu” [en]
  Record        Wi-Fi network “Guests”, open (in part withheld)
  Record        image/png of 300 bytes
`,
		},
		"explained": {
			card: identify.Card{
				Evidence: identify.Evidence{SAK: identify.Bytes{0x20}},
				Product:  "A", Candidates: strings.Fields("B C D E F"), Confidence: identify.Generic, Complete: true,
				Reasons: []string{"First.", "Second."}, GuardTime: 604, SupportsCID: true,
				HistoricalBytes: identify.Bytes("JCOP"), HistoricalText: "JCOP",
			},
			explain: true,
			summary: "no UID  A (generic)",
			block: `A
  Confidence    generic (only the protocol is known)
  Could be      B, C, D, E, F
  SAK           20
  Frames        guard time 604 µs, CID
  Historical    4A434F50, "JCOP"
  Reasons       First.
                Second.
`,
		},
	} {
		var block strings.Builder
		if err := writeCard(&block, test.card, test.explain); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff([]string{test.summary, test.block}, []string{cardSummary(test.card), block.String()}); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}
