package identify

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/applications"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// addDetails fills in what can be decoded from the evidence or known of the product.
func (f *findings) addDetails(c *Card, r *result) {
	c.Memory = cmp.Or(r.UserBytes, f.statedMemory(r.Product))
	c.TagType = r.TagType
	c.Systems = systemsOf(f.SystemCodes)
	if f.signer != nil {
		c.SignedBy = f.signer.Name
	}

	c.Offers = offersOf(f.sak)
	if f.isoDEP && !slices.Contains(c.Offers, OfferISODEP) {
		c.Offers = append(c.Offers, OfferISODEP)
	}
	if familyOf(r.Product) == FamilyPlus {
		c.SecurityLevel = securityLevel(f.sak, f.cardCode)
	}
	if c.SecurityLevel != "" {
		f.reason("The activation shows security level %s.", c.SecurityLevel)
	}

	c.Platform, c.Capacitance = f.version.platform(), f.version.capacitance()
	c.HardwareVersion, c.SoftwareVersion = revision(f.version.hardware), revision(f.version.software)
	c.Batch, c.ProductionDate = f.version.batch, f.version.date
	if !r.compatible {
		c.PartNumber = partNumber(r.Product, c.Capacitance)
	}

	if t := f.transmission; t != nil {
		c.FrameSize, c.FrameWait, c.GuardTime = t.FrameSize, t.FrameWait, t.GuardTime
		c.RatesToCard, c.RatesFromCard, c.SameRate = bitRates(t.Rates), bitRates(t.Rates>>4), t.Rates&0x80 != 0
		c.SupportsCID, c.SupportsNAD = t.CID, t.NAD
	}
	if len(f.historical) > 0 {
		c.HistoricalBytes, c.HistoricalText = f.historical, longestText(f.historical)
	}
}

// statedMemory is the user's part of the size that the chip gives for itself, or zero.
func (f *findings) statedMemory(p *catalogue.Product) uint32 {
	const maxBlocks, maxBlockSize = 1 << 16, 32
	if f.version.hardware != nil {
		switch size, exact := storageBytes(f.version.hardware[atStorage]); {
		case !exact || size < 16:
		case familyOf(p) == FamilyPlus:
			return catalogue.SectorUserBytes[size]
		default:
			return size
		}
	}
	if f.Technology == uid.TechnologyV && !f.mayHaveMoreBlocks(p) && f.Blocks <= maxBlocks && f.BlockSize <= maxBlockSize {
		return f.Blocks * f.BlockSize
	}
	return 0
}

// mayHaveMoreBlocks reports a count that may only be the largest that one byte holds.
func (f *findings) mayHaveMoreBlocks(p *catalogue.Product) bool {
	isLarger := func(rule catalogue.Rule) bool { return rule.Blocks > f.Blocks }
	return f.Blocks == catalogue.MaxShortCount && (p.Kind == catalogue.KindGroup || p.Blocks > f.Blocks || slices.ContainsFunc(p.Rules, isLarger))
}

func partNumber(p *catalogue.Product, picofarads uint32) string {
	switch parts := p.PartNumbers(); picofarads {
	case 0:
		return strings.Join(parts, " or ")
	case 17:
		return parts[0]
	default:
		return parts[len(parts)-1]
	}
}

// longestText returns the longest run of printable ASCII in b, if it is long
// enough to be meant as text.
func longestText(b []byte) string {
	const shortest = 4
	var longest []byte
	for run := range bytes.FieldsFuncSeq(b, func(r rune) bool { return r < ' ' || r > '~' }) {
		if len(run) >= shortest && len(run) > len(longest) {
			longest = run
		}
	}
	return string(longest)
}

// systemsOf writes out system codes, each with its name if it has one.
func systemsOf(codes []byte) []string {
	var systems []string
	for code := range slices.Chunk(codes[:len(codes)&^1], 2) {
		system := fmt.Sprintf("%X", code)
		if a := applications.ByFeliCaSystem(code); a != nil {
			system += " " + a.Name
		} else if name, ok := applications.EmptySystems[[2]byte(code)]; ok {
			system += " " + name
		}
		systems = append(systems, system)
	}
	return systems
}

// offersBySAK is what each bit of a SAK announces, unless the reserved b2
// gives them another meaning.
var offersBySAK = []struct {
	sak   pattern.Pattern
	offer Offer
}{
	{activation.SAKMini, OfferClassicMini},
	{"08&1B", OfferClassic1K},
	{activation.SAKClassic2K, OfferClassic2K},
	{"18&1B", OfferClassic4K},
	{activation.SAKAnyISODEP, OfferISODEP},
	{"40&42", OfferNFCDEP},
}

func offersOf(sak []byte) []Offer {
	var offers []Offer
	for _, row := range offersBySAK {
		if row.sak.Matches(sak) {
			offers = append(offers, row.offer)
		}
	}
	return offers
}

// securityLevel is the level of a MIFARE Plus that shows this SAK or PC/SC card
// code. Only a write would tell SL0 from SL3.
func securityLevel(sak, cardCode []byte) string {
	switch {
	case pattern.Pattern("08&0A").Matches(sak), pattern.Pattern("00 36&FE").Matches(cardCode):
		return "SL1"
	case pattern.Pattern("10&1A").Matches(sak), pattern.Pattern("00 38&FE").Matches(cardCode):
		return "SL2"
	case activation.SAKISODEPOnly.Matches(sak):
		return "SL0 or SL3"
	default:
		return ""
	}
}

func bitRates(bits byte) []string {
	rates := []string{"106"}
	for i, rate := range [...]string{"212", "424", "848"} {
		if bits&(1<<i) != 0 {
			rates = append(rates, rate)
		}
	}
	return rates
}
