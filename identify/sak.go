package identify

// The bits of a SAK, which ISO 14443 numbers from b1.
const (
	sakCascade = 0x04 // b3: the UID is not complete
	sakClassic = 0x08 // b4
	sakISODEP  = 0x20 // b6
	sakNFCDEP  = 0x40 // b7
)

// The leaves of the decision flow in AN10833, Figure 1. Each tests only the
// bits on its path, so that ORed SAKs are read correctly.
const (
	sakClassic2K       pattern = "19&1B"
	sakISODEPWith4K    pattern = "38&3B"
	sakClassic4K       pattern = "18&3B"
	sakMini            pattern = "09&1B"
	sakISODEPWith1K    pattern = "28&3B"
	sakClassic1K       pattern = "08&3B"
	sakPlus4KLevel2    pattern = "11&1B"
	sakPlus2KLevel2    pattern = "10&1B"
	sakTagNPlay        pattern = "01&1B"
	sakType2           pattern = "00&7B"
	sakISODEPOnly      pattern = "20&3B"
	sakNFCDEPOnly      pattern = "40&7B"
	sakAnyISODEP       pattern = "20&22"
	sakISODEPAndNFCDEP pattern = "60&62"
)

// atqaTopaz is the answer of a Type 1 tag, which has no anticollision.
const atqaTopaz pattern = "0C 00"

// offersBySAK is what each bit of a SAK announces, unless the reserved b2
// gives them another meaning.
var offersBySAK = []struct {
	sak   pattern
	offer Offer
}{
	{sakMini, OfferClassicMini},
	{"08&1B", OfferClassic1K},
	{sakClassic2K, OfferClassic2K},
	{"18&1B", OfferClassic4K},
	{sakAnyISODEP, OfferISODEP},
	{"40&42", OfferNFCDEP},
}

func offersOf(sak []byte) []Offer {
	var offers []Offer
	for _, row := range offersBySAK {
		if row.sak.matches(sak) {
			offers = append(offers, row.offer)
		}
	}
	return offers
}

// securityLevel is the level of a MIFARE Plus that shows this SAK or PC/SC card
// code. Only a write would tell SL0 from SL3.
func securityLevel(sak, cardCode []byte) string {
	switch {
	case pattern("08&0A").matches(sak), pattern("00 36&FE").matches(cardCode):
		return "SL1"
	case pattern("10&1A").matches(sak), pattern("00 38&FE").matches(cardCode):
		return "SL2"
	case sakISODEPOnly.matches(sak):
		return "SL0 or SL3"
	default:
		return ""
	}
}

// validATQA reports whether the reserved bits are clear and exactly one
// anticollision bit is set.
func validATQA(atqa []byte) bool {
	anticollision := atqa[1] & 0x1F
	oneBit := anticollision != 0 && anticollision&(anticollision-1) == 0
	return atqaTopaz.matches(atqa) || oneBit && atqa[0]&0xF0 == 0 && atqa[1]&0x20 == 0
}
