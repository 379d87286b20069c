package uid

import (
	"fmt"
	"slices"
)

// A formatSpec takes a part of a UID, puts it in order and writes it in a style.
type formatSpec struct {
	name   Format
	part   part
	order  order
	style  style
	usedBy string
}

var formats = []formatSpec{
	{"hex", whole, forward, hexJoined("%02X", ""), "nfcpy, Phoniebox 3, react-native-nfc-manager"},
	{"hex-lower", whole, forward, hexJoined("%02x", ""), "nfc-pcsc"},
	{"hex-colon", whole, forward, hexJoined("%02X", ":"), "NFC Tools"},
	{"web-nfc", whole, forward, hexJoined("%02x", ":"), "Web NFC"},
	{"hex-dash", whole, forward, hexJoined("%02X", "-"), "ESPHome, Home Assistant"},
	{"hex-space", whole, forward, hexJoined("%02X", " "), "Arduino MFRC522"},
	{"hex-le", whole, reversed, hexJoined("%02X", ""), "serial readers, Android for ISO 15693"},
	{"hex-nopad", whole, forward, unpaddedHex, "esp-rfid, home-made scripts"},
	{"dec-be", whole, forward, integer(0), "Phoniebox, Android apps"},
	{"dec-le", whole, reversed, integer(0), "Android apps, Wiegand 34 as one number"},
	{"dec10", firstFour, reversed, integer(10), "USB keyboard readers (8H10D)"},
	{"dec10-be", firstFour, forward, integer(10), "USB keyboard readers, other byte order"},
	{"first4", firstFour, forward, hexJoined("%02X", ""), "software that assumes 4 bytes"},
	{"last4", lastFour, forward, hexJoined("%02X", ""), "Suprema BioStar 2"},
	{"cl1", levelOne, forward, hexJoined("%02X", ""), "readers that stop at cascade level 1"},
	{"cl1-dec10", levelOne, reversed, integer(10), "USB keyboard readers that stop at level 1"},
	{"cl1-bcc", levelOneAndBCC, forward, hexJoined("%02X", ""), "RC522 libraries"},
	{"mfrc522", levelOneAndBCC, forward, integer(0), "Python SimpleMFRC522"},
	{"mfrc522-le", levelOneAndBCC, reversed, integer(0), "older esp-idf-rc522"},
	{"phoniebox-legacy", levelOneAndBCC, forward, unpaddedDecimals, "Phoniebox 2 with an RC522"},
	{"dec-concat", whole, forward, unpaddedDecimals, "Arduino sketches"},
	{"espuino", firstFour, forward, paddedDecimals, "ESPuino"},
	{"wiegand26", firstFour, reversed, wiegand26, "door panels, numbers printed on cards"},
	{"wiegand26-be", firstFour, forward, wiegand26, "door panels, other byte order"},
	{"wiegand26-dec", firstFour, reversed, remainder(1 << 24), "Tasmota with a 26-bit reader"},
	{"wiegand34", firstFour, reversed, wiegand34, "34-bit door panels"},
	{"wiegand34-be", firstFour, forward, wiegand34, "34-bit door panels, other byte order"},
	{"paxton", firstFour, forward, remainder(100_000_000), "Paxton Net2"},
	{"nuid", derivedNUID, forward, hexJoined("%02X", ""), "4-byte systems that follow AN10927"},
	{"bytes-signed", whole, forward, signedList, "phonegap-nfc, Android's Tag.getId()"},
}

type order bool

const (
	forward  order = false
	reversed order = true
)

// A part picks the bytes of a UID that a format shows.
type part struct {
	sizes sizes // nil for any
	lossy bool  // for UIDs of more than four bytes
	take  func(UID) []byte
}

var anyStandardSize = sizes{singleSize, doubleSize, longSize, tripleSize}

var (
	whole          = part{nil, false, func(u UID) []byte { return u }}
	firstFour      = part{anyStandardSize, true, func(u UID) []byte { return u[:4] }}
	lastFour       = part{anyStandardSize, true, func(u UID) []byte { return u[len(u)-4:] }}
	levelOne       = part{typeAOnly, true, func(u UID) []byte { return u.cascadeLevels()[0][:4] }}
	levelOneAndBCC = part{typeAOnly, true, func(u UID) []byte { return u.cascadeLevels()[0][:] }}
	derivedNUID    = part{sizes{doubleSize}, true, func(u UID) []byte { return u.nuid() }}
)

// bytes returns what the format shows of u, most significant byte first.
func (s formatSpec) bytes(u UID) ([]byte, error) {
	if len(u) == 0 {
		return nil, fmt.Errorf("format %s is %w: the card has no UID", s.name, ErrNotApplicable)
	}
	if s.part.sizes != nil {
		if err := s.part.sizes.check("format "+string(s.name), u); err != nil {
			return nil, err
		}
	}
	data := slices.Clone(s.part.take(u))
	if s.order == reversed {
		slices.Reverse(data)
	}
	return data, nil
}
