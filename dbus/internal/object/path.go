package object

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
)

const cardElement = "/card"

// ReaderPath returns the path of the reader with the given name. Bytes that a
// path cannot hold are escaped.
func ReaderPath(name string) godbus.ObjectPath {
	var element []byte
	for _, c := range []byte(name) {
		if 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' {
			element = append(element, c)
		} else {
			element = fmt.Appendf(element, "_%02x", c)
		}
	}
	return godbus.ObjectPath(dbus.ManagerPath + "/" + cmp.Or(string(element), "_"))
}

// CardPath returns the path of a card on the reader at the given path.
func CardPath(reader godbus.ObjectPath, number uint64) godbus.ObjectPath {
	return reader + cardElement + godbus.ObjectPath(strconv.FormatUint(number, 10))
}

// CardNumber returns the number in a card's path, or zero for any other path.
func CardNumber(path godbus.ObjectPath) uint64 {
	_, digits, _ := strings.Cut(string(path), cardElement)
	number, _ := strconv.ParseUint(digits, 10, 64)
	return number
}

// ComparePaths orders cards by arrival, and readers with nfc9 before nfc10.
func ComparePaths(a, b godbus.ObjectPath) int {
	return cmp.Or(cmp.Compare(CardNumber(a), CardNumber(b)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
