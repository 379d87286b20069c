package cardfile

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

var (
	// atrLabel matches "ATR: 3B", "Card ATR = 3b" and the like.
	atrLabel = regexp.MustCompile(`^(?:[a-z]+ )?atr[ :=]+(\[?'?(?:0x)?3[bf]|\[59,)`)
	// contactlessATR matches from the start of an ATR that PC/SC part 3 has built.
	contactlessATR = regexp.MustCompile(`\b(?:0x)?3b[ :,-]*(?:0x)?8[0-9a-f][ :,-]*(?:0x)?80[ :,-]*(?:0x)?01(?:[ :,-]*(?:0x)?[0-9a-f]{2}){0,16}`)
	// printedATR matches one as a list of decimals, or as Python prints bytes.
	printedATR = regexp.MustCompile(`\[59,? -?1\d\d,? -?128,? 1[-\d, ]*\]|b';\\x8.\\x80\\x01(\\.|[^'])*'`)
)

// pcscScan is the state of the output of pcsc_scan.
type pcscScan struct {
	running    bool
	last       []byte // it repeats each ATR above its analysis
	inPatterns bool   // and ends that with ATRs from its database
}

// findATR returns the ATR on a line, and whether a label stands before it.
// Among other words, only a whole contactless ATR with a right checksum counts.
func findATR(l pastedLine) (e entry, labelled, ok bool) {
	if strings.Contains(l.lower, `":`) {
		return entry{}, false, false
	}
	if strings.Contains(l.text, "[59") || strings.Contains(l.text, `;\x8`) {
		if e = newEntry("ATR", printedATR.FindString(l.text), l.number); isWholeATR(e.data) {
			return e, e.value != l.text, true
		}
	}
	if !strings.Contains(l.lower, "3b") && !strings.Contains(l.lower, "atr") {
		return entry{}, false, false
	}
	label, place := atrLabel.FindStringSubmatchIndex(l.lower), contactlessATR.FindStringIndex(l.lower)
	if place != nil {
		e = newEntry("ATR", strings.ReplaceAll(l.lower[place[0]:place[1]], ",", " "), l.number)
		if isWholeATR(e.data) {
			e.data = e.data[:atrSize(e.data)]
			return e, place[0] > 0, true
		}
	}
	switch {
	case label != nil:
		e = newEntry("ATR", l.text[label[2]:], l.number)
		return e, true, !e.remarked || place != nil
	case place != nil && place[0] == 0:
		e = newEntry("ATR", l.text, l.number)
		return e, false, e.form == formBytes
	default:
		return entry{}, false, false
	}
}

func opensATR(l pastedLine) bool {
	_, _, ok := findATR(l)
	return ok || strings.HasPrefix(l.lower, "card state:")
}

func (p *paste) takeATR(l pastedLine) bool {
	switch {
	case strings.HasPrefix(l.lower, "card state:"):
		p.flush()
		p.scan = pcscScan{running: true}
		return true
	case strings.HasPrefix(l.lower, "possibly identified card"):
		p.scan.inPatterns = true
		return true
	}
	e, labelled, ok := findATR(l)
	switch {
	case !ok:
		return false
	case l.tool == proxmark && p.output != nil && p.output.line != 0: // it builds one from the ATS
	case labelled && e.data != nil && bytes.Equal(e.data, p.scan.last), !labelled && p.scan.inPatterns:
	case labelled && !p.scan.running: // a UID may follow
		p.add(pcsc, "atr", e)
		p.scan.inPatterns = false
		return false
	default:
		p.flush()
		p.add(pcsc, "atr", e)
		p.flush()
		if labelled {
			p.scan.last, p.scan.inPatterns = e.data, false
		}
	}
	return true
}

func (s *labelledText) atr() []byte {
	atr := s.bytes("atr")
	if len(atr) >= 4 && atr[1]>>4 == 8 && bytes.Equal(atr[2:4], []byte{0x80, 0x01}) && len(atr) != atrSize(atr) {
		s.leaveOut("atr", "the ATR has %d bytes, but its second byte announces %d", len(atr), atrSize(atr))
		return nil
	}
	return atr
}

// isWholeATR allows more bytes after the checksum.
func isWholeATR(data []byte) bool {
	return len(data) > 1 && len(data) >= atrSize(data) && xor(data[1:atrSize(data)]) == 0
}

// atrSize counts the opening, the historical bytes and the checksum.
func atrSize(atr []byte) int { return 4 + int(atr[1]&0x0F) + 1 }

// atrOf returns the ATR that a PC/SC reader builds around historical bytes.
func atrOf(historical []byte) []byte {
	atr := slices.Concat([]byte{0x3B, 0x80 | byte(len(historical)), 0x80, 0x01}, historical)
	return append(atr, xor(atr[1:]))
}

func xor(data []byte) (sum byte) {
	for _, b := range data {
		sum ^= b
	}
	return sum
}
