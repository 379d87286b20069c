package cli

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/raw"
)

func TestSniffedPacketsAreDecoded(t *testing.T) {
	var printer packetPrinter
	var out strings.Builder
	for i, capture := range []struct {
		toController bool
		packet       string
	}{
		{true, "21060100"}, {false, "7103050280000902"}, {true, "00000160"}, {false, "6103090004328DA79C011800"}, {false, "61"},
		{false, "0000090004040201000F0300"}, {true, "00000500B0000206"}, {false, "10000473656372"}, {false, "00000465749000"},
	} {
		packet, _ := hex.DecodeString(capture.packet)
		if err := printer.print(&out, time.UnixMilli(int64(1000+15*i)), raw.Capture{Device: 2, ToController: capture.toController, Packet: packet}); err != nil {
			t.Fatal(err)
		}
	}
	want := `   0.000 nfc2 > RF_DEACTIVATE_CMD        21 06 01 00  to idle
   0.015 nfc2 < RF_DISCOVER_NTF          71 03 05 02 80 00 09 02  to be continued
   0.030 nfc2 > DATA                     00 00 01 60
   0.045 nfc2 < RF_DISCOVER_NTF          61 03 09 00 04 32 8D A7 9C 01 18 00  NFC-A, MIFARE Classic, UID 328DA79C, ATQA 0002, SAK 18
   0.060 nfc2 < MALFORMED                61  malformed NCI packet: 1 bytes, but a header has 3
   0.075 nfc2 < DATA                     00 00 09 00 04 04 02 01 00 0F 03 00
   0.090 nfc2 > DATA                     00 00 05 00 B0 00 02 06
   0.105 nfc2 < DATA                     10 00 04  4 bytes hidden
   0.120 nfc2 < DATA                     00 00 04 90 00  2 bytes hidden
`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
