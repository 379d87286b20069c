package cardfile

import (
	"regexp"
	"strings"
)

// contactlessATR matches the digits of an ATR that PC/SC part 3 has built.
var contactlessATR = regexp.MustCompile(`^(?i)3B8[0-9A-F]8001[0-9A-F]*$`)

func opensPCSC(text string) bool {
	return isLabelledATR(text) || isBareATR(text)
}

func isLabelledATR(text string) bool {
	if !hasPrefixFold(text, "atr") {
		return false
	}
	key, e, _ := cutEntry(line{text: text})
	digits := hexDigits(e.value)
	return key == "atr" && (hasPrefixFold(digits, "3B") || hasPrefixFold(digits, "3F"))
}

func isBareATR(text string) bool {
	return (hasPrefixFold(text, "3B") || hasPrefixFold(text, "0x3B")) && contactlessATR.MatchString(hexDigits(text))
}

// readPCSC reads ATRs, alone on their lines or in the output of pcsc_scan.
func readPCSC(f *file) {
	var (
		analysed   string // pcsc_scan repeats each ATR above its analysis
		inPatterns bool   // and ends that with ATRs from its database
	)
	for l := range f.section(opensPCSC) {
		if mayOpenProxmarkText(l.text) {
			break
		}
		key, e, _ := cutEntry(l)
		switch digits := fold(hexDigits(e.value)); {
		case key == "card state":
			analysed, inPatterns = "", false
		case strings.HasPrefix(key, "possibly identified card"):
			inPatterns = true
		case isLabelledATR(l.text) && digits == analysed:
			analysed = ""
		case isLabelledATR(l.text):
			analysed, inPatterns = digits, false
			f.emit(atrRecord(e))
		case isBareATR(l.text) && !inPatterns:
			f.emit(atrRecord(entry{"ATR", l.text, l.number}))
		}
	}
}

func atrRecord(e entry) (Record, *Error) {
	s := newSheet(e.line)
	s.add("atr", e)
	if s.ATR = s.bytes("atr"); s.ATR == nil {
		s.fail("atr", "part of the ATR is hidden")
	} else if contactlessATR.MatchString(hexDigits(e.value)) {
		if want := 5 + int(s.ATR[1]&0x0F); len(s.ATR) != want {
			s.fail("atr", "the ATR has %d bytes, but its second byte announces %d", len(s.ATR), want)
		}
	}
	return s.record()
}
