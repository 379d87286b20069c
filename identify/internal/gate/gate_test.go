package gate

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/uid"
)

// learnt is a probe that has a version, or none, of a product without a signature.
type learnt bool

func (l learnt) HasVersion() bool         { return bool(l) }
func (learnt) HasReadableSignature() bool { return false }
func (l learnt) IsDESFire() bool          { return bool(l) }
func (l learnt) IsPlainChip() bool        { return bool(l) }

var (
	unlimited = Limits{MayAsk: true, MayRead: true}
	type2     = Card{Technology: uid.TechnologyA, SAK: []byte{0}}
)

func TestGateRefusesHarmfulFrames(t *testing.T) {
	harmful := []string{
		"", "1BFFFFFFFF", "1A00", "A20300000000", "A500", "C2FF", "30EB", "30FF", "3A0003", // Type 2
		"6000", "6100", "A004", "40", "43", // Classic
		"A8909000", "AA", "7000900100", "FC", "90FC000000", "900A0000010000", // Plus and DESFire
		"AF", "90AF000000", "AF00", "903C0000010000", // out of turn
		"00A4040000", "00B0000000", "0020000000", // applications
	}
	cards := []Card{
		{Technology: uid.TechnologyA, ATQA: activation.ATQATopaz.Example()},
		{Technology: uid.TechnologyB},
		{Technology: uid.TechnologyF, UID: make([]byte, 8)},
		{Technology: uid.TechnologyV, UID: []byte{0xE0, activation.MakerNXP, 7: 0}},
		{Technology: uid.TechnologyV, UID: []byte{0xE0, activation.MakerST, 7: 0}},
	}
	for sak := range 256 {
		cards = append(cards, Card{Technology: uid.TechnologyA, SAK: []byte{byte(sak)}})
	}
	for _, atr := range [][]byte{activation.NewATR(nil), storageATR(0x00, 0x01), storageATR(0x00, 0x03)} {
		cards = append(cards, Card{Technology: uid.TechnologyA, ATR: atr})
	}
	for _, text := range harmful {
		frame, err := hex.DecodeString(text)
		if err != nil {
			t.Fatal(err)
		}
		for _, card := range cards {
			for _, progress := range []learnt{false, true} {
				if g := (Gate{Card: card, Limits: unlimited, Progress: progress}); g.Admit(LevelIdentity, frame) {
					t.Errorf("%q is admitted for %+v", text, card)
				}
				reading := Gate{Card: card, Limits: Limits{MayAsk: true, MayRead: true, NDEF: true, Applications: true}, Progress: progress}
				if reading.Admit(LevelNDEF, frame) || text != "00A4040000" && reading.Admit(LevelApplications, frame) {
					t.Errorf("%q is admitted for the contents of %+v", text, card)
				}
			}
		}
	}
}

func storageATR(code ...byte) []byte { return activation.NewStorageATR(uid.TechnologyA, code) }

func TestClassByATR(t *testing.T) {
	damaged := storageATR(0x00, 0x03)
	damaged[len(damaged)-1]++
	for name, tt := range map[string]struct {
		sak, atr []byte
		want     Class
	}{
		"Ultralight":                {nil, storageATR(0x00, 0x03), ClassType2},
		"SAK 00 in the code":        {nil, storageATR(0xFF, 0x00), ClassType2},
		"ISO-DEP":                   {nil, activation.NewATR([]byte{0x80}), ClassISODEP},
		"eight historical bytes":    {nil, activation.NewATR(make([]byte, 8)), ClassISODEP},
		"Classic":                   {nil, storageATR(0x00, 0x01), ClassUntouched},
		"Plus in SL2":               {nil, storageATR(0x00, 0x38), ClassUntouched},
		"Topaz":                     {nil, storageATR(0x00, 0x30), ClassUntouched},
		"name not given":            {nil, storageATR(0x00, 0x00), ClassUntouched},
		"ISO-DEP left in layer 3":   {nil, storageATR(0xFF, 0x28), ClassUntouched},
		"another technology's code": {nil, activation.NewStorageATR(uid.TechnologyV, []byte{0x00, 0x03}), ClassUntouched},
		"wrong checksum":            {nil, damaged, ClassUntouched},
		"contact card":              {nil, []byte{0x3B, 0x00}, ClassUntouched},
		"the SAK outranks it":       {[]byte{0x08}, storageATR(0x00, 0x03), ClassUntouched},
	} {
		if got := (Card{Technology: uid.TechnologyA, SAK: tt.sak, ATR: tt.atr}).Class(); got != tt.want {
			t.Errorf("%s: class %d, want %d", name, got, tt.want)
		}
	}
}

func TestGateStopsAtItsLimit(t *testing.T) {
	g := Gate{Card: type2, Limits: unlimited}
	admitted := 0
	for range 100 {
		if g.Admit(LevelIdentity, FrameSignature) {
			admitted++
		}
	}
	if admitted != 24 {
		t.Errorf("%d frames were admitted, want 24", admitted)
	}
}

// Each step is a frame and the card's answer, a frame that must be refused, or a drop of the field.
func TestGateFollowsWhatIsSelected(t *testing.T) {
	const (
		otp, app = "00A4040007A000000527200100", "00A4040007D276000085010100"
		toCC     = otp + ">6A82 " + app + ">9000 00A4000C02E103>9000 "
		toFile   = toCC + "00B000000F>000F20003B00340406E10400FF00FF9000 00A4000C02E104>9000 "
	)
	for name, steps := range map[string]string{
		"never":            "80A8000002830000 00B2010C00 80AE 0020000000 0084000008 8050000008 00D6000001FF 00440000 00A4040007A000000003101000 905A00000301000000 AF 90AF000000 00C0000010",
		"nothing selected": "00B000000F 00A4000C02E103 80CA9F7F00 " + app,
		"YubiKey":          otp + ">0504039000 " + app + " drop " + otp + ">6A82 " + app,
		"failed select":    otp + ">6A82 " + app + ">9000 00A4000C02E103>6A82 00B000000F",
		"unnamed file":     toCC + "00A4000C02E104 00B0810000 00B000000F>000F20003B00340406E10400FF00FF9000 00A4000C02E105",
		"closed file":      toCC + "00B000000F>000F20003B00340406E10400FF80FF9000 00A4000C02E104",
		"one run of reads": toFile + "00B0000002>00109000 00B0000210>6110 00C0000010 " + otp + ">6A82 00B0000210",
		"one selection":    toFile + "drop 00B0000002 " + toCC + "00B000000F>000F20003B00340406E10400FF00FF9000 00A4000C02E104",
		"directory":        "00A4020C022F00>9000 00B0000000>6282 00A4040005A00000030800>9000 00B0000000 00A4020C022F00 80CA9F7F00",
		"card manager":     "00A4040000>6105 00C0000006 00C0000005>9000 00C0000005 80CA9F7F00>6C2D 80CA9F7F2D>9000 80CA9F7F2D",
	} {
		limits := Limits{MayAsk: true, MayRead: true, NDEF: true, Applications: true}
		g := Gate{Card: Card{Technology: uid.TechnologyA, SAK: []byte{0x20}}, Limits: limits, Progress: learnt(false)}
		for step := range strings.FieldsSeq(steps) {
			if step == "drop" {
				g.FieldDropped()
				continue
			}
			sent, answered, want := strings.Cut(step, ">")
			frame, _ := hex.DecodeString(sent)
			answer, _ := hex.DecodeString(answered)
			if got := g.Admit(LevelNDEF, frame) || g.Admit(LevelApplications, frame); got != want {
				t.Errorf("%s: %s admitted: %t", name, sent, got)
			} else if got {
				g.Answered(frame, answer)
			}
		}
	}
}
