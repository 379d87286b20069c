package sim

import (
	_ "embed" // for the samples
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/uid"
)

// samples holds one record a line. Signatures are those of real cards, as
// published; other UIDs and production data are made up.
//
//go:embed samples.jsonl
var samples string

// Sample returns a new card of the built-in kind with this id.
func Sample(id string) (*Card, error) {
	prefix := fmt.Sprintf(`{"id":%q,`, strings.ToLower(id))
	for line := range strings.Lines(samples) {
		if strings.HasPrefix(line, prefix) {
			return FromRecord(line)
		}
	}
	return nil, fmt.Errorf("no simulated card is called %q: give a saved record, or the id of a product that `nfcidentctl products` shows for NCI", id)
}

// FromRecord returns a card that behaves as one saved record says.
func FromRecord(record string) (*Card, error) {
	evidence, err := identify.ParseRecord([]byte(record))
	if err != nil {
		return nil, err
	}
	return NewCard(evidence)
}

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
