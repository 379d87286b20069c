package cardfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/uid"
)

// A field is what a value means, whatever a tool calls it.
type field string

// A fieldRule says how to recognise one field in pasted text.
type fieldRule struct {
	field      field
	technology uid.Technology // if only cards of one have it
	sizes      []int          // in bytes; nil for any
	isText     bool
	// A card has a leading field once, so one that comes again starts the next.
	leading bool
	// labels are separated by commas. A vague label is also an everyday word, and
	// counts only with a fitting value and beside other signs of a card.
	labels, vagueLabels string
}

var uidSizes = []int{4, 7, 8, 10}

var fieldRules = []fieldRule{
	{field: "uid", sizes: uidSizes, leading: true,
		labels:      "uid, card uid, tag uid, uid value, uid tag, uid (hex), uid hex, nuid, the nuid tag is, nfcid1, sdd_res, uid (nfcid1), uid (nfcid3), 4-lsb jewelid",
		vagueLabels: "id, tag id, id (hex), in hex, serial number, seriennummer, numéro de série, número de serie"},
	{field: "type", isText: true, vagueLabels: "type, ic type"},
	{field: "product type", isText: true, vagueLabels: "product type"},
	{field: "magic", isText: true, vagueLabels: "magic capabilities, answers to magic commands, answers to chinese magic backdoor commands"},
	{field: "tag type", isText: true, leading: true, labels: "tag type"},
	{field: "technologies", isText: true, labels: "technologies available"},
	{field: "picc type", isText: true, leading: true, labels: "picc type"},
	{field: "signature", sizes: []int{32, 48, 56, 16}, labels: "tag ic signature, tag ecc signature", vagueLabels: "signature"},
	{field: "atr", leading: true},

	{field: "atqa", technology: uid.TechnologyA, sizes: []int{2}, leading: true, labels: "atqa, atqa hex, card atqa, sens_res, atqa (sens_res)"},
	{field: "sak", technology: uid.TechnologyA, sizes: []int{1}, leading: true, labels: "sak, sak hex, card sak, sel_res, sak (sel_res)"},
	{field: "ats", technology: uid.TechnologyA, labels: "ats, card ats, ats (atr), rats response"},
	{field: "version", technology: uid.TechnologyA, sizes: []int{8, 28, 29, 7, 14},
		labels: "mifare version, picc version, get_version, getversion", vagueLabels: "version, raw bytes"},
	{field: "hardware raw", technology: uid.TechnologyA, sizes: []int{7}, vagueLabels: "hw version"},
	{field: "software raw", technology: uid.TechnologyA, sizes: []int{7}, vagueLabels: "sw version"},
	{field: "batch", sizes: []int{5}, vagueLabels: "batch number"},
	{field: "date", isText: true, vagueLabels: "production date"},
	{field: "header rom", technology: uid.TechnologyA, sizes: []int{2}, vagueLabels: "hr, hr01, header rom"},
	{field: "hr0", technology: uid.TechnologyA, sizes: []int{1}, labels: "hr0"},
	{field: "hr1", technology: uid.TechnologyA, sizes: []int{1}, labels: "hr1"},
	{field: "rid", technology: uid.TechnologyA, sizes: []int{6}, leading: true, labels: "rid_res"},

	{field: "pupi", technology: uid.TechnologyB, sizes: []int{4}, leading: true, labels: "pupi"},
	{field: "atqb", technology: uid.TechnologyB, sizes: []int{7, 11, 12, 13, 14}, leading: true, labels: "atqb, sensb_res"},
	{field: "application data", technology: uid.TechnologyB, sizes: []int{4}, labels: "application data", vagueLabels: "app data"},
	{field: "protocol info", technology: uid.TechnologyB, sizes: []int{3}, labels: "protocol info", vagueLabels: "protocol"},

	{field: "idm", technology: uid.TechnologyF, sizes: []int{8}, leading: true, labels: "idm, primary idm, id (nfcid2), manufacture id"},
	{field: "pmm", technology: uid.TechnologyF, sizes: []int{8}, labels: "pmm, parameter (pad), manufacture parameter", vagueLabels: "pad"},
	{field: "system codes", technology: uid.TechnologyF, sizes: []int{2}, labels: "system code (sc)", vagueLabels: "system code, sys"},
	{field: "polling", technology: uid.TechnologyF, sizes: []int{17, 19}, leading: true, labels: "sensf_res"},

	{field: "system info", technology: uid.TechnologyV, labels: "sysinfo"},
	{field: "dsfid", technology: uid.TechnologyV, sizes: []int{1}, labels: "dsfid, dsf id, dsfid supported"},
	{field: "afi", technology: uid.TechnologyV, sizes: []int{1}, vagueLabels: "afi, afi supported"},
	{field: "ic reference", technology: uid.TechnologyV, sizes: []int{1}, labels: "ic reference, ic ref, ic reference supported, ic reference value"},
	{field: "block size", sizes: []int{1}, vagueLabels: "block size"},
	{field: "block count", isText: true, vagueLabels: "block count"},

	{field: "device type", isText: true, leading: true, vagueLabels: "device type"},
	{field: "type 2 name", isText: true, labels: "ntag/ultralight type"},
	{field: "classic size", isText: true, labels: "mifare classic type"},
	{field: "st25tb size", isText: true, labels: "st25tb type"},
	{field: "plus name", isText: true, vagueLabels: "card type"},
	{field: "plus size", isText: true, vagueLabels: "memory size"},
	{field: "pages total", isText: true, labels: "pages total"},
	{field: "pages read", isText: true, labels: "pages read"},
	{field: "t0", sizes: []int{1}, vagueLabels: "t0"},
	{field: "ta", sizes: []int{1}, labels: "ta(1)"},
	{field: "tb", sizes: []int{1}, labels: "tb(1)"},
	{field: "tc", sizes: []int{1}, labels: "tc(1)"},
	{field: "historical", labels: "t1...tk"},
}

// versionParts are the labels under a heading that opens a frame of GetVersion.
var versionParts = map[string]field{
	"raw": "raw", "vendor id": "vendor", "type": "type", "product type": "type",
	"subtype": "subtype", "sub type": "subtype", "product subtype": "subtype", "type/subtype": "type and subtype",
	"version": "number", "major version": "major", "minor version": "minor",
	"storage size": "storage", "size": "storage", "protocol": "protocol", "protocol type": "protocol",
}

// labelsWithinLines are distinct enough to count after other words on a line.
var labelsWithinLines = []string{
	"uid", "uid value", "nuid", "atqa", "sak", "ats", "atqb", "pupi", "idm", "pmm", "picc type", "rats response",
	"sdd_res", "sel_res", "sens_res", "sensb_res", "sensf_res", "rid_res",
	"uid (nfcid1)", "uid (nfcid3)", "atqa (sens_res)", "sak (sel_res)",
}

// wordsForOtherValues stand before such a label where the value is not the card's own.
var wordsForOtherValues = []string{"old ", "new ", "container "}

// A tool is the quirks of one program's text.
type tool struct {
	atqaOrder byteOrder
	bareATS   bool // has no length byte
	// A tool that prints each card once never has its outputs joined.
	printsOnce bool
	// ownLabels, separated by commas, show that the text is this tool's.
	ownLabels string
}

// Old Proxmark3 clients, Chameleon and Adafruit's library need no more than anyTool.
var (
	anyTool  = &tool{}
	proxmark = &tool{atqaOrder: highFirst}
	flipper  = &tool{printsOnce: true, ownLabels: "mifare version, picc version, manufacture id, ntag/ultralight type, mifare classic type, st25tb type, pages total"}
	libnfc   = &tool{atqaOrder: highFirst, bareATS: true, printsOnce: true,
		ownLabels: "atqa (sens_res), uid (nfcid1), uid (nfcid3), sak (sel_res), ats (atr), id (nfcid2), system code (sc), 4-lsb jewelid"}
	mfrc522     = &tool{ownLabels: "picc type"}
	nfcTools    = &tool{ownLabels: "technologies available"}
	nfcpy       = &tool{atqaOrder: lowFirst, ownLabels: "sdd_res, sensb_res, sensf_res, rid_res"}
	pcsc        = &tool{}
	metrodroid  = &tool{}
	classicTool = &tool{printsOnce: true}
	tagInfo     = &tool{atqaOrder: lowFirst}
)

// A heading is a line that says what follows, or what came before. It is
// matched in lower case, without the dashes around it.
type heading struct {
	keyword string // spares most lines the pattern
	pattern *regexp.Regexp
	tool    *tool
	field   field // that keeps the line
	closes  bool  // the output above it, where the others open one
}

var headings = []heading{
	{keyword: "filetype", pattern: regexp.MustCompile(`^filetype ?: ?flipper`), tool: flipper, field: "file type"},
	{keyword: "target:", pattern: regexp.MustCompile(`^.{1,40} \(\d+ kbps[^)]*\) target:$`), tool: libnfc, field: "target"},
	{keyword: "information", pattern: regexp.MustCompile(`^(tag|desfire|iso ?14443-[ab]) information$`)},
	{keyword: "tag found", pattern: regexp.MustCompile(`^valid .{1,30} tag found`), closes: true},
	{keyword: "tag found", pattern: regexp.MustCompile(`^(iso ?)?14443-3b.{0,10} tag found`)},
	{keyword: "found ", pattern: regexp.MustCompile(`^found (an iso ?14443[ab] (card|tag)|\d tags$)`)},
	{keyword: "c-ticket", pattern: regexp.MustCompile(`^ask cts\b`)},
	{keyword: "tag info", pattern: regexp.MustCompile(`^felica tag info$`)},
}

// versionHeading opens a frame of GetVersion. A Type 2 tag has only the first.
var versionHeading = regexp.MustCompile(`^(hardware|software) (version )?info(rmation)?:?$|^tag version$`)

// technologyNames reads the technology from a heading, a command or a type.
var technologyNames = []struct {
	technology uid.Technology
	pattern    *regexp.Regexp
}{
	{uid.TechnologyB, regexp.MustCompile(`14443[- ]?\d?b\b|^hf 14b|\bnfcb\b|type4btag|st25tb|\bsrx\b|\bask ct[sx]`)},
	{uid.TechnologyV, regexp.MustCompile(`15693|^hf 15\b|\bnfcv\b|^slix`)},
	{uid.TechnologyF, regexp.MustCompile(`felica|\bnfcf\b|type3tag|6319-4`)},
	{uid.TechnologyA, regexp.MustCompile(`14443[- ]?\d?a\b|^hf (14a|mf|ntag)|\bnfca\b|type(1|2|4a)tag|topaz|jewel`)},
}

func technologyNamed(lower string) uid.Technology {
	for _, name := range technologyNames {
		if name.pattern.MatchString(lower) {
			return name.technology
		}
	}
	return ""
}

// A label is one spelling of a field.
type label struct {
	*fieldRule // nil if it means something only in a version
	text       string
	vague      bool
	withinLine bool
	tool       *tool
}

// labelsByWord finds labels by their first word, the longest first.
var labelsByWord, ruleOf = indexLabels()

func indexLabels() (map[string][]label, map[field]*fieldRule) {
	byText, rules := map[string]label{}, map[field]*fieldRule{}
	for text := range versionParts {
		byText[text] = label{vague: true}
	}
	for i := range fieldRules {
		rule := &fieldRules[i]
		rules[rule.field] = rule
		for text := range strings.SplitSeq(rule.labels, ", ") {
			byText[text] = label{fieldRule: rule}
		}
		for text := range strings.SplitSeq(rule.vagueLabels, ", ") {
			byText[text] = label{fieldRule: rule, vague: true}
		}
	}
	delete(byText, "")
	byWord := map[string][]label{}
	for text, l := range byText {
		l.text, l.withinLine = text, slices.Contains(labelsWithinLines, text)
		for _, t := range []*tool{flipper, libnfc, mfrc522, nfcTools, nfcpy} {
			if slices.Contains(strings.Split(t.ownLabels, ", "), text) {
				l.tool = t
			}
		}
		byWord[firstWord(text)] = append(byWord[firstWord(text)], l)
	}
	for _, labels := range byWord {
		slices.SortFunc(labels, func(a, b label) int { return len(b.text) - len(a.text) })
	}
	return byWord, rules
}
