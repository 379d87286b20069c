package hexinput

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	binaryBytes = regexp.MustCompile(`^\W*([01]{8}\W+){3,}[01]{8}\W*$`)
	octalBytes  = regexp.MustCompile(`^\s*([0-3][0-7]{2}\s+){3,}[0-3][0-7]{2}\s*$`) // as od prints them
)

// ParseUID reads a card's UID as Parse does, and undoes what readers are known
// to do to one. Each doubt is a sentence on a reading that it had to choose.
// Digits that fit no UID as hex are refused, since they are likely a decimal.
func ParseUID(text string) (id []byte, doubts []string, err error) {
	id, err = Parse(text)
	groups, _ := split(text[:min(len(text), MaxLength)])
	_, isLiteral := cutLiteral(text[:min(len(text), MaxLength)])
	onlyDigits := !isLiteral && len(groups) > 0 && !slices.ContainsFunc(groups, group.mustBeHex) && !isDecimalList(groups)
	isNumber := onlyDigits && len(groups) == 1
	switch {
	case len(text) > MaxLength:
		return nil, nil, err
	case isNumber && err != nil:
		return nil, nil, fmt.Errorf("%s is %w: as hex it has an odd number of digits, and a decimal number holds neither byte order nor length", quote(text), ErrAmbiguous)
	case isNumber && !slices.Contains([]int{4, 7, 8, 10}, len(id)):
		return nil, nil, fmt.Errorf("%s is %w: as hex it fits no UID, and a decimal number holds neither byte order nor length", quote(text), ErrAmbiguous)
	case err != nil:
		return nil, nil, err
	case binaryBytes.MatchString(text):
		return nil, nil, fmt.Errorf("%s seems to be binary; write 0b before each byte", quote(text))
	case len(id) == 0:
		return nil, nil, errors.New("the UID is empty")
	case isLiteral && strings.HasPrefix(text, "b") && !strings.ContainsAny(text[len(text)-1:], `'")’”`):
		doubts = append(doubts, "The first b is read as Python's mark of bytes, whose quotes the shell has taken. Put double quotes around it all.")
	case len(id) > 4 && strings.Contains(fmt.Sprintf("%X", id), "FFFFFF"):
		doubts = append(doubts, "FFFFFF is kept, but some programs put it before each byte from 80 up by mistake.")
	case octalBytes.MatchString(text):
		doubts = append(doubts, fmt.Sprintf("%s is ambiguous: its bytes are read as decimal, but may be octal.", quote(text)))
	case isNumber && !startsLikeNXP(groups[0].digits):
		doubts = append(doubts, fmt.Sprintf("%s is ambiguous: it is read as hex, but may be a decimal number. Write 0x before it if it is hex.", quote(text)))
	case onlyDigits && couldBeDecimal(groups) && !strings.Contains(text, ":"):
		doubts = append(doubts, fmt.Sprintf("%s is ambiguous: its bytes are read as hex, but may be decimal. Write 0x before it if they are hex.", quote(text)))
	}

	const iso15693Mark = 0xE0
	switch {
	case len(id) == 5 && id[0]^id[1]^id[2]^id[3] == id[4]:
		doubts = append(doubts, fmt.Sprintf("The fifth byte, %02X, is the check byte of the other four, as in the format cl1-bcc, and is left out.", id[4]))
		id = id[:4]
	case (len(id) == 6 || len(id) == 9) && bytes.HasSuffix(id, []byte{0x90, 0x00}):
		doubts = append(doubts, "The last two bytes, 90 00, are a PC/SC reader's status, and are left out.")
		id = id[:len(id)-2]
	case len(id) == 8 && id[7] == iso15693Mark && id[0] == iso15693Mark:
		doubts = append(doubts, "Both ends are E0, so the byte order is ambiguous; it is kept as typed.")
	case len(id) == 8 && id[7] == iso15693Mark:
		doubts = append(doubts, "Eight bytes that end in E0 are read as an ISO 15693 UID in reverse, and turned round.")
		slices.Reverse(id)
	}
	return id, doubts, nil
}

// startsLikeNXP reports 14 digits that start with 04. No decimal format of
// that length has a leading zero.
func startsLikeNXP(digits string) bool {
	return len(digits) == 14 && strings.HasPrefix(digits, "04")
}
