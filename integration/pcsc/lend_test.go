package pcsc

import (
	"slices"
	"testing"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
)

func TestLentReaderGetsOnlyTheBorrowersCommands(t *testing.T) {
	r := newRig(t, acr122u).start()
	loan, err := r.client.Borrow(t.Context(), "pcsc0")
	r.must(err)
	card := r.card("desfire-ev3-4k")
	r.field.Set(card)
	r.awaitCardInPCSCD(card)
	if output, ok := r.runOpenSC(true); !ok {
		t.Errorf("opensc-tool printed:\n%s", output)
	}
	r.awaitReaders(dbus.StateLent)
	commands, _ := r.reader.Commands()
	if sent := slices.DeleteFunc(commands, func(c string) bool { return c == "FFCA000000" }); !slices.Equal(sent, getVersion) {
		t.Errorf("the reader got %v", sent)
	}

	loan.GiveBack()
	if got := r.next(client.Arrived); got.ProductID != "desfire-ev3-4k" {
		t.Errorf("after the loan: %+v", got.Card)
	}
	r.lift()
}
