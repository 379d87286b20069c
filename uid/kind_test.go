package uid

import (
	"encoding/json"
	"strings"
	"testing"
)

func parse(t *testing.T, text string) UID {
	t.Helper()
	var u UID
	if err := u.UnmarshalText([]byte(text)); err != nil {
		t.Fatal(err)
	}
	return u
}

func TestClassification(t *testing.T) {
	const nxp, st = "NXP Semiconductors", "STMicroelectronics"
	for _, test := range []struct {
		uid            string
		technology     Technology
		kind           Kind
		maker, problem string
	}{
		{"", TechnologyB, KindNone, "", ""},
		{"08112233", "", KindRandom, "", ""},
		{"04112233", "", KindReusable, "", ""},
		{"18112233", "", KindReusable, "", ""},
		{"0F112233", "", KindNonUnique, "", ""},
		{"00000000", "", KindNonUnique, "", ""},
		{"00000000", TechnologyB, KindUnstable, "", ""},
		{"00000000000000", "", KindNonUnique, "", ""},
		{"0000000000000000", "", KindNonUnique, "", ""},
		{"05FE112233445566", "", KindNonUnique, "", ""},
		{"FF112233", "", KindNonUnique, "", ""},
		{"88112233", "", KindNonconforming, "", "cascade tag"},
		{"F8112233", "", KindNonconforming, "", "reserved"},
		{"04112288", "", KindReusable, "", ""},
		{"04112233445566", "", KindUnique, nxp, ""},
		{"08112233445566", "", KindUnique, "Fujitsu", ""},
		{"80112233445566", "", KindUnique, "Panthronics", ""},
		{"81112233445566", "", KindNonconforming, "", "forbidden range"},
		{"FE112233445566", "", KindNonconforming, "", "forbidden range"},
		{"FF112233445566", "", KindUnique, "", ""},
		{"04112288445566", "", KindNonconforming, nxp, "fourth byte"},
		{"02112233445566778899", "", KindUnique, st, ""},
		{"02112288445566778899", "", KindNonconforming, st, "fourth byte"},
		{"0411223344", "", KindNonconforming, "", "not 5"},
		{"E004010011223344", TechnologyA, KindNonconforming, "", "not 8"},
		{"08112233", TechnologyB, KindUnstable, "", ""},
		{"04112233445566", TechnologyB, KindNonconforming, "", "PUPI"},
		{"D0021F1122334455", "", KindUnique, st, ""},
		{"E004010011223344", "", KindUnique, nxp, ""},
		{"44332211000104E0", TechnologyV, KindNonconforming, "", "starts with E0"},
		{"E0", TechnologyV, KindNonconforming, "", "not 1"},
		{"012E112233445566", "", KindUnique, "", ""},
		{"02FE112233445566", TechnologyF, KindRandom, "", ""},
		{"02", TechnologyF, KindNonconforming, "", "IDm"},
	} {
		u := parse(t, test.uid)
		kind, maker := u.Kind(test.technology), u.Manufacturer(test.technology)
		problems := strings.Join(u.Problems(test.technology), " ")
		if kind != test.kind || maker != test.maker || !strings.Contains(problems, test.problem) || (problems == "") != (test.problem == "") {
			t.Errorf("%s as %q: got %s, %q, %q; want %s, %q, %q", u, test.technology, kind, maker, problems, test.kind, test.maker, test.problem)
		}
	}
}

func TestFitness(t *testing.T) {
	for kind, want := range map[Kind][2]Fitness{
		KindUnique:        {Fit, Fit},
		KindReusable:      {FitWithCare, Fit},
		KindNonUnique:     {FitWithCare, Fit},
		KindNonconforming: {FitWithCare, FitWithCare},
		KindRandom:        {Unfit, Unfit},
		KindUnstable:      {Unfit, Unfit},
		KindNone:          {Unfit, Unfit},
	} {
		if got := [2]Fitness{kind.Enrolment(), kind.KeyDiversification()}; got != want {
			t.Errorf("%s: got %v, want %v", kind, got, want)
		}
	}
}

func TestJSON(t *testing.T) {
	var uids []UID
	if err := json.Unmarshal([]byte(`["04:a9:db:a2", ""]`), &uids); err != nil {
		t.Fatal(err)
	}
	if got, err := json.Marshal(uids); string(got) != `["04A9DBA2",""]` {
		t.Errorf("got %s, %v", got, err)
	}
	if err := json.Unmarshal([]byte(`["4a9dba2"]`), &uids); err == nil {
		t.Error("an odd number of digits is accepted")
	}
}
