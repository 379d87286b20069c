package identify

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/uid"
)

// ISO 7816-6 manufacturer codes.
const (
	makerST       = 0x02
	makerNXP      = 0x04
	makerInfineon = 0x05
	makerTI       = 0x07
	makerFujitsu  = 0x08
	makerInside   = 0x12
	makerAtmel    = 0x15
	makerEM       = 0x16
	makerFudan    = 0x1D
	makerMelexis  = 0x1F
	makerMikron   = 0x34
	makerFeiju    = 0x53
)

// A signing is the length of a product's originality signature, or the reason
// that it has none to read. The zero value means that this is not known.
type signing int

const (
	signature128 = 32
	signature192 = 48
	signature224 = 56

	unsigned   signing = -1
	outOfReach signing = -2 // behind an authentication or a selection
)

// A kind says whether a row of the catalogue is a product or a name for several.
type kind int

const (
	kindProduct kind = iota
	kindGroup
	kindProtocol
)

// A product is a row of the catalogue.
type product struct {
	id   ProductID
	name string
	kind kind
	// part is the part number. "[a|b]" stands for a at 17 pF and b otherwise.
	part    string
	aliases []string // other tools' names for it
	memory  uint32   // bytes for the user

	signature signing
	keys      []*key // likeliest first

	// Type 2 tags.
	pages       []uint32 // how many READ addresses; the other counts are other tools'
	ccSize      byte     // the size in the factory's capability container
	protectable bool     // can refuse READ from some page on

	// imitated products are also made by others, and named "compatible" then.
	imitated bool
	marks    []mark

	shelf
}

// A shelf is what the products of one table have in common.
type shelf struct {
	family     Family
	technology uid.Technology
	maker      byte   // zero if there is no code to check a UID against
	company    string // the maker's name in that case
	tagType    string
}

func (s shelf) of(products ...product) []*product {
	rows := make([]*product, len(products))
	for i := range products {
		products[i].shelf = s
		rows[i] = &products[i]
	}
	return rows
}

// A rank orders kinds of evidence. The best rank that matches decides.
type rank int

const (
	byProtocol rank = iota // only the technology
	bySAK                  // the flow of AN10833, or a reader's card code
	byHint                 // factory defaults that owners can change
	byCode                 // a product code in the UID, the ATS or the layout
	byFamily               // a GetVersion that is not listed
	bySelf                 // the chip's own statement
)

// A fit says what a matching mark makes of its product.
type fit int

const (
	named    fit = iota // the answer, if no earlier row is
	likely              // a leading candidate
	possible            // a candidate
)

// A mark is one way to recognise a product. All that it sets must match.
type mark struct {
	rank rank
	fit  fit
	// doubtful marks rest on sources that disagree, or on none that was checked.
	doubtful bool

	hardware    pattern // the first frame of GetVersion
	uid         pattern
	atqa, sak   pattern
	ats         pattern
	historical  pattern
	headerROM   pattern
	productCode pattern
	atqb        pattern // from the application data on
	pmm         pattern
	icReference pattern
	cardCode    pattern // the card name in a PC/SC ATR

	blocks        uint32
	blocksIfKnown uint32
	isoDEP        bool
	refused       Query
}

// marks builds a product's list from single marks and shared lists.
func marks(lists ...[]mark) []mark { return slices.Concat(lists...) }

// versions marks a product by the hardware frames that it sends.
func versions(frames ...pattern) []mark {
	return each(frames, func(p pattern) mark { return mark{rank: bySelf, hardware: p} })
}

// unlisted marks the group that takes hardware frames which no product lists.
// Makers of compatible chips put their own code before NXP's type byte.
func unlisted(frames ...pattern) []mark {
	return each(frames, func(p pattern) mark { return mark{rank: byFamily, hardware: p} })
}

// shows marks a product as a candidate for these SAKs.
func shows(saks ...pattern) []mark {
	return each(saks, func(p pattern) mark { return mark{rank: bySAK, fit: possible, sak: p} })
}

// leaf marks the product that the flow of AN10833 gives for a SAK.
func leaf(sak pattern) []mark { return []mark{{rank: bySAK, sak: sak}} }

// cardCodes marks a product by the names that PC/SC readers give it.
func cardCodes(codes ...pattern) []mark {
	return each(codes, func(p pattern) mark { return mark{rank: bySAK, cardCode: p} })
}

func doubtful(list []mark) []mark {
	for i := range list {
		list[i].doubtful = true
	}
	return list
}

func each(patterns []pattern, build func(pattern) mark) []mark {
	list := make([]mark, len(patterns))
	for i, p := range patterns {
		list[i] = build(p)
	}
	return list
}

// ascii spells text as a pattern.
func ascii(text string) pattern { return pattern(fmt.Sprintf("% X", text)) }

// catalogue holds every row. Within a rank, earlier rows are likelier.
var catalogue = slices.Concat(
	otherClassics, classics, pluses, desfires, ntag4s,
	ultralights, ntags, otherType2s,
	st25tas, smartCards, topazes, typeBs, felicas, vicinities, readerNamed,
	protocols,
)

// productByID returns a row that the catalogue is known to hold, or nil for the
// empty id.
func productByID(id ProductID) *product {
	if i := slices.IndexFunc(catalogue, func(p *product) bool { return p.id == id }); i >= 0 {
		return catalogue[i]
	}
	return nil
}

func (p *product) hasVersion() bool {
	return slices.ContainsFunc(p.marks, func(m mark) bool { return m.hardware != "" })
}

func (p *product) manufacturer() string {
	if p.maker == 0 {
		return p.company
	}
	return uid.ManufacturerName(p.maker)
}

// partNumbers returns the part number at 17 pF and then, if it differs, that of
// the other capacitance.
func (p *product) partNumbers() []string {
	before, rest, found := strings.Cut(p.part, "[")
	if !found {
		return []string{p.part}
	}
	choice, after, _ := strings.Cut(rest, "]")
	low, high, _ := strings.Cut(choice, "|")
	return []string{before + low + after, before + high + after}
}

// protocols are the answers of last resort.
var protocols = slices.Concat(
	shelf{family: "iso-dep"}.of(product{
		id: "iso-dep", name: "ISO-DEP card", kind: kindProtocol,
		marks: marks(leaf(sakISODEPOnly), []mark{{isoDEP: true}}),
	}),
	shelf{family: "type-2", technology: uid.TechnologyA, tagType: "2"}.of(product{
		id: "type-2", name: "Type 2 tag", kind: kindProtocol,
		marks: marks(leaf(sakType2), []mark{{hardware: isType2Version}}),
	}),
	shelf{family: "nfc-dep"}.of(product{
		id: "nfc-dep", name: "NFC-DEP peer", kind: kindProtocol,
		marks: []mark{{rank: bySAK, sak: sakNFCDEPOnly}, {rank: byCode, uid: "01 FE .. .. .. .. .. .. $"}},
	}),
	lastResort("type-a", "ISO 14443 Type A card", uid.TechnologyA, ""),
	lastResort("type-b", "ISO 14443 Type B card", uid.TechnologyB, ""),
	lastResort("felica", "FeliCa card", uid.TechnologyF, "3"),
	lastResort("iso-15693", "ISO 15693 tag", uid.TechnologyV, "5"),
	lastResort("unknown", "Unknown card", "", ""),
)

func lastResort(id ProductID, name string, t uid.Technology, tagType string) []*product {
	return shelf{family: Family(id), technology: t, tagType: tagType}.of(
		product{id: id, name: name, kind: kindProtocol, marks: []mark{{}}},
	)
}
