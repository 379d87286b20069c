package uid

import (
	"fmt"
	"slices"
)

// A CascadeLevel is a Type A card's answer in one round of anticollision: four
// bytes, then their check byte (BCC). All levels but the last start with the
// cascade tag 88.
type CascadeLevel [5]byte

func newCascadeLevel(data []byte) CascadeLevel {
	return CascadeLevel{data[0], data[1], data[2], data[3], data[0] ^ data[1] ^ data[2] ^ data[3]}
}

// CascadeLevels splits a Type A UID into its one, two or three levels. Any
// other length gives [ErrNotApplicable].
func (u UID) CascadeLevels() ([]CascadeLevel, error) {
	if err := typeAOnly.check("anticollision", u); err != nil {
		return nil, err
	}
	return u.cascadeLevels(), nil
}

func (u UID) cascadeLevels() []CascadeLevel {
	var levels []CascadeLevel
	for ; len(u) > singleSize; u = u[3:] {
		levels = append(levels, newCascadeLevel([]byte{cascadeTag, u[0], u[1], u[2]}))
	}
	return append(levels, newCascadeLevel(u))
}

// Join is the inverse of [UID.CascadeLevels]. It checks each BCC and cascade
// tag. A last level that starts with 88 is kept: see [UID.Problems].
func Join(levels ...CascadeLevel) (UID, error) {
	if len(levels) < 1 || len(levels) > 3 {
		return nil, fmt.Errorf("a UID has 1 to 3 cascade levels, not %d", len(levels))
	}
	var u UID
	for i, level := range levels {
		if want := newCascadeLevel(level[:4]); level != want {
			return nil, fmt.Errorf("cascade level %d has the check byte %02X, but its bytes give %02X", i+1, level[4], want[4])
		}
		data := level[:4]
		if i < len(levels)-1 {
			if level[0] != cascadeTag {
				return nil, fmt.Errorf("cascade level %d is not the last, but starts with %02X instead of 88", i+1, level[0])
			}
			data = data[1:]
		}
		u = append(u, data...)
	}
	return u, nil
}

// An Activation is the way in which a reader selected a MIFARE Classic.
type Activation int

// The ways of activation.
const (
	FullActivation     Activation = iota // through every cascade level
	ShortcutActivation                   // level 1, then a read of block 0
)

// AuthenticationInput returns the four bytes that enter MIFARE Classic
// authentication. Only 4- and 7-byte UIDs have them; others give
// [ErrNotApplicable].
func (u UID) AuthenticationInput(activation Activation) ([4]byte, error) {
	if err := (sizes{singleSize, doubleSize}).check("MIFARE Classic authentication", u); err != nil {
		return [4]byte{}, err
	}
	levels := u.cascadeLevels()
	if activation == ShortcutActivation {
		return [4]byte(levels[0][:]), nil
	}
	return [4]byte(levels[len(levels)-1][:]), nil
}

// sizes lists the lengths of UID that an operation is defined for.
type sizes []int

var typeAOnly = sizes{singleSize, doubleSize, tripleSize}

func (s sizes) check(operation string, u UID) error {
	if slices.Contains(s, len(u)) {
		return nil
	}
	list := fmt.Sprint(s[0])
	for i, size := range s[1:] {
		separator := ", "
		if i == len(s)-2 {
			separator = " or "
		}
		list += separator + fmt.Sprint(size)
	}
	return fmt.Errorf("%s is %w: it needs a UID of %s bytes, and this has %d", operation, ErrNotApplicable, list, len(u))
}
