package identify

import (
	"cmp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/uid"
)

// Identify says what a card is, from whatever evidence there is. It has an
// answer for any input: evidence that is malformed or contradictory gives a
// warning. It is safe for concurrent use. The card shares its bytes with e.
func Identify(e Evidence) Card {
	f := factsOf(e)
	matches := f.lookUp()
	f.signer = f.findSigner(f.UID, matches[0].product)
	return f.card(f.decide(matches))
}

func (f *facts) card(v verdict) Card {
	c := Card{
		Evidence:     f.Evidence,
		UIDKind:      f.uidKind(v.product),
		Manufacturer: f.manufacturer(&v),
		Family:       v.family,
		Complete:     !f.CutShort,
	}
	f.addNames(&c, &v)
	f.addDetails(&c, &v)
	if c.ATR == nil && describesItself(&f.Evidence) {
		c.ATR = atrFor(f, v.product)
	}
	f.warnAbout(&v)
	c.Originality = f.originality(v.product)
	c.Confidence = v.confidence()
	c.Reasons, c.Warnings = f.reasons, f.warnings
	return c
}

// hasPlainUID reports a Type 1 tag, whose UID is a serial number in which no
// byte has a meaning. Readers give all seven bytes of it, or only four.
func (f *facts) hasPlainUID(p *product) bool {
	return p.family == "topaz" && (len(f.UID) == 4 || len(f.UID) == 7)
}

func (f *facts) uidKind(p *product) uid.Kind {
	switch {
	case !f.hasPlainUID(p):
		return f.UID.Kind(f.Technology)
	case len(f.UID) == 4:
		return uid.KindReusable
	default:
		return uid.KindUnique
	}
}

func (f *facts) manufacturer(v *verdict) string {
	switch name := f.UID.Manufacturer(f.Technology); {
	case f.hasPlainUID(v.product):
		return ""
	case f.version.hardware == nil:
		return name
	case v.rank == bySelf && v.maker != makerNXP:
		return v.manufacturer() // a compatible chip may carry NXP's code in its UID
	default:
		return cmp.Or(name, uid.ManufacturerName(f.version.hardware[atVendor]))
	}
}

func (f *facts) addNames(c *Card, v *verdict) {
	const compatible = " compatible"
	c.Product, c.ProductID = v.name, v.id
	if v.rank == byFamily && v.kind == kindGroup {
		c.Product += " " + storageName(f.version.hardware[atStorage])
	}
	if v.compatible {
		c.Product += compatible
		c.ProductID += "-compatible"
	}
	c.Candidates = make([]string, len(v.candidates))
	for i, p := range v.candidates {
		c.Candidates[i] = p.name
		if v.compatible && p.maker == v.maker {
			c.Candidates[i] += compatible
		}
	}
}

// addDetails fills in what can be decoded from the evidence or known of the product.
func (f *facts) addDetails(c *Card, v *verdict) {
	c.Memory = cmp.Or(v.memory, f.statedMemory())
	c.TagType = v.tagType
	c.Systems = systemsOf(f.SystemCodes)
	if f.signer != nil {
		c.SignedBy = f.signer.name
	}

	c.Offers = offersOf(f.sak)
	if f.isoDEP && !slices.Contains(c.Offers, OfferISODEP) {
		c.Offers = append(c.Offers, OfferISODEP)
	}
	if v.family == "plus" {
		c.SecurityLevel = securityLevel(f.sak, f.cardCode)
	}
	if c.SecurityLevel != "" {
		f.reason("The activation shows security level %s.", c.SecurityLevel)
	}

	c.Platform, c.Capacitance = f.version.platform(), f.version.capacitance()
	c.HardwareVersion, c.SoftwareVersion = revision(f.version.hardware), revision(f.version.software)
	c.Batch, c.ProductionDate = f.version.batch, f.version.date
	if !v.compatible {
		c.PartNumber = partNumber(v.product, c.Capacitance)
	}

	if f.transmission != nil {
		f.transmission.addTo(c)
	}
	if len(f.historical) > 0 {
		c.HistoricalBytes, c.HistoricalText = f.historical, longestText(f.historical)
	}
}

// statedMemory is the size that the chip gives for itself, or zero.
func (f *facts) statedMemory() uint32 {
	const maxBlocks, maxBlockSize = 1 << 16, 32
	if f.version.hardware != nil {
		if size, exact := storageBytes(f.version.hardware[atStorage]); exact && size >= 16 {
			return size
		}
	}
	if f.Technology == uid.TechnologyV && f.Blocks <= maxBlocks && f.BlockSize <= maxBlockSize {
		return f.Blocks * f.BlockSize
	}
	return 0
}

func partNumber(p *product, picofarads uint32) string {
	switch parts := p.partNumbers(); picofarads {
	case 0:
		return strings.Join(parts, " or ")
	case 17:
		return parts[0]
	default:
		return parts[len(parts)-1]
	}
}
