package web

import "github.com/nfcident/nfcident/uid"

// A Description is what the page shows of an arrival beyond the event's own fields. It
// lets the page use the words, UID formats and CSV of the other commands.
type Description struct {
	// What the card's confidence, originality and kind of UID mean.
	Confidence  string `json:"confidence"`
	Originality string `json:"originality"`
	UIDKind     string `json:"uid_kind"`

	Facts   []Fact         `json:"facts,omitempty"`
	Formats []FormattedUID `json:"formats,omitempty"`

	// Each with its line end.
	CSVHeader string `json:"csv_header"`
	CSVRow    string `json:"csv_row"`
}

// A Fact is one line of "--explain". One without a label continues the one before.
type Fact struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

// A FormattedUID is a card's UID as some other systems write it.
type FormattedUID struct {
	Format uid.Format `json:"format"`
	Value  string     `json:"value"`
	UsedBy string     `json:"used_by"`
	Lossy  bool       `json:"lossy"`
}
