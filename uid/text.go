package uid

import (
	"fmt"

	"github.com/nfcident/nfcident/internal/hexinput"
)

// String returns the UID as upper-case hex.
func (u UID) String() string {
	return fmt.Sprintf("%X", []byte(u))
}

// MarshalText writes the UID as String does.
func (u UID) MarshalText() ([]byte, error) {
	return []byte(u.String()), nil
}

// UnmarshalText reads hex in either case, with or without separators. Empty
// text gives an empty UID. It accepts any length: see [UID.Problems].
func (u *UID) UnmarshalText(text []byte) error {
	data, err := hexinput.Parse(string(text))
	if err != nil {
		return err
	}
	*u = append(UID(nil), data...)
	return nil
}
