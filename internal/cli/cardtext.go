package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/uid"
)

// cardSummary describes a card in one line.
func cardSummary(card identify.Card) string {
	remarks := []string{string(card.Confidence)}
	if card.Originality == identify.OriginalityValid || card.Originality == identify.OriginalityInvalid {
		remarks = append(remarks, "signature "+string(card.Originality))
	}
	if len(card.UID) > 0 && card.UIDKind != uid.KindUnique && card.UIDKind != uid.KindReusable {
		remarks = append(remarks, string(card.UIDKind)+" UID")
	}
	if !card.Complete {
		remarks = append(remarks, "cut short")
	}
	uses := slices.DeleteFunc(applicationNames(card), func(use string) bool {
		return strings.HasPrefix(strings.ToLower(card.Product), strings.ToLower(use)) // the name says it already
	})
	name := card.Product + ifKnown(" (%s)", fewOf(uses))
	return plaintext.Clean(fmt.Sprintf("%s  %s (%s)%s", cmp.Or(card.UID.String(), "no UID"), name, strings.Join(remarks, ", "), ifKnown("  %s", ndefSummary(card))))
}

// writeCard describes a card in a block under its name. With explain, it adds
// all the evidence and the steps that led to the name.
func writeCard(w io.Writer, card identify.Card, explain bool) error {
	return cardBlock(card, explain).write(w)
}

func cardBlock(card identify.Card, explain bool) *textBlock {
	b := &textBlock{title: card.Product}
	if len(card.UID) > 0 {
		b.add("UID", fmt.Sprintf("%s (%s)", card.UID, uidKindTexts[card.UIDKind]))
	}
	b.add("Confidence", confidenceTexts[card.Confidence])
	if card.Confidence != identify.Exact || explain {
		b.add("File's label", card.Label)
	}
	b.add("Could be", otherCandidates(card, explain))
	b.add("Manufacturer", card.Manufacturer)
	b.add("Technology", joinKnown(technologyTexts[card.Technology], ifKnown("NFC Forum Type %s", card.TagType)))
	b.add("Chip", joinKnown(card.PartNumber, ifKnown("%d bytes for the user", card.Memory), ifKnown("%d pF", card.Capacitance),
		card.SecurityLevel, platformTexts[card.Platform]))
	if len(card.Offers) > 1 || explain {
		b.add("Offers", offersText(card.Offers))
	}
	if card.Confidence != identify.Exact && !explain {
		b.add("Version", card.Version.String()) // what a user would report or look up
	}
	b.add("Production", joinKnown(card.ProductionDate, ifKnown("batch %s", card.Batch.String())))
	b.add("Systems", joinKnown(card.Systems...))
	addContents(b, card)
	b.add("Signature", originalityTexts[card.Originality])
	if explain {
		addEvidence(b, card)
		b.add("Reasons", card.Reasons...)
	}
	for _, warning := range card.Warnings {
		b.add("Warning", warning)
	}
	return b
}

func addEvidence(b *textBlock, card identify.Card) {
	b.add("Product id", joinKnown(string(card.ProductID), ifKnown("family %s", string(card.Family))))
	for _, raw := range []struct {
		label string
		bytes identify.Bytes
	}{
		{"ATQA", card.ATQA}, {"SAK", card.SAK}, {"ATS", card.ATS}, {"Version", card.Version},
		{"Header ROM", card.HeaderROM}, {"ATQB", card.ATQB}, {"PMm", card.PMm}, {"DSFID", card.DSFID},
		{"AFI", card.AFI}, {"IC reference", card.ICReference}, {"ATR", card.ATR},
		{"CC", card.CC}, {"CPLC", card.CPLC}, {"Product code", card.ProductCode}, {"Raw signature", card.Signature},
	} {
		b.add(raw.label, raw.bytes.String())
	}
	b.add("Revision", joinKnown(ifKnown("hardware %s", card.HardwareVersion), ifKnown("software %s", card.SoftwareVersion)))
	b.add("Size", joinKnown(ifKnown("%d pages", card.Pages), ifKnown("%d blocks", card.Blocks), ifKnown("%d bytes a block", card.BlockSize)))
	b.add("Frames", joinKnown(ifKnown("up to %d bytes", card.FrameSize), ifKnown("answered within %d µs", card.FrameWait),
		ifKnown("guard time %d µs", card.GuardTime), ifSet("CID", card.SupportsCID), ifSet("NAD", card.SupportsNAD)))
	b.add("Bit rates", joinKnown(ifKnown("%s kbit/s in", strings.Join(card.RatesToCard, "/")), ifKnown("%s kbit/s out", strings.Join(card.RatesFromCard, "/")),
		ifSet("the same both ways", card.SameRate)))
	b.add("Historical", joinKnown(card.HistoricalBytes.String(), ifKnown("%q", card.HistoricalText)))
	b.add("Signed by", card.SignedBy)
}

func offersText(offers []identify.Offer) string {
	texts := make([]string, len(offers))
	for i, offer := range offers {
		texts[i] = cmp.Or(offerTexts[offer], string(offer))
	}
	return joinKnown(texts...)
}

func otherCandidates(card identify.Card, all bool) string {
	others := slices.DeleteFunc(slices.Clone(card.Candidates), func(name string) bool { return name == card.Product })
	if all {
		return joinKnown(others...)
	}
	return fewOf(others)
}

// fewOf lists up to four names, and counts the rest.
func fewOf(names []string) string {
	const few = 4
	if len(names) <= few {
		return joinKnown(names...)
	}
	return fmt.Sprintf("%s and %d more", joinKnown(names[:few-1]...), len(names)-few+1)
}

var confidenceTexts = map[identify.Confidence]string{
	identify.Exact:    "exact (the chip named itself)",
	identify.Probable: "probable (the best reading of the evidence)",
	identify.Generic:  "generic (only the protocol is known)",
}

var originalityTexts = map[identify.Originality]string{
	identify.OriginalityValid:     "valid (no proof against a clone, which can copy it with the UID)",
	identify.OriginalityInvalid:   "invalid (no known key signed this UID)",
	identify.OriginalityAbsent:    "absent (this product has none)",
	identify.OriginalityUnchecked: "unchecked",
}

var offerTexts = map[identify.Offer]string{
	identify.OfferClassicMini: "MIFARE Mini",
	identify.OfferClassic1K:   "MIFARE Classic 1K",
	identify.OfferClassic2K:   "MIFARE Classic 2K",
	identify.OfferClassic4K:   "MIFARE Classic 4K",
	identify.OfferISODEP:      "ISO-DEP",
	identify.OfferNFCDEP:      "NFC-DEP",
}

var platformTexts = map[identify.Platform]string{
	identify.PlatformImplementation: "on a secure microcontroller",
	identify.PlatformApplet:         "as a Java Card applet",
	identify.PlatformMIFARE2GO:      "through MIFARE 2GO",
}

var technologyTexts = map[uid.Technology]string{
	uid.TechnologyA: "ISO 14443 Type A",
	uid.TechnologyB: "ISO 14443 Type B",
	uid.TechnologyF: "FeliCa",
	uid.TechnologyV: "ISO 15693",
}

var uidKindTexts = map[uid.Kind]string{
	uid.KindUnique:        "unique",
	uid.KindReusable:      "reusable: fixed, but 4-byte UIDs have run out and are issued again",
	uid.KindNonUnique:     "non-unique: fixed, but issued to many cards",
	uid.KindRandom:        "random: new at every tap",
	uid.KindUnstable:      "unstable: a PUPI, which may be new at every tap",
	uid.KindNonconforming: "nonconforming: breaks a rule of its standard",
}
