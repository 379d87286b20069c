package identify

import (
	"fmt"

	"github.com/nfcident/nfcident/internal/base/hexinput"
	"github.com/nfcident/nfcident/ndef"
	"github.com/nfcident/nfcident/uid"
)

// Evidence is what a reader or a file recorded of one card. Any field may be
// missing.
type Evidence struct {
	UID        uid.UID        `json:"uid"`
	Technology uid.Technology `json:"technology"`

	// Type A.
	ATQA      Bytes  `json:"atqa,omitempty"`       // high byte first: 0044
	SAK       Bytes  `json:"sak,omitempty"`        // of the last cascade level
	ATS       Bytes  `json:"ats,omitempty"`        // with TL, without CRC
	Version   Bytes  `json:"version,omitempty"`    // 8 bytes from Type 2, or the ISO-DEP frames joined
	Pages     uint32 `json:"pages,omitempty"`      // how many Type 2 pages READ addresses
	HeaderROM Bytes  `json:"header_rom,omitempty"` // Topaz HR0 and HR1

	// What READ showed of a Type 2 tag.
	PagesSeen     uint32 `json:"pages_seen,omitempty"`     // a lower bound, where Pages was not found
	ReadProtected bool   `json:"read_protected,omitempty"` // the last readable pages are not the chip's last
	CC            Bytes  `json:"cc,omitempty"`             // page 3, if it is an NDEF capability container
	ProductCode   Bytes  `json:"product_code,omitempty"`   // of an ST25TN

	// Type B.
	ATQB Bytes `json:"atqb,omitempty"` // from the PUPI on, without the leading 50

	// FeliCa.
	PMm         Bytes `json:"pmm,omitempty"`
	SystemCodes Bytes `json:"system_codes,omitempty"` // two bytes each, high byte first

	// ISO 15693.
	DSFID       Bytes  `json:"dsfid,omitempty"`
	AFI         Bytes  `json:"afi,omitempty"`
	ICReference Bytes  `json:"ic_reference,omitempty"`
	Blocks      uint32 `json:"blocks,omitempty"` // also the 16-byte blocks in a dump of a Classic
	BlockSize   uint32 `json:"block_size,omitempty"`

	Signature Bytes  `json:"signature,omitempty"` // r then s
	ATR       Bytes  `json:"atr,omitempty"`       // PC/SC part 3; [Identify] builds one if it can
	Label     string `json:"label,omitempty"`     // the product that a file claims to hold

	// The contents, if they were asked for. A problem is a sentence that says how far
	// reading got.
	NDEF                ndef.Status   `json:"ndef,omitempty"`
	Records             []ndef.Record `json:"records,omitempty"`
	NDEFProblem         string        `json:"ndef_problem,omitempty"`
	Applications        []Application `json:"applications,omitempty"`
	ApplicationsProblem string        `json:"applications_problem,omitempty"`
	CPLC                Bytes         `json:"cplc,omitempty"` // its first 10 bytes; the rest would identify the card

	// Refused lists what the card declined while it was known to be present.
	Refused []Query `json:"refused,omitempty"`
	// Anomalies lists what the card's memory showed that an original's cannot.
	Anomalies []Anomaly `json:"anomalies,omitempty"`
	// Collided is set when other cards were in the field, so that the ATQA may
	// be a mixture of theirs.
	Collided bool `json:"collided,omitempty"`
	// CutShort is set when probing ended early.
	CutShort bool `json:"cut_short,omitempty"`
}

// A Query is something that probing asks of a card.
type Query string

// The queries that a card can refuse.
const (
	QueryVersion    Query = "version"
	QuerySignature  Query = "signature"
	QueryRead       Query = "read"
	QuerySystemInfo Query = "system-info"
)

// An Anomaly is a sign of a clone that is found in memory, which evidence does
// not otherwise record.
type Anomaly string

// The anomalies.
const (
	AnomalyCheckBytes       Anomaly = "check-bytes"       // pages 0 to 2 do not hold the UID with its check bytes
	AnomalyReadablePassword Anomaly = "readable-password" // the password pages do not read as zeros
)

// A Card is the evidence and what it means.
type Card struct {
	Evidence

	UIDKind      uid.Kind    `json:"uid_kind"`
	Manufacturer string      `json:"manufacturer"`
	Product      string      `json:"product"`
	ProductID    ProductID   `json:"product_id"`
	Family       Family      `json:"family"`
	Confidence   Confidence  `json:"confidence"`
	Candidates   []string    `json:"candidates"`
	Originality  Originality `json:"originality"`
	Complete     bool        `json:"complete"`
	Reasons      []string    `json:"reasons"`
	Warnings     []string    `json:"warnings"`

	// CandidateIDs holds the id of each of the Candidates.
	CandidateIDs []ProductID `json:"candidate_ids,omitempty"`

	// The first of each in the Records.
	URI  string `json:"uri,omitempty"`
	Text string `json:"text,omitempty"`

	// From the CPLC, a smart card's record of its own making.
	ChipMaker       string `json:"chip_maker,omitempty"`
	OperatingSystem string `json:"operating_system,omitempty"`

	// The chip.
	PartNumber    string   `json:"part_number,omitempty"`
	Memory        uint32   `json:"memory,omitempty"`      // bytes for the user
	Capacitance   uint32   `json:"capacitance,omitempty"` // picofarads
	Platform      Platform `json:"platform,omitempty"`
	SecurityLevel string   `json:"security_level,omitempty"` // of a MIFARE Plus: "SL1", "SL2" or "SL0 or SL3"
	TagType       string   `json:"tag_type,omitempty"`       // NFC Forum: "1", "2", "3", "4A" or "5"
	Offers        []Offer  `json:"offers,omitempty"`
	SignedBy      string   `json:"signed_by,omitempty"` // the key under which the signature is valid
	Systems       []string `json:"systems,omitempty"`   // the FeliCa system codes, named where known

	// From GetVersion.
	HardwareVersion string `json:"hardware_version,omitempty"` // major and minor in hex: "33.00"
	SoftwareVersion string `json:"software_version,omitempty"`
	Batch           Bytes  `json:"batch,omitempty"`
	ProductionDate  string `json:"production_date,omitempty"` // year and week: "2020-W20"

	// From the ATS or the ATQB.
	FrameSize       uint32   `json:"frame_size,omitempty"`    // the longest frame that the card takes, in bytes
	FrameWait       uint32   `json:"frame_wait_us,omitempty"` // microseconds
	GuardTime       uint32   `json:"guard_time_us,omitempty"` // microseconds
	RatesToCard     []string `json:"rates_to_card,omitempty"` // kbit/s
	RatesFromCard   []string `json:"rates_from_card,omitempty"`
	SameRate        bool     `json:"same_rate,omitempty"` // both directions must use one rate
	SupportsCID     bool     `json:"supports_cid,omitempty"`
	SupportsNAD     bool     `json:"supports_nad,omitempty"`
	HistoricalBytes Bytes    `json:"historical_bytes,omitempty"`
	HistoricalText  string   `json:"historical_text,omitempty"` // their longest run of text
}

// A Platform says what a MIFARE product runs on.
type Platform string

// The platforms that GetVersion tells apart.
const (
	PlatformNative         Platform = "native"         // a chip made for the purpose
	PlatformImplementation Platform = "implementation" // part of a secure microcontroller
	PlatformApplet         Platform = "applet"         // on a Java Card
	PlatformMIFARE2GO      Platform = "mifare-2go"     // NXP's service for phones
)

// An Offer is one of the protocols that a card announces. A SAK can OR several
// together.
type Offer string

// The offers.
const (
	OfferClassicMini Offer = "classic-mini"
	OfferClassic1K   Offer = "classic-1k"
	OfferClassic2K   Offer = "classic-2k"
	OfferClassic4K   Offer = "classic-4k"
	OfferISODEP      Offer = "iso-dep"
	OfferNFCDEP      Offer = "nfc-dep"
)

// A ProductID is a product's stable slug, such as "desfire-ev3-4k".
type ProductID string

// The commonest products. [Products] lists them all.
const (
	ProductClassic1K    ProductID = "classic-1k"
	ProductClassic4K    ProductID = "classic-4k"
	ProductUltralight   ProductID = "ultralight"
	ProductUltralightC  ProductID = "ultralight-c"
	ProductNTAG213      ProductID = "ntag213"
	ProductNTAG215      ProductID = "ntag215"
	ProductNTAG216      ProductID = "ntag216"
	ProductNTAG424DNA   ProductID = "ntag424-dna"
	ProductDESFireLight ProductID = "desfire-light"
	ProductICODESLIX    ProductID = "icode-slix"
	ProductICODESLIX2   ProductID = "icode-slix2"
	ProductFeliCaLiteS  ProductID = "felica-lite-s"
)

// A Family is the stable slug of a group of products, such as "desfire".
type Family string

// The commonest families.
const (
	FamilyClassic    Family = "classic"
	FamilyPlus       Family = "plus"
	FamilyDESFire    Family = "desfire"
	FamilyUltralight Family = "ultralight"
	FamilyNTAG       Family = "ntag"
	FamilyFeliCa     Family = "felica"
	FamilyICODE      Family = "icode"
	FamilyTopaz      Family = "topaz"
	FamilyISODEP     Family = "iso-dep" // most phones, bank cards and passports
	FamilyType2      Family = "type-2"  // a Type 2 tag of which no more is known
)

// Confidence says how sure an answer is.
type Confidence string

// The degrees of confidence.
const (
	Exact    Confidence = "exact"    // the chip named itself
	Probable Confidence = "probable" // the best reading of other evidence
	Generic  Confidence = "generic"  // only the protocol is known
)

// Originality is the verdict on a card's originality signature.
type Originality string

// The verdicts.
const (
	OriginalityValid     Originality = "valid"
	OriginalityInvalid   Originality = "invalid"
	OriginalityAbsent    Originality = "absent" // the product has no signature
	OriginalityUnchecked Originality = "unchecked"
)

// Bytes is raw evidence. It is upper-case hex in text and JSON.
type Bytes []byte

// String returns b as upper-case hex.
func (b Bytes) String() string { return fmt.Sprintf("%X", []byte(b)) }

// MarshalText returns b as upper-case hex.
func (b Bytes) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText reads hex as people type it. Empty text gives no bytes.
func (b *Bytes) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		*b = nil
		return nil
	}
	parsed, err := hexinput.Parse(string(text))
	if err != nil {
		return err
	}
	*b = parsed
	return nil
}
