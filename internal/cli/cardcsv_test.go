package cli

import (
	"bytes"
	"encoding/csv"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/uid"
)

func TestCSVCellsStayText(t *testing.T) {
	cases := []struct {
		id                   uid.UID
		text, wantID, wanted string
	}{
		{uid.UID{0x04, 0x11, 0x22, 0x33}, "=1+1", "04:11:22:33", "'=1+1"},
		{uid.UID{0x12, 0xE3, 0x45, 0x67}, " @SUM(A1)", "12:E3:45:67", "' @SUM(A1)"},
		{uid.UID{0x12, 0x34}, "\t+33 1 23", "'12:34", "' +33 1 23"},
		{nil, "-2", "", "'-2"},
		{nil, `a;=1;"=2`, "", `a;'=1;'"=2`},
		{nil, "00123", "", "'00123"},
		{nil, "12E3", "", "'12E3"},
		{nil, "1/2", "", "'1/2"},
		{nil, "12 rue de l'Été, \"東京\"", "", "12 rue de l'Été, \"東京\""},
		{nil, "https://example.org/?a=1&b=-2", "", "https://example.org/?a=1&b=-2"},
	}
	var file bytes.Buffer
	table, err := newCardCSV(&file, "file", "line")
	for _, c := range cases {
		if err == nil {
			err = table.write(identify.Card{Evidence: identify.Evidence{UID: c.id}, Text: c.text}, "=name", "7")
		}
	}
	text, marked := strings.CutPrefix(file.String(), "\xEF\xBB\xBF")
	rows, readErr := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || readErr != nil || !marked || len(rows) != 1+len(cases) {
		t.Fatalf("%v, %v:\n%s", err, readErr, &file)
	}
	for i, c := range cases {
		row := rows[1+i]
		got := []string{row[0], row[1], row[2], row[slices.Index(rows[0], "text")]}
		if want := []string{"'=name", "7", c.wantID, c.wanted}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestCSVColumnsHaveTheNamesOfTheJSON(t *testing.T) {
	var names []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[identify.Card]()) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		names = append(names, name)
	}
	for _, column := range csvHeader() {
		if !slices.Contains(names, column) {
			t.Errorf("no card has the field %s", column)
		}
	}
}
