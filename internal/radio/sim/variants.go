package sim

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/uid"
)

var sampleID = regexp.MustCompile(`(?m)^\{"id":"([^"]+)"`)

// SampleIDs lists what [Sample] takes.
func SampleIDs() (ids []string) {
	for _, match := range sampleID.FindAllStringSubmatch(samples, -1) {
		ids = append(ids, match[1])
	}
	return ids
}

// Build returns the card for a tap: that of a JSON record, or the sample with this id.
// A sample's random UID is new each time.
func Build(source string) (*Card, error) {
	if strings.HasPrefix(strings.TrimSpace(source), "{") {
		return FromRecord(source)
	}
	card, err := Sample(source)
	if err != nil {
		if near := nearIDs(source); len(near) > 0 {
			err = fmt.Errorf("no simulated card is called %q: try %s, or see `nfcidentctl products`", source, strings.Join(near, ", "))
		}
		return nil, err
	}
	if card.hasRandomUID() {
		card.UID = append(uid.UID{randomMark}, randomBytes(3)...)
	}
	return card, nil
}

// nearIDs returns the ids that hold what was typed, or else the most of its start.
func nearIDs(typed string) []string {
	const most, shortestClue = 8, 3
	bare := strings.NewReplacer("-", "", "_", "", " ", "", "mifare", "").Replace
	ids, clue := SampleIDs(), bare(strings.ToLower(typed))
	slices.SortStableFunc(ids, func(a, b string) int { return len(a) - len(b) }) // the plain ones first
	for length := min(len(clue), len(ids[len(ids)-1])); length >= max(shortestClue, len(clue)/2); length-- {
		near := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !strings.Contains(bare(id), clue[:length]) })
		if len(near) > 0 {
			return near[:min(len(near), most)]
		}
	}
	return nil
}

// WithUID returns the record of the same card under another UID. Its signature stays,
// and so no longer fits.
func WithUID(record identify.Evidence, id uid.UID) (identify.Evidence, error) {
	card, err := NewCard(record)
	if err != nil {
		return record, err
	}
	record, old := card.Evidence, card.UID
	record.UID = id
	if sizes := commonest[card.Protocol].uidSizes; !slices.Contains(sizes, len(id)) {
		return record, fmt.Errorf("this kind of card has no UID of %d bytes; its usual one has %d", len(id), sizes[0])
	}
	if card.Protocol == ISODEPB {
		record.ATQB = slices.Concat([]byte(id), record.ATQB[len(id):])
	}
	if len(id) == len(old) {
		record.Version = bytes.Replace(record.Version, old, id, 1)
	} else if len(record.ATQA) == 2 {
		const sizeBits, sizeShift = 0xC0, 6
		record.ATQA = []byte{record.ATQA[0], record.ATQA[1]&^sizeBits | byte(len(id)/3-1)<<sizeShift}
	}
	return record, nil
}
