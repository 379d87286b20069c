package object

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/internal/base/plaintext"
)

// A field is a member of a struct, and its name on the bus.
type field struct {
	name  string
	index []int
	kind  *kind
}

// A kind converts between one shape of Go value and one D-Bus type.
type kind struct {
	signature godbus.Signature
	encode    func(reflect.Value) any
	decode    func(to reflect.Value, from any) bool
}

func newKind[Wire any](encode func(reflect.Value) Wire, decode func(reflect.Value, Wire)) *kind {
	return &kind{
		signature: godbus.SignatureOfType(reflect.TypeFor[Wire]()),
		encode:    func(from reflect.Value) any { return encode(from) },
		decode: func(to reflect.Value, from any) bool {
			value, ok := from.(Wire)
			if ok {
				decode(to, value)
			}
			return ok
		},
	}
}

// A shape is a type's kind, and for a slice that of its elements.
type shape struct{ outer, element reflect.Kind }

var kinds = map[shape]*kind{
	{outer: reflect.Bool}:           newKind(reflect.Value.Bool, reflect.Value.SetBool),
	{outer: reflect.Uint64}:         newKind(reflect.Value.Uint, reflect.Value.SetUint),
	{outer: reflect.Uint32}:         newKind(encodeUint32, decodeUint32),
	{outer: reflect.String}:         newKind(encodeString, decodeString),
	{reflect.Slice, reflect.Uint8}:  newKind(encodeBytes, decodeBytes),
	{reflect.Slice, reflect.String}: newKind(encodeStrings, decodeStrings),
}

func encodeUint32(from reflect.Value) uint32     { return uint32(from.Uint()) }
func decodeUint32(to reflect.Value, from uint32) { to.SetUint(uint64(from)) }

func encodeString(from reflect.Value) string     { return plaintext.Clean(from.String()) }
func decodeString(to reflect.Value, from string) { to.SetString(plaintext.Clean(from)) }

func encodeBytes(from reflect.Value) []byte { return slices.Clone(from.Bytes()) }

func decodeBytes(to reflect.Value, from []byte) {
	if len(from) > 0 {
		to.SetBytes(from)
	}
}

func encodeStrings(from reflect.Value) []string {
	list := make([]string, from.Len())
	for i := range list {
		list[i] = encodeString(from.Index(i))
	}
	return list
}

func decodeStrings(to reflect.Value, from []string) {
	to.Set(reflect.MakeSlice(to.Type(), len(from), len(from)))
	for i, text := range from {
		decodeString(to.Index(i), text)
	}
}

// listKind carries a slice of structs as dictionaries, so that they too can grow.
func listKind(element reflect.Type) *kind {
	fields := fieldsOf(element)
	return &kind{
		signature: godbus.SignatureOf([]Properties{}),
		encode: func(from reflect.Value) any {
			list := make([]Properties, from.Len())
			for i := range list {
				list[i] = encodeSetFields(fields, from.Index(i))
			}
			return list
		},
		decode: func(to reflect.Value, from any) bool {
			list, ok := from.([]Properties)
			to.Set(reflect.MakeSlice(to.Type(), len(list), len(list)))
			for i, item := range list {
				ok = ok && decodeFields(fields, item, to.Index(i)) == nil
			}
			return ok
		},
	}
}

func kindOf(t reflect.Type) *kind {
	switch {
	case t.Kind() != reflect.Slice:
		return kinds[shape{outer: t.Kind()}]
	case t.Elem().Kind() == reflect.Struct:
		return listKind(t.Elem())
	default:
		return kinds[shape{reflect.Slice, t.Elem().Kind()}]
	}
}

// fieldsOf lists the fields of a struct under their JSON names. A field that the bus
// cannot carry is a mistake in the source, and panics as the package loads.
func fieldsOf(t reflect.Type) []field {
	var fields []field
	for _, member := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(member.Tag.Get("json"), ",")
		if name == "" || name == "-" {
			continue
		}
		kind := kindOf(member.Type)
		if kind == nil {
			panic(fmt.Sprintf("field %s: no D-Bus type for %s", member.Name, member.Type))
		}
		fields = append(fields, field{name, member.Index, kind})
	}
	return fields
}

// camelCased renames fields as properties: product_id becomes ProductId.
func camelCased(fields []field) []field {
	for i := range fields {
		words := strings.Split(fields[i].name, "_")
		for j, word := range words {
			words[j] = strings.ToUpper(word[:1]) + word[1:]
		}
		fields[i].name = strings.Join(words, "")
	}
	return fields
}

func (f field) encode(value reflect.Value) godbus.Variant {
	return godbus.MakeVariantWithSignature(f.kind.encode(value), f.kind.signature)
}

func encodeFields(fields []field, from reflect.Value) Properties {
	const spare = 3 // for what FromCard adds
	properties := make(Properties, len(fields)+spare)
	for _, f := range fields {
		properties[f.name] = f.encode(from.FieldByIndex(f.index))
	}
	return properties
}

// encodeSetFields leaves out what is zero.
func encodeSetFields(fields []field, from reflect.Value) Properties {
	properties := make(Properties, len(fields)/2)
	for _, f := range fields {
		if value := from.FieldByIndex(f.index); !value.IsZero() {
			properties[f.name] = f.encode(value)
		}
	}
	return properties
}

// decodeFields passes over missing and unknown properties, so that the daemon
// and its clients need not be of one version.
func decodeFields(fields []field, from Properties, to reflect.Value) error {
	for _, f := range fields {
		value, ok := from[f.name]
		if ok && !f.kind.decode(to.FieldByIndex(f.index), value.Value()) {
			return fmt.Errorf("%s has type %s, want %s", f.name, value.Signature(), f.kind.signature)
		}
	}
	return nil
}
