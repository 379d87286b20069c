package applications

import (
	"regexp"
	"slices"
	"testing"
)

func TestRowsAreWellFormedAndDistinct(t *testing.T) {
	owners := map[string]string{}
	for _, a := range All {
		for pattern, values := range map[string][]string{
			`^[a-z][a-z0-9-]*$`:     {a.ID},
			`^([0-9A-F]{2}){5,16}$`: slices.Concat(a.Select, a.Listed),
			`^[0-9A-F]{6}$`:         a.DESFire,
			`^[0-9A-F]{4}$`:         a.FeliCa,
		} {
			for _, value := range values {
				if other, taken := owners[value]; !regexp.MustCompile(pattern).MatchString(value) || taken && (other != a.Name || value == a.ID) {
					t.Errorf("%s: %q is malformed, or belongs to %q", a.Name, value, other)
				}
				owners[value] = a.Name
			}
		}
		if a.Kind == "" || a.Kind == KindPayment && len(a.Select) > 0 {
			t.Errorf("%s has no kind, or is a payment application that would be selected", a.ID)
		}
	}
}
