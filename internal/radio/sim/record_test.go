package sim

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/recording"
)

// A saved record can hold a field of any length, even one of another kind of card.
func TestOddFieldsLeaveACardReadable(t *testing.T) {
	fields := []string{"atqa", "sak", "ats", "version", "header_rom", "cc", "product_code", "atqb", "pmm",
		"system_codes", "dsfid", "afi", "ic_reference", "signature", "atr", "cplc"}
	for _, kind := range []string{`"atqa":"0C00"`, `"sak":"00"`, `"sak":"08"`, `"sak":"20"`, `"technology":"B"`, `"technology":"F"`, `"technology":"V","blocks":28`} {
		for _, field := range fields {
			for _, size := range []int{1, 3, 7, 8, 15, 40} {
				record := fmt.Sprintf(`{%s,"ndef":"empty",%q:%q}`, kind, field, strings.Repeat("01", size))
				card, err := FromRecord(record)
				if err != nil {
					continue
				}
				seen := Model{}.activate(card, []*Card{card})
				got := identify.Probe(t.Context(), directLink{card}, seen, identify.Options{Read: identify.Contents{NDEF: true, Applications: true}})
				if got.NDEF == "" && !got.CutShort {
					t.Errorf("%s was not read: %+v", record, got)
				}
			}
		}
	}
}

type directLink struct{ card *Card }

func (l directLink) Exchange(_ context.Context, frame []byte) ([]byte, error) {
	if answer := l.card.answer(frame).Data; answer != nil {
		return answer, nil
	}
	return nil, identify.ErrNoAnswer
}

func (l directLink) Reactivate(context.Context) error {
	l.card.Activate()
	return nil
}

func TestAReplayWithAnOddATQACanLieBesideACard(t *testing.T) {
	var tap recording.Tap
	tap.Card.Evidence = identify.Evidence{UID: make([]byte, 5), SAK: []byte{0x08}, ATQA: []byte{0x01, 0x02, 0x03}}
	card, err := Sample("ntag213")
	if err != nil {
		t.Fatal(err)
	}
	if atqa, collided := CollidedATQA(card, []*Card{likenessOf(&tap), card}); fmt.Sprintf("%X", atqa) != "0146" || !collided {
		t.Errorf("got ATQA %X, collided %t", atqa, collided)
	}
}
