package report

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/radio/sim"
	"github.com/nfcident/nfcident/internal/recording"
	"github.com/nfcident/nfcident/uid"
)

// A masker swaps what identifies each card of a report for stand-ins, chosen so that the
// card gets the same answer.
type masker struct {
	// uids holds the real ones, by whose order the stand-ins are numbered.
	uids [][]byte
	// published holds the signatures of the simulator's samples, which anyone may know.
	published []identify.Evidence
}

func newMasker(taps []recording.Tap) *masker {
	m := &masker{}
	for _, tap := range taps {
		inner, _ := productionData(tap.Card.Version)
		m.uids = append(m.uids, tap.Card.UID, inner)
	}
	for _, id := range sim.SampleIDs() {
		if card, err := sim.Sample(id); err == nil && len(card.Signature) > 0 && !m.isReal(card.UID) {
			m.published = append(m.published, card.Evidence)
		}
	}
	return m
}

func (m *masker) isReal(id []byte) bool {
	return slices.ContainsFunc(m.uids, func(known []byte) bool { return bytes.HasSuffix(known, id[len(id)-shortestRun:]) })
}

func (m *masker) mask(tap recording.Tap) Tap {
	card := evidenceOf(tap)
	unmasked := identify.Identify(card)
	inner, batch := productionData(card.Version)
	signed := []byte(card.UID)
	if len(inner) > 0 && unmasked.UIDKind == uid.KindRandom {
		signed = inner
	}

	// The UID can be worked out from its signature, so the two go together.
	var swaps substitution
	if sample, ok := m.publishedLike(card, signed); ok {
		swaps = swaps.with(signed, sample.UID).with(card.Signature, sample.Signature)
	} else {
		swaps = swaps.with(card.Signature, filler(len(card.Signature), 0))
		if tap.SignatureLeftOut = unmasked.Originality == identify.OriginalityValid; tap.SignatureLeftOut {
			card.Signature = nil
		}
	}
	for _, id := range [][]byte{card.UID, inner} {
		swaps = swaps.with(id, m.standIn(id, card, swaps))
	}
	swaps = swaps.with(batch, filler(len(batch), 0))

	tap.Activation, tap.Card, tap.Steps = swaps.evidence(tap.Activation), identify.Identify(swaps.evidence(card)), swaps.steps(tap)
	if answer := answerOf(unmasked); answer != answerOf(tap.Card) {
		return Tap{Tap: tap, Unmasked: &answer}
	}
	return Tap{Tap: tap}
}

// publishedLike finds a UID and its signature that can take the place of a valid pair.
func (m *masker) publishedLike(card identify.Evidence, signed []byte) (identify.Evidence, bool) {
	if identify.Identify(card).Originality != identify.OriginalityValid {
		return identify.Evidence{}, false
	}
	want := verdictOn(card)
	for _, sample := range m.published {
		if len(sample.UID) == len(signed) && len(sample.Signature) == len(card.Signature) &&
			verdictOn(substitution{}.with(signed, sample.UID).with(card.Signature, sample.Signature).evidence(card)) == want {
			return sample, true
		}
	}
	return identify.Evidence{}, false
}

// standIn returns a made-up UID. It keeps the codes of the maker and the chip, and of
// the next byte the bits on which the answer depends.
func (m *masker) standIn(id []byte, card identify.Evidence, swaps substitution) []byte {
	codes := map[uid.Technology]int{uid.TechnologyA: 1, uid.TechnologyF: 2, uid.TechnologyV: 3}[card.Technology]
	if len(id) <= shortestRun {
		codes = 0
	}
	number := slices.IndexFunc(m.uids, func(known []byte) bool { return bytes.Equal(known, id) }) / 2
	standIn := filler(len(id), number+1)
	if codes >= len(id) {
		return standIn
	}
	made := standIn[codes]
	copy(standIn, id[:codes+1])
	want := verdictOn(swaps.evidence(card))
	for bit := range 8 {
		kept := standIn[codes]
		standIn[codes] ^= (kept ^ made) & (1 << bit)
		if standIn[codes] != kept && verdictOn(swaps.with(id, standIn).evidence(card)) != want {
			standIn[codes] = kept
		}
	}
	return standIn
}

// filler returns bytes that stand out as made up, and end in a number.
func filler(size, number int) []byte {
	b := bytes.Repeat([]byte{0x55}, size)
	if size > 0 {
		b[size-1] = byte(number)
	}
	return b
}

// verdictOn returns all of an answer that does not quote the card's bytes.
func verdictOn(evidence identify.Evidence) string {
	card := identify.Identify(evidence)
	return fmt.Sprint(answerOf(card), card.Candidates, card.UIDKind, card.Manufacturer, len(card.Warnings))
}

// productionStart is where the third frame of an ISO-DEP card's version begins.
const productionStart = 14

// productionData returns the parts of an ISO-DEP card's version that identify it: its UID,
// which a card with a random one may give away here, and its batch number. What is
// malformed counts as a batch number.
func productionData(version []byte) (id, batch []byte) {
	const batchSize = 5
	data, idSize := version[min(productionStart, len(version)):], 7
	if len(data) > 2 && data[0] == 0 && (data[1] == 4 || data[1] == 10) {
		data, idSize = data[2:], int(data[1])
	}
	if len(data) < idSize+batchSize {
		return nil, data
	}
	return data[:idSize], data[idSize:][:batchSize]
}
