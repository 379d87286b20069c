package pcsc

import (
	"slices"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/uid"
)

// A model holds what the manuals say of some readers.
type model struct {
	clue string // in the name
	// directTransmit is set if it passes commands on to its PN532.
	directTransmit bool
	// givesATS is set if GET DATA has the whole ATS, and not only its historical bytes.
	givesATS   bool
	noISO15693 bool
}

var models = []model{
	{clue: " acr122", directTransmit: true, givesATS: true, noISO15693: true},
	{clue: " acr125", givesATS: true, noISO15693: true},
	{clue: " acs ", givesATS: true},
}

func modelOf(name string) model {
	if i := slices.IndexFunc(models, func(m model) bool { return mentions(name, m.clue) }); i >= 0 {
		return models[i]
	}
	return model{}
}

const (
	limitationPCSC    = "PC/SC gives an ATR in place of the SAK and the ATQA, shows one card at a time, and leaves the field on."
	limitationNoATS   = "This reader is not known to give the ATS."
	limitationATROnly = "With --pcsc atr-only, cards have no UID and are named from their ATR alone."
	limitationNoRaw   = "This reader refuses raw frames. NTAG and Ultralight are named from their ATR and READ, with candidates and " +
		"no signature; FeliCa and ISO 15693 tags from their ATR and UID."
)

// Describe returns what is known of a reader that gives the ATS and passes raw frames
// on, or else of one that does neither.
func Describe(capable bool) radio.Description {
	return (&slotRadio{model: model{givesATS: capable}, refusesRaw: !capable}).Describe()
}

func (r *slotRadio) Describe() radio.Description {
	noRaw := r.refusesRaw || r.config.ATROnly
	d := radio.Description{
		Name: r.name, ID: r.id, Driver: Driver, Remedy: "replug the reader or restart pcscd",
		Protocols:   []string{"iso14443a", "mifare", "iso14443b", "felica", "jewel"},
		Limitations: []string{limitationPCSC},
		Abilities: identify.Abilities{
			NoSAK: true, NoATS: !r.model.givesATS || r.config.ATROnly,
			NoRawFrames: noRaw, NoType2Version: noRaw, NoType2Signature: noRaw,
		},
	}
	if r.model.noISO15693 {
		d.Abilities.Technologies = []uid.Technology{uid.TechnologyA, uid.TechnologyB, uid.TechnologyF}
	} else {
		d.Protocols = append(d.Protocols, "iso15693")
	}
	if r.config.ATROnly {
		d.Limitations = append(d.Limitations, limitationATROnly)
	} else if !r.model.givesATS {
		d.Limitations = append(d.Limitations, limitationNoATS)
	}
	if r.refusesRaw {
		d.Limitations = append(d.Limitations, limitationNoRaw)
	}
	return d
}
