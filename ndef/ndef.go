// Package ndef decodes NDEF messages, and finds them in the memory of a tag.
// It uses nothing of the operating system.
//
// [Parse] decodes a bare message. [ReadType1], [ReadType2], [ReadType3],
// [FindType4File], [ReadType5] and [ReadClassic] look for one in a tag or in
// a dump. None returns an error: the [Message] says how far reading got.
//
// # Safe to show
//
// A [Record] holds no raw bytes. Control and direction characters in its text
// are written out, as in \n, \x1b and \u202e. A backslash stays as it is, so
// the escapes cannot be undone.
//
// Wi-Fi keys, Bluetooth addresses and pairing data, and vCards are left out.
// So is the password in a URL. Text ends where one of these begins: a
// YubiKey's one-time password, the path of a Bolt Card's payment URL, an
// encoded LNURL, the account in an otpauth URI, a HomeKit or Matter pairing
// code, or the key in a WIFI: string.
// A secret in free text, such as "the door code is 1234", is not recognised.
//
// # Memory
//
// The readers call ReadAt only for the bytes that they need, often one at a
// time, so a memory that talks to a card should keep the blocks that it has
// fetched. Except for [ReadClassic] they read in ascending order. They never
// read past the length that the tag gives for its message.
//
// A ReadAt that fails should count the bytes that it did get, because the
// whole records among them are kept. See also [ErrProtected].
//
// # Limits
//
// Only the first 8 KiB and the first 64 records of a message are decoded. A
// Smart Poster inside another is passed over.
package ndef

import (
	"errors"
	"fmt"
)

const (
	maxMessageSize = 8 << 10
	maxRecords     = 64
)

// ErrProtected is what a memory's ReadAt returns, perhaps wrapped, when the
// card refuses to be read. Any other error means that reading was cut short.
var ErrProtected = errors.New("the card refuses to be read")

// Status says how far the reading of a message got.
type Status string

// The statuses. The last two are for callers that decide not to read.
const (
	StatusRead        Status = "read"        // the whole message was read
	StatusEmpty       Status = "empty"       // the tag is formatted, and its message holds nothing
	StatusNone        Status = "none"        // the tag has no message
	StatusProtected   Status = "protected"   // reading needs a key or a password
	StatusPartial     Status = "partial"     // reading was cut short, or reached a limit
	StatusMalformed   Status = "malformed"   // the tag or its message breaks the format
	StatusWithheld    Status = "withheld"    // reading would have produced a secret
	StatusUnreachable Status = "unreachable" // the reader cannot get at the tag's memory
)

// Message is the outcome of reading one NDEF message.
type Message struct {
	Status Status
	// Records holds the whole records before any fault. A protected message has none.
	Records []Record
	// Problem is a sentence for people on how far reading got, or on what is
	// wrong. It holds nothing of the contents.
	Problem string
}

// Kind says what a record holds, and so which of its fields are set.
type Kind string

// The kinds of record. More may be added: treat those like KindUnknown.
const (
	KindURI       Kind = "uri"         // URI
	KindText      Kind = "text"        // Text and Language
	KindPoster    Kind = "poster"      // a Smart Poster: URI and Titles
	KindMIME      Kind = "mime"        // Text, if the type is text or JSON
	KindExternal  Kind = "external"    // a type that some organisation defines
	KindApp       Kind = "android-app" // Package
	KindWiFi      Kind = "wifi"        // SSID and Security
	KindBluetooth Kind = "bluetooth"   // DeviceName
	KindHandover  Kind = "handover"    // announces the Wi-Fi or Bluetooth records that follow
	KindEmpty     Kind = "empty"
	KindUnknown   Kind = "unknown"
)

// Title is a Smart Poster's title in one language.
type Title struct {
	Text     string `json:"text"`
	Language string `json:"language,omitempty"`
}

// Record is one decoded record, with its chunks joined.
type Record struct {
	Kind Kind `json:"kind"`
	// Type is the type as the tag spells it, such as "U" or "text/plain".
	Type string `json:"type"`
	// Size is the length of the payload in bytes.
	Size uint32 `json:"size"`

	URI      string  `json:"uri,omitempty"`
	Text     string  `json:"text,omitempty"`
	Language string  `json:"language,omitempty"`
	Titles   []Title `json:"titles,omitempty"`
	// Package names an Android application.
	Package string `json:"package,omitempty"`
	SSID    string `json:"ssid,omitempty"`
	// Security is how a Wi-Fi network authenticates, such as "WPA2-Personal".
	Security   string `json:"security,omitempty"`
	DeviceName string `json:"device_name,omitempty"`

	// Withheld says that a secret or personal data was left out.
	Withheld bool `json:"withheld,omitempty"`
}

func malformed(format string, args ...any) Message {
	return Message{Status: StatusMalformed, Problem: fmt.Sprintf(format, args...)}
}

func protected() Message {
	return Message{Status: StatusProtected, Problem: "Reading the NDEF message needs a key or a password."}
}
