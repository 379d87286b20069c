package identify

import "github.com/nfcident/nfcident/uid"

// Bytes is raw evidence. It is upper-case hex in text and JSON.
type Bytes []byte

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
	ATR       Bytes  `json:"atr,omitempty"`       // PC/SC part 3
	Label     string `json:"label,omitempty"`     // the product that a file claims to hold

	// Collided is set when other cards were in the field, so that the ATQA may
	// be a mixture of theirs.
	Collided bool `json:"collided,omitempty"`
	// CutShort is set when probing ended early.
	CutShort bool `json:"cut_short,omitempty"`
}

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
}

// A ProductID is a product's stable slug, such as "desfire-ev3-4k".
type ProductID string

// A Family is the stable slug of a group of products, such as "desfire".
type Family string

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
