// Package object converts the daemon, its readers and their cards to and from
// the paths and properties that stand for them on the bus. Text is cleaned in
// both directions: one invalid string would void a whole message.
package object

import (
	"fmt"
	"reflect"
	"slices"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/plaintext"
)

type (
	// Properties holds the properties of one interface, by name.
	Properties = map[string]godbus.Variant
	// Interfaces holds the interfaces of one object, by name.
	Interfaces = map[string]Properties
	// Tree holds what GetManagedObjects returns.
	Tree = map[godbus.ObjectPath]Interfaces
)

// cardProperties are the fields of a card that have a property of their own.
// All others go into Details, which can grow without changing the interface.
var cardProperties = []string{
	"uid", "uid_kind", "technology", "manufacturer", "product", "product_id", "family",
	"confidence", "candidates", "originality", "complete", "reasons", "warnings",
}

func isProperty(f field) bool { return slices.Contains(cardProperties, f.name) }
func isDetail(f field) bool   { return !isProperty(f) }

var (
	managerFields = camelCased(fieldsOf(reflect.TypeFor[dbus.Manager]()))
	readerFields  = camelCased(fieldsOf(reflect.TypeFor[dbus.Reader]()))
	cardFields    = camelCased(slices.DeleteFunc(fieldsOf(reflect.TypeFor[identify.Card]()), isDetail))
	detailFields  = slices.DeleteFunc(fieldsOf(reflect.TypeFor[identify.Card]()), isProperty)

	textSignature, detailsSignature = godbus.SignatureOf(""), godbus.SignatureOf(Properties{})
)

// FromManager returns the properties of the Manager interface.
func FromManager(manager dbus.Manager) Properties {
	return encodeFields(managerFields, reflect.ValueOf(manager))
}

// ToManager is the inverse of FromManager.
func ToManager(properties Properties) (manager dbus.Manager, err error) {
	err = decodeFields(managerFields, properties, reflect.ValueOf(&manager).Elem())
	return manager, err
}

// FromReader returns the properties of the Reader interface.
func FromReader(reader dbus.Reader) Properties {
	return encodeFields(readerFields, reflect.ValueOf(reader))
}

// ToReader is the inverse of FromReader.
func ToReader(properties Properties) (reader dbus.Reader, err error) {
	err = decodeFields(readerFields, properties, reflect.ValueOf(&reader).Elem())
	return reader, err
}

// FromCard returns the properties of the Card interface. They share no memory
// that the caller could change.
func FromCard(reader string, card identify.Card) Properties {
	from := reflect.ValueOf(&card).Elem()
	details := encodeSetFields(detailFields, from)
	properties := encodeFields(cardFields, from)
	properties["Reader"] = godbus.MakeVariantWithSignature(plaintext.Clean(reader), textSignature)
	properties["UidHex"] = godbus.MakeVariantWithSignature(card.UID.String(), textSignature)
	properties["Details"] = godbus.MakeVariantWithSignature(details, detailsSignature)
	return properties
}

// ToCard is the inverse of FromCard.
func ToCard(properties Properties) (reader string, card identify.Card, err error) {
	reader, hasReader := properties["Reader"].Value().(string)
	details, hasDetails := properties["Details"].Value().(Properties)
	if !hasReader || !hasDetails {
		return "", card, fmt.Errorf("%s needs a Reader of type s and Details of type a{sv}", dbus.CardInterface)
	}
	to := reflect.ValueOf(&card).Elem()
	if err = decodeFields(cardFields, properties, to); err == nil {
		err = decodeFields(detailFields, details, to)
	}
	return plaintext.Clean(reader), card, err
}
