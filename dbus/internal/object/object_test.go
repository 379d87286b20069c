package object

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	godbus "github.com/godbus/dbus/v5"
	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/identify"
)

// fullCard gives every field, present or future, a value of its own.
func fullCard() identify.Card {
	var card identify.Card
	fill(reflect.ValueOf(&card).Elem(), "Card")
	return card
}

func fill(value reflect.Value, name string) {
	switch value.Kind() {
	case reflect.Bool:
		value.SetBool(true)
	case reflect.Uint8, reflect.Uint32:
		value.SetUint(uint64(crc32.ChecksumIEEE([]byte(name)) | 1))
	case reflect.String:
		value.SetString(name)
	case reflect.Slice:
		value.Set(reflect.MakeSlice(value.Type(), 2, 2))
		fill(value.Index(1), name)
	case reflect.Struct:
		for i := range value.NumField() {
			fill(value.Field(i), value.Type().Field(i).Name)
		}
	}
}

func overTheWire(t *testing.T, properties Properties) Properties {
	t.Helper()
	message := &godbus.Message{Type: godbus.TypeMethodReply, Body: []any{properties}, Headers: map[godbus.HeaderField]godbus.Variant{
		godbus.FieldReplySerial: godbus.MakeVariant(uint32(1)),
		godbus.FieldSignature:   godbus.MakeVariant(godbus.SignatureOf(properties)),
	}}
	var wire bytes.Buffer
	if err := message.EncodeTo(&wire, binary.LittleEndian); err != nil {
		t.Fatal(err)
	}
	message, err := godbus.DecodeMessage(&wire)
	if err != nil {
		t.Fatal(err)
	}
	return message.Body[0].(Properties)
}

func TestCardRoundTrip(t *testing.T) {
	for name, want := range map[string]identify.Card{
		"full":  fullCard(),
		"empty": {Candidates: []string{}, Reasons: []string{}, Warnings: []string{}},
	} {
		reader, got, err := ToCard(overTheWire(t, FromCard("nfc3", want)))
		if diff := cmp.Diff(want, got); diff != "" || reader != "nfc3" || err != nil {
			t.Errorf("%s: reader %q, error %v, %s", name, reader, err, diff)
		}
	}
}

func TestDetailsHaveTheKeysOfJSON(t *testing.T) {
	card := fullCard()
	text, err := json.Marshal(card)
	if err != nil {
		t.Fatal(err)
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(text, &fields); err != nil {
		t.Fatal(err)
	}
	details := FromCard("nfc0", card)["Details"].Value().(Properties)
	got := slices.AppendSeq(slices.Clone(cardProperties), maps.Keys(details))
	slices.Sort(got)
	if diff := cmp.Diff(slices.Sorted(maps.Keys(fields)), got); diff != "" {
		t.Error(diff)
	}
}

func TestPropertiesFromAnotherDaemon(t *testing.T) {
	for _, test := range []struct {
		name      string
		value     any
		wantError string
	}{
		{"Novelty", 1.5, ""},
		{"Product", "clear\x1b[2J", ""},
		{"Uid", "04A9DBA2", "Uid has type s, want ay"},
		{"Details", Properties{"pages": godbus.MakeVariant(int32(-1))}, "pages has type i, want u"},
		{"Details", Properties{"records": godbus.MakeVariant([]Properties{{"uri": godbus.MakeVariant(true)}})}, "records has type"},
		{"Details", true, "needs a Reader of type s and Details of type a{sv}"},
	} {
		properties := FromCard("nfc0", fullCard())
		properties[test.name] = godbus.MakeVariant(test.value)
		_, card, err := ToCard(overTheWire(t, properties))
		if (err == nil) != (test.wantError == "") || err != nil && !strings.Contains(err.Error(), test.wantError) {
			t.Errorf("%s: got %v, want %q", test.name, err, test.wantError)
		}
		if strings.Contains(card.Product, "\x1b") {
			t.Errorf("%s: the product is %q", test.name, card.Product)
		}
	}
}
