package daemon

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/nfcident/nfcident/internal/radio/kernel"
	"github.com/nfcident/nfcident/internal/radio/pcsc"
	"github.com/nfcident/nfcident/internal/radio/pn532"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

const (
	defaultKind  = "nci"
	maxSimulated = 16
)

// simulatedKinds takes each kind's limits from the back end that serves the real reader.
func simulatedKinds() map[string]sim.Model {
	return map[string]sim.Model{
		defaultKind:  {},
		"pn533":      {Description: kernel.DescribeUSBReader("pn533_usb"), FindsOne: true},
		"acr122u":    {Description: kernel.DescribeUSBReader("pn533_usb"), FindsOne: true},
		"rc-s380":    {Description: kernel.DescribeUSBReader("port100"), FindsOne: true},
		"pn532":      {Description: pn532.Describe(), NamePrefix: "uart", MostTypeA: 2},
		"pcsc":       {Description: pcsc.Describe(true), NamePrefix: pcsc.Driver, FindsOne: true},
		"pcsc-basic": {Description: pcsc.Describe(false), NamePrefix: pcsc.Driver, FindsOne: true},
	}
}

func simulatedKindNames() string {
	return strings.Join(slices.Sorted(maps.Keys(simulatedKinds())), ", ")
}

// simulatedReaders is the flag --simulate, which also takes true and false.
type simulatedReaders struct{ models *[]sim.Model }

func (simulatedReaders) String() string { return "" }
func (simulatedReaders) Type() string   { return "KINDS" }

func (f simulatedReaders) Set(text string) error {
	*f.models = nil
	if on, err := strconv.ParseBool(text); err == nil {
		if !on {
			return nil
		}
		text = defaultKind
	}
	for kind := range strings.SplitSeq(strings.ToLower(text), ",") {
		model, known := simulatedKinds()[strings.TrimSpace(kind)]
		if !known || len(*f.models) == maxSimulated {
			return fmt.Errorf("want up to %d of %s, joined by commas", maxSimulated, simulatedKindNames())
		}
		*f.models = append(*f.models, model)
	}
	return nil
}
