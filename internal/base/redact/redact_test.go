package redact

import (
	"encoding/hex"
	"fmt"
	"testing"
)

func TestOnlyAnswersThatIdentifyTheChipAreShown(t *testing.T) {
	var c Conversation
	for _, step := range []struct{ frame, answer, want string }{
		{"", "112233", "3+"},
		{"60", "0004040201000F03", "0+0004040201000F03"},
		{"3003", "E11012000103A00C340319D101155504", "16+"},
		{"3007", "00", "0+00"},
		{"9060000000", "0401013300180591AF", "0+0401013300180591AF"},
		{"90AF000000", "0401010300180591AF", "0+0401010300180591AF"},
		{"906A000000", "F4812091AF", "3+91AF"},
		{"90AF000000", "9011F29100", "3+9100"},
		{"6A", "009011F2", "4+"},
		{"00B0000204", "D10108559000", "4+9000"},
		{"80CA9F7F00", "479051689000", "4+9000"},
		{"00000011223344", "1148112233", "5+"},
	} {
		frame, _ := hex.DecodeString(step.frame)
		answer, _ := hex.DecodeString(step.answer)
		c.Sent(frame)
		shown, hidden := c.Answer(answer)
		if got := fmt.Sprintf("%d+%X", hidden, shown); got != step.want {
			t.Errorf("after %s: got %s, want %s", step.frame, got, step.want)
		}
	}
}
