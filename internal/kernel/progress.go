package kernel

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/nfcident/nfcident/nfcnl"
)

const (
	// stallAfter is many times the longest silence of a driver that is polling.
	stallAfter     = 300 * time.Millisecond
	samplingPeriod = time.Millisecond
)

// progress follows the search of a USB PN533 by the count of its transfers,
// since the driver says nothing of it. The driver tries one modulation after
// another from a random start; each step is a command to search, a command to
// drop the field, and a pause.
type progress struct {
	counter     *os.File // the USB device's urbnum
	modulations uint32
	perCommand  uint32
	// aborts is set if stopping the search aborts the command in flight.
	aborts bool
	start  uint32
}

// newProgress returns nil for a reader that is not on USB.
func newProgress(deviceDir string, protocols nfcnl.Protocols) *progress {
	const acsVendor = "072f\n"
	usbInterface, _ := filepath.EvalSymlinks(filepath.Join(deviceDir, "device"))
	usbDevice := filepath.Dir(usbInterface)
	counter, err := os.Open(filepath.Join(usbDevice, "urbnum"))
	if err != nil {
		return nil
	}
	p := &progress{
		counter:     counter,
		modulations: 4, // Type A, FeliCa at two speeds, Jewel
		perCommand:  3, // the command, its ACK and the answer
		aborts:      true,
	}
	if protocols.Has(nfcnl.ISO14443B) {
		p.modulations++
	}
	if vendor, _ := os.ReadFile(filepath.Join(usbDevice, "idVendor")); string(vendor) == acsVendor {
		p.perCommand, p.aborts = 2, false // an ACR122U knows no ACK
	}
	return p
}

func (p *progress) begin() { p.start += p.transfers() }

// transfers counts from the beginning of the search.
func (p *progress) transfers() uint32 {
	var text [16]byte
	n, _ := p.counter.ReadAt(text[:], 0)
	total, _ := strconv.ParseInt(strings.TrimSpace(string(text[:n])), 10, 64)
	return uint32(total) - p.start
}

// swept reports whether the search has missed on every modulation. The first
// counts twice, because a card that was selected may not answer before the
// field has dropped.
func (p *progress) swept() bool { return p.transfers() > 2*(p.modulations+1)*p.perCommand }

// await samples the count until it changes to one that is wanted, and returns
// the time of the sample before. It fails if the search stalls or has ended.
func (p *progress) await(wanted func(transfers uint32) bool, ended func() bool) (before time.Time, ok bool) {
	before, last := time.Now(), p.transfers()
	for idle, began := time.Duration(0), before; idle < stallAfter && !ended(); {
		time.Sleep(samplingPeriod)
		sampled, count := time.Now(), p.transfers()
		// A stall of this machine must not pass for one of the driver.
		idle += min(sampled.Sub(before), stallAfter/10)
		if count != last {
			if wanted(count) {
				return before, true
			} else if sampled.Sub(began) > stallAfter {
				return began, true // another program's transfers have shifted the count
			}
			idle = 0
		}
		before, last = sampled, count
	}
	return time.Time{}, false
}

// inFirstStep reports whether the search has not yet dropped the field.
func (p *progress) inFirstStep() bool { return p.transfers() <= 2*p.perCommand }

// endsStep reports whether this many transfers lead up to a pause.
func (p *progress) endsStep(transfers uint32) bool { return transfers%(2*p.perCommand) == 0 }
