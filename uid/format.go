package uid

import (
	"errors"
	"fmt"
	"strings"
)

// A Format names one way in which systems write a UID, such as "dec10".
// [Formats] lists them all.
type Format string

var (
	// ErrUnknownFormat is returned for a name that [Formats] does not list.
	ErrUnknownFormat = errors.New("unknown UID format")
	// ErrNotApplicable is returned where a format or a derivation is not
	// defined for a UID.
	ErrNotApplicable = errors.New("not applicable")
)

// Formats returns every format, the commonest first.
func Formats() []Format {
	names := make([]Format, len(formats))
	for i, spec := range formats {
		names[i] = spec.name
	}
	return names
}

// ParseFormat returns the format of that name, in any letter case.
func ParseFormat(name string) (Format, error) {
	spec, err := Format(strings.ToLower(strings.TrimSpace(name))).spec()
	return spec.name, err
}

func (f Format) spec() (formatSpec, error) {
	for _, spec := range formats {
		if spec.name == f {
			return spec, nil
		}
	}
	return formatSpec{}, fmt.Errorf("%w %.40q", ErrUnknownFormat, string(f))
}

// UsedBy names systems that write UIDs in this format.
func (f Format) UsedBy() string {
	spec, _ := f.spec()
	return spec.usedBy
}

// Lossy reports whether another UID of the same length as u can have the same
// value in this format.
func (f Format) Lossy(u UID) bool {
	spec, err := f.spec()
	return err == nil && (spec.style.lossy || spec.part.lossy && len(u) > singleSize)
}

// Format writes the UID in format f. The error is [ErrUnknownFormat] or
// [ErrNotApplicable].
func (u UID) Format(f Format) (string, error) {
	spec, err := f.spec()
	if err != nil {
		return "", err
	}
	data, err := spec.bytes(u)
	if err != nil {
		return "", err
	}
	return spec.style.write(data), nil
}

// Find returns the formats in which the UID reads as number, a value that
// another system shows for the card. Formats that give exactly that text come
// first, then those that differ in letter case, leading zeros or separators.
func (u UID) Find(number string) []Format {
	number = strings.TrimSpace(number)
	var exact, alike []Format
	for _, spec := range formats {
		data, err := spec.bytes(u)
		if err != nil {
			continue
		}
		if written := spec.style.write(data); written == number {
			exact = append(exact, spec.name)
		} else if spec.style.same(written, number) {
			alike = append(alike, spec.name)
		}
	}
	return append(exact, alike...)
}
