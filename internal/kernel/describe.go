package kernel

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/nfcident/nfcident/internal/plaintext"
	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/nfcnl"
)

const (
	sysfsClass    = "/sys/class/nfc"
	virtualDriver = "virtual"
)

// protocols lists what is polled for, in the order of preference for
// connecting. NFC-DEP is left out: it names no card, and slows every search.
var protocols = []struct {
	protocol nfcnl.Protocol
	name     string
}{
	{nfcnl.ISO14443A, "iso14443a"},
	{nfcnl.MIFARE, "mifare"},
	{nfcnl.ISO14443B, "iso14443b"},
	{nfcnl.FeliCa, "felica"},
	{nfcnl.Jewel, "jewel"},
	{nfcnl.ISO15693, "iso15693"},
}

var pn533Limitations = []string{
	"The PN533 driver passes on no ATS and no Type B identifier, and finds one card at a time.",
	"The PN533 firmware cannot send GetVersion to a Type 2 tag, so NTAG and Ultralight are at best probable.",
}

const noSnifferLimitation = "Without CAP_NET_RAW, NXP NCI chips show no MIFARE Classic, and NCI chips no ATS before Linux 6.13."

func describe(device nfcnl.Device, dir string) reader.Description {
	d := reader.Description{Name: plaintext.Clean(device.Name), Driver: virtualDriver}
	d.ID = virtualDriver + "-" + d.Name
	if parent, err := filepath.EvalSymlinks(filepath.Join(dir, "device")); err == nil {
		d.ID = plaintext.Clean(portID(parent))
		driver, _ := filepath.EvalSymlinks(filepath.Join(parent, "driver"))
		d.Driver = plaintext.Clean(filepath.Base(driver))
	}
	for _, p := range protocols {
		if device.Protocols.Has(p.protocol) {
			d.Protocols = append(d.Protocols, p.name)
		}
	}
	if isPN533(d.Driver) {
		d.NoType2Version, d.FindsOne, d.Limitations = true, true, pn533Limitations
	}
	return d
}

// isPN533 covers pn533_usb, pn533_i2c and pn532_uart.
func isPN533(driver string) bool { return strings.HasPrefix(driver, "pn53") }

// ports reduces a sysfs path to the controller and the place on its bus. The
// bus's own number is left out, because it depends on the order of probing.
var ports = []struct {
	path *regexp.Regexp
	id   string
}{
	{regexp.MustCompile(`([^/]+)/usb\d+/(?:.*/)?\d+-([\d.]+)(?:/|$)`), "usb-$1-$2"},
	{regexp.MustCompile(`([^/]+)/i2c-\d+/(?:\d+|i2c)-([^/]+)$`), "i2c-$1-$2"},
	{regexp.MustCompile(`([^/]+)/spi_master/spi\d+/spi(?:\d+\.|-)([^/]+)$`), "spi-$1-$2"},
}

func portID(path string) string {
	for _, port := range ports {
		if match := port.path.FindStringSubmatchIndex(path); match != nil {
			return string(port.path.ExpandString(nil, port.id, path, match))
		}
	}
	return strings.ReplaceAll(strings.TrimPrefix(path, "/sys/devices/"), "/", "-")
}
