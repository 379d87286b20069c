package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/nfcident/nfcident/uid"
)

// A uidReport is all that a UID says by itself.
type uidReport struct {
	UID                uid.UID        `json:"uid"`
	Kind               uid.Kind       `json:"uid_kind"`
	Technology         uid.Technology `json:"technology"`
	Manufacturer       string         `json:"manufacturer"`
	Enrolment          uid.Fitness    `json:"enrolment"`
	KeyDiversification uid.Fitness    `json:"key_diversification"`

	// Type A only, in hex.
	CascadeLevels          []string `json:"cascade_levels,omitempty"`
	Authentication         string   `json:"classic_authentication,omitempty"`
	ShortcutAuthentication string   `json:"classic_shortcut_authentication,omitempty"`
	SystemID               string   `json:"system_id,omitempty"`

	Formats  map[uid.Format]string `json:"formats"`
	Lossy    []uid.Format          `json:"lossy"`
	Warnings []string              `json:"warnings"`
}

// explainUID fails only if gpb asks for a system ID that id cannot have.
func explainUID(id uid.UID, technology uid.Technology, gpb []byte, doubts []string) (uidReport, error) {
	technology = cmp.Or(technology, id.Technology())
	kind := id.Kind(technology)
	report := uidReport{
		UID:                id,
		Kind:               kind,
		Technology:         technology,
		Manufacturer:       id.Manufacturer(technology),
		Enrolment:          kind.Enrolment(),
		KeyDiversification: kind.KeyDiversification(),
		Formats:            map[uid.Format]string{},
		Lossy:              []uid.Format{},
		Warnings:           append([]string{}, slices.Concat(doubts, id.Problems(technology))...),
	}
	for _, format := range uid.Formats() {
		if value, err := id.Format(format); err == nil {
			report.Formats[format] = value
			if format.Lossy(id) {
				report.Lossy = append(report.Lossy, format)
			}
		}
	}
	if technology == uid.TechnologyA {
		report.addTypeA()
	}
	if gpb != nil {
		if nuid, err := id.NUID(); err == nil {
			id = nuid
		}
		systemID, err := id.SystemID(gpb[0])
		if err != nil {
			return uidReport{}, err
		}
		report.SystemID = fmt.Sprintf("%X", systemID)
	}
	return report, nil
}

func (r *uidReport) addTypeA() {
	levels, _ := r.UID.CascadeLevels() // none for a size that is already flagged
	for _, level := range levels {
		r.CascadeLevels = append(r.CascadeLevels, fmt.Sprintf("%X", level))
	}
	if full, err := r.UID.AuthenticationInput(uid.FullActivation); err == nil {
		r.Authentication = fmt.Sprintf("%X", full)
		if shortcut, _ := r.UID.AuthenticationInput(uid.ShortcutActivation); shortcut != full {
			r.ShortcutAuthentication = fmt.Sprintf("%X", shortcut)
		}
	}
}

var fitnessTexts = map[uid.Fitness]string{
	uid.Fit:         "fit",
	uid.FitWithCare: "fit with care: another card may have the same UID",
	uid.Unfit:       "unfit: the card may show another UID next time",
}

func (r uidReport) write(w io.Writer) error {
	b := textBlock{title: r.UID.String()}
	b.add("Kind", uidKindTexts[r.Kind])
	b.add("Technology", joinKnown(technologyTexts[r.Technology], fmt.Sprintf("%d bytes", len(r.UID))))
	b.add("Manufacturer", r.Manufacturer)
	b.add("For enrolment", fitnessTexts[r.Enrolment])
	b.add("For diversified keys", fitnessTexts[r.KeyDiversification])
	b.add("Cascade levels, BCC", strings.Join(r.CascadeLevels, " "))
	b.add("Classic authentication", joinKnown(r.Authentication, ifKnown("or %s after shortcut activation", r.ShortcutAuthentication)))
	b.add("System ID", r.SystemID)
	for _, warning := range r.Warnings {
		b.add("Warning", warning)
	}
	if err := b.write(w); err != nil {
		return err
	}

	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nFORMAT\tVALUE\tUSED BY")
	for _, format := range uid.Formats() {
		if value, ok := r.Formats[format]; ok {
			fmt.Fprintf(table, "%s\t%s\t%s\n", format, markLossy(value, format.Lossy(r.UID)), format.UsedBy())
		}
	}
	if len(r.Lossy) > 0 {
		fmt.Fprintln(table, "\nA lossy value can be the same for another card.")
	}
	return table.Flush()
}

func markLossy(value string, lossy bool) string {
	if lossy {
		return value + " (lossy)"
	}
	return value
}
