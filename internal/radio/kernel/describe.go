package kernel

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/nfcnl"
	"github.com/nfcident/nfcident/uid"
)

const sysfsClass = "/sys/class/nfc"

// protocols lists what is polled for, in the order of preference for
// connecting. NFC-DEP is left out: it names no card, and slows every search.
var protocols = []struct {
	protocol   nfcnl.Protocol
	name       string
	technology uid.Technology
}{
	{nfcnl.ISO14443A, "iso14443a", uid.TechnologyA},
	{nfcnl.MIFARE, "mifare", uid.TechnologyA},
	{nfcnl.ISO14443B, "iso14443b", uid.TechnologyB},
	{nfcnl.FeliCa, "felica", uid.TechnologyF},
	{nfcnl.Jewel, "jewel", uid.TechnologyA},
	{nfcnl.ISO15693, "iso15693", uid.TechnologyV},
}

func describe(device nfcnl.Device, dir string) (radio.Description, driver) {
	name := plaintext.Clean(device.Name)
	// Sysfs calls a device virtual if its driver names no parent, as six real ones do not.
	id, driverName := "virtual-"+name, unknownDriver
	if parent, err := filepath.EvalSymlinks(filepath.Join(dir, "device")); err == nil {
		id = plaintext.Clean(portID(parent))
		if link, err := filepath.EvalSymlinks(filepath.Join(parent, "driver")); err == nil {
			driverName = plaintext.Clean(filepath.Base(link))
		}
	}
	known := driverNamed(driverName, moduleLoaded)
	d := known.description
	d.Name, d.ID, d.Driver = name, id, driverName
	d.Remedy = cmp.Or(d.Remedy, "reload its driver")
	for _, p := range protocols {
		if device.Protocols.Has(p.protocol) {
			addProtocol(&d, p.name, p.technology)
		}
	}
	if len(d.Protocols) == 0 {
		d.Unusable, d.Limitations = "this device speaks only to other NFC devices, and reads no cards", nil
	}
	return d, known
}

// DescribeUSBReader returns what all readers of pn533_usb, or of port100, have in common.
func DescribeUSBReader(driverName string) radio.Description {
	d := drivers[driverName].description
	for _, p := range protocols {
		if p.protocol != nfcnl.ISO15693 {
			addProtocol(&d, p.name, p.technology)
		}
	}
	return d
}

func addProtocol(d *radio.Description, name string, technology uid.Technology) {
	d.Protocols = append(d.Protocols, name)
	if !slices.Contains(d.Abilities.Technologies, technology) {
		d.Abilities.Technologies = append(d.Abilities.Technologies, technology)
	}
}

func moduleLoaded(name string) bool {
	_, err := os.Stat(filepath.Join("/sys/module", name))
	return err == nil
}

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
