package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/recording"
	"github.com/nfcident/nfcident/ndef"
)

const (
	// shortestRun is how many bytes in a row show a secret. Fewer could be chance.
	shortestRun = 4
	// longestPlainAnswer is the length of a frame of a version, with its status.
	longestPlainAnswer = 10
)

// A substitution replaces secrets with stand-ins of the same length, in each form in which
// cards send them, and in any part of at least shortestRun bytes.
type substitution []swap

type swap struct{ secret, standIn []byte }

// with adds a secret, unless that is known already or says nothing.
func (s substitution) with(secret, standIn []byte) substitution {
	if isUniform(secret) || slices.ContainsFunc(s, func(known swap) bool { return bytes.Equal(known.secret, secret) }) {
		return s
	}
	return slices.Concat(s, substitution{
		{secret, standIn}, {reversed(secret), reversed(standIn)}, {withCheckBytes(secret), withCheckBytes(standIn)},
	})
}

func isUniform(b []byte) bool { return len(b) == 0 || bytes.Count(b, b[:1]) == len(b) }

func reversed(b []byte) []byte {
	b = slices.Clone(b)
	slices.Reverse(b)
	return b
}

// withCheckBytes lays a UID out as anticollision does, and as a tag's first pages do.
func withCheckBytes(id []byte) (laidOut []byte) {
	const cascadeTag = 0x88
	if !slices.Contains([]int{4, 7, 10}, len(id)) {
		return nil
	}
	for ; len(id) > 4; id = id[3:] {
		laidOut = append(laidOut, id[0], id[1], id[2], cascadeTag^xor(id[:3]))
	}
	return slices.Concat(laidOut, id, []byte{xor(id)})
}

func xor(b []byte) (sum byte) {
	for _, each := range b {
		sum ^= each
	}
	return sum
}

// bytes also returns how many bytes were part of a secret.
func (s substitution) bytes(b []byte) (masked []byte, covered int) {
	masked = slices.Clone(b)
	for i := 0; i < len(b); {
		standIn := s.longestAt(b[i:])
		covered += copy(masked[i:], standIn)
		i += max(1, len(standIn))
	}
	return masked, covered
}

// longestAt returns the stand-in for the longest part of a secret with which b starts.
func (s substitution) longestAt(b []byte) (standIn []byte) {
	for _, swap := range s {
		for start := range swap.secret {
			n := 0
			for n < len(b) && start+n < len(swap.secret) && b[n] == swap.secret[start+n] {
				n++
			}
			if n > len(standIn) && n >= min(shortestRun, len(swap.secret)) && !isUniform(b[:n]) {
				standIn = swap.standIn[start:][:n]
			}
		}
	}
	return standIn
}

// text finds whole secrets in hex, as in the URL of a tag that mirrors its UID.
func (s substitution) text(text string) string {
	for _, swap := range s {
		if len(swap.secret) < shortestRun {
			continue
		}
		pattern := regexp.MustCompile("(?i)" + strings.ReplaceAll(fmt.Sprintf("% X", swap.secret), " ", "(?:[ :-]|%3A)?"))
		text = pattern.ReplaceAllLiteralString(text, fmt.Sprintf("%X", swap.standIn))
	}
	return text
}

func (s substitution) evidence(e identify.Evidence) identify.Evidence {
	atr := e.ATR
	for _, field := range []*identify.Bytes{(*identify.Bytes)(&e.UID), &e.ATS, &e.ATQB, &e.ATR, &e.Version, &e.Signature} {
		*field, _ = s.bytes(*field)
	}
	if last := len(atr) - 1; last > 0 {
		e.ATR[last] = atr[last] ^ xor(atr[:last]) ^ xor(e.ATR[:last]) // its check byte
	}
	if len(e.Records) > 0 {
		e.Records = s.records(e.Records)
	}
	return e
}

// records goes through JSON, so that it misses no field. If that fails it gives none.
func (s substitution) records(records []ndef.Record) (masked []ndef.Record) {
	text, err := json.Marshal(records)
	if err != nil || json.Unmarshal([]byte(s.text(string(text))), &masked) != nil {
		return nil
	}
	return masked
}

func (s substitution) steps(tap recording.Tap) []recording.Step {
	steps, lacksProductionData := slices.Clone(tap.Steps), len(tap.Card.Version) == productionStart
	for i, step := range steps {
		answer, covered := s.bytes(step.Answer)
		// A garbled answer is not in the evidence, and may be most of a signature or a UID.
		if step.Action == recording.Exchange && len(answer) > longestPlainAnswer && (covered == 0 || lacksProductionData) && !isBlank(answer) {
			answer = filler(len(answer), 0)
		}
		steps[i].Frame, _ = s.bytes(step.Frame)
		steps[i].Answer, steps[i].Error = answer, s.text(step.Error)
	}
	return steps
}

// isBlank allows for a status at either end.
func isBlank(answer []byte) bool { return isUniform(answer[1 : len(answer)-2]) }
