// Package pn532 is the back end for NXP's PN532 on a serial port, which it drives
// without the kernel's NFC subsystem. The commands are those of the chip's user
// manual, UM0701.
package pn532

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/plaintext"
	"github.com/nfcident/nfcident/internal/radio"
	"github.com/nfcident/nfcident/internal/radio/search"
	"github.com/nfcident/nfcident/uid"
)

const portPrefix = "pn532_uart:"

// speedSuffix is how libnfc adds a speed. Paths have colons too, in /dev/serial/by-path.
var speedSuffix = regexp.MustCompile(`:\d+$`)

// A Port is the path of a serial port.
type Port string

// ParsePort reads "pn532_uart:PATH", as libnfc spells a reader. It opens nothing.
func ParsePort(text string) (Port, error) {
	path, ok := strings.CutPrefix(text, portPrefix)
	path = strings.TrimSuffix(path, ":115200")
	switch {
	case !ok || !filepath.IsAbs(path) || path != plaintext.Clean(path):
		return "", errors.New("want pn532_uart:PATH with the port's full path, such as pn532_uart:/dev/ttyUSB0")
	case speedSuffix.MatchString(path):
		return "", errors.New("the only speed is 115200, at which a PN532 starts")
	}
	return Port(path), nil
}

// String returns what [ParsePort] reads.
func (p Port) String() string { return portPrefix + string(p) }

// Source returns a source with one radio for each port, whether it is there or not.
// They are named uart0, uart1 and so on.
func Source(ports []Port, config search.Config) radio.Source {
	return func(ctx context.Context, registry radio.Registry) error {
		for i, port := range ports {
			if !slices.Contains(ports[:i], port) {
				registry.Add(&serialRadio{name: fmt.Sprint("uart", i), port: port, config: config})
			}
		}
		<-ctx.Done()
		return nil
	}
}

// A serialRadio has its port open only while it is powered up, so that other programs
// can use it at other times.
type serialRadio struct {
	name   string
	port   Port
	config search.Config
	chip   *chip // nil while the port is closed
}

func (r *serialRadio) Describe() radio.Description {
	d := Describe()
	d.Name, d.ID = r.name, r.port.String()
	return d
}

// Describe returns what all these readers have in common.
func Describe() radio.Description {
	return radio.Description{
		Driver:    "pn532",
		Protocols: []string{"iso14443a", "mifare", "iso14443b", "felica", "jewel"},
		Abilities: identify.Abilities{Technologies: []uid.Technology{uid.TechnologyA, uid.TechnologyB, uid.TechnologyF}},
		Limitations: []string{
			"The PN532 cannot read ISO 15693 cards.",
			"The PN532 finds at most two Type A cards at a time, and one of each other technology.",
		},
		Remedy: "replug the reader",
	}
}

func (r *serialRadio) Blocked() bool { return false }

func (r *serialRadio) Watch(ctx context.Context, present []radio.Presentation, listener radio.Listener) error {
	if r.chip == nil {
		line, err := openLine(string(r.port))
		if err != nil {
			return err
		}
		r.chip = &chip{line: line}
	}
	traits := search.Traits{CutsField: true, FindTime: 2 * search.PhoneWakeTime}
	watcher := search.Watcher{Searcher: &searcher{chip: r.chip}, Traits: traits, Config: r.config}
	return watcher.Watch(ctx, present, listener)
}

func (r *serialRadio) PowerDown() (err error) {
	if r.chip != nil && r.chip.ready {
		_, err = r.chip.run(fieldOff)
	}
	r.Close()
	return err
}

func (r *serialRadio) Close() {
	if r.chip != nil {
		r.chip.line.Close()
		r.chip = nil
	}
}
