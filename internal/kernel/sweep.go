package kernel

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/nfcident/nfcident/nfcnl"
)

// A sweep follows the PN533 driver through the technologies, which it tries in
// turn from a random start. How long that takes varies severalfold between
// readers, and the driver does not say how far it has come. On USB, the count
// of transfers does.
type sweep struct {
	counter   string // the path of the USB device's urbnum
	transfers int    // how many a search makes before it has surely missed
	start     int
}

func newSweep(deviceDir string, protocols nfcnl.Protocols) *sweep {
	const acsVendor = "072f"
	usbInterface, _ := filepath.EvalSymlinks(filepath.Join(deviceDir, "device"))
	usbDevice := filepath.Dir(usbInterface)

	modulations := 4 // Type A, FeliCa at two speeds, Jewel
	if protocols.Has(nfcnl.ISO14443B) {
		modulations++
	}
	perCommand := 3 // the command, its ACK and the answer
	if readLine(filepath.Join(usbDevice, "idVendor")) == acsVendor {
		perCommand = 2 // an ACR122U sends no ACK
	}
	// Each modulation takes a search and a drop of the field. The first comes
	// twice, because a card that was selected may not answer before a drop, and
	// the release of that card may still be under way.
	commands := 2*modulations + 2
	return &sweep{counter: filepath.Join(usbDevice, "urbnum"), transfers: commands * perCommand}
}

func (s *sweep) begin() { s.start = s.count() }

// done is never true of a reader that is not on USB.
func (s *sweep) done() bool { return int32(s.count()-s.start) > int32(s.transfers) }

func (s *sweep) count() int {
	n, _ := strconv.Atoi(readLine(s.counter))
	return n
}

func readLine(path string) string {
	text, _ := os.ReadFile(path)
	return strings.TrimSpace(string(text))
}
