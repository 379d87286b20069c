package identify

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/uid"
)

// A record is the part of a card's JSON that is read back.
type record struct {
	Evidence

	Complete *bool `json:"complete"`
}

var technologies = []uid.Technology{uid.TechnologyA, uid.TechnologyB, uid.TechnologyF, uid.TechnologyV}

// ParseRecord reads the evidence from one JSON object, such as a marshalled
// [Card]. It ignores unknown fields, and a record that is not complete stays
// so. An error names the field at fault.
func ParseRecord(data []byte) (Evidence, error) {
	var r *record
	if err := json.Unmarshal(data, &r); err != nil {
		return Evidence{}, explainRecordError(data, err)
	}
	if r == nil {
		return Evidence{}, errNotAnObject
	}
	if r.Technology != "" && !slices.Contains(technologies, r.Technology) {
		return Evidence{}, fmt.Errorf("technology: found %.20q, want A, B, F or V", r.Technology)
	}
	if r.Complete != nil && !*r.Complete {
		r.CutShort = true
	}
	r.cleanContents()
	return r.Evidence, nil
}

var errNotAnObject = errors.New("a record must be a JSON object")

// explainRecordError finds the field behind err by decoding each on its own,
// because encoding/json does not say whose UnmarshalText failed.
func explainRecordError(data []byte, err error) error {
	if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("not valid JSON: %w", err)
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal(data, &fields) != nil {
		return errNotAnObject
	}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if fieldErr := checkField(name, fields[name]); fieldErr != nil {
			return fmt.Errorf("%s: %w", plaintext.Clean(name), fieldErr)
		}
	}
	return err
}

func checkField(name string, value json.RawMessage) error {
	alone, err := json.Marshal(map[string]json.RawMessage{name: value})
	if err != nil {
		return err
	}
	err = json.Unmarshal(alone, new(record))
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("found JSON %.40s, want %s", mismatch.Value, describeType(mismatch.Type))
	}
	return err
}

func describeType(t reflect.Type) string {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch kind := t.Kind(); {
	case kind == reflect.Bool:
		return "true or false"
	case kind == reflect.Uint32:
		return "a whole number, not negative"
	case kind == reflect.Struct:
		return "an object"
	case kind != reflect.Slice:
		return "a string"
	case t.Elem().Kind() == reflect.Struct:
		return "a list of objects"
	case t.Elem().Kind() == reflect.Uint8:
		return "a string of hex digits"
	default:
		return "a list of strings"
	}
}
