// Package simcard turns the argument of "nfcidentctl sim tap" into what the daemon's
// simulator takes.
package simcard

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/nfcident/nfcident/internal/cli/cardfile"
	"github.com/nfcident/nfcident/internal/cli/report"
)

// maxCardsInTap tells a stack of cards from a log of taps.
const maxCardsInTap = 8

// productID tells an id from a mistyped file name: a dot comes only before a digit.
var productID = regexp.MustCompile(`^([^./]|\.\d)*$`)

// Cards are what one call of "sim tap" lays on a reader.
type Cards struct {
	// Sources holds a product id, or the JSON of each card or recorded tap.
	Sources []string
	// Recorded is set for the taps of a report, which are laid one after another.
	Recorded bool
}

// Load takes a product id, a file's name, or "-" for stdin.
func Load(name string, stdin io.Reader) (Cards, error) {
	if name == "-" {
		return read("standard input", stdin)
	}
	file, err := os.Open(name)
	if errors.Is(err, os.ErrNotExist) && productID.MatchString(name) {
		return Cards{Sources: []string{name}}, nil
	}
	if err != nil {
		return Cards{}, err
	}
	defer file.Close()
	return read(name, file)
}

func read(name string, r io.Reader) (cards Cards, err error) {
	buffered := bufio.NewReader(r)
	if cards.Recorded = report.Opens(buffered); cards.Recorded {
		cards.Sources, err = readTaps(name, buffered)
	} else {
		cards.Sources, err = readCards(name, buffered)
	}
	return cards, err
}

func readTaps(name string, r io.Reader) ([]string, error) {
	sent, err := report.Read(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	} else if len(sent.Taps) == 0 {
		return nil, fmt.Errorf("%s: the report holds no taps", name)
	}
	var taps []string
	for _, tap := range sent.Taps {
		text, err := json.Marshal(tap.Tap)
		if err != nil {
			return nil, err
		}
		taps = append(taps, string(text))
	}
	return taps, nil
}

func readCards(name string, r io.Reader) ([]string, error) {
	var cards []string
	for record, err := range cardfile.Read(name, r) {
		if err != nil {
			return nil, err
		}
		if len(cards) == maxCardsInTap {
			return nil, fmt.Errorf("%s holds more than the %d cards that can be tapped at once", name, maxCardsInTap)
		}
		if message, hasMemory := record.NDEF(); hasMemory && record.Evidence.NDEF == "" {
			record.Evidence.SetNDEF(message)
		}
		card, err := json.Marshal(record.Evidence)
		if err != nil {
			return nil, err
		}
		cards = append(cards, string(card))
	}
	return cards, nil
}
