package keyboard

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"unicode"
)

// A key is a code from linux/input-event-codes.h, which names keys after the US layout.
type key uint16

const (
	keyEsc         key = 1
	key6           key = 7
	keyMinus       key = 12
	keyEqual       key = 13
	keyQ           key = 16
	keyLeftBrace   key = 26
	keyRightBrace  key = 27
	keyEnter       key = 28
	keySemicolon   key = 39
	keyLeftShift   key = 42
	keyM           key = 50
	keyComma       key = 51
	keyDot         key = 52
	keySlash       key = 53
	keySpace       key = 57
	keyKeypadEnter key = 96
)

var (
	topRowDigits = [10]key{11, 2, 3, 4, 5, 6, 7, 8, 9, 10}
	keypadDigits = [10]key{82, 79, 80, 81, 75, 76, 77, 71, 72, 73}
	hexLetters   = [6]key{30, 48, 46, 32, 18, 33}
)

// A Stroke is a key, with Shift or without.
type Stroke struct {
	key     key
	shifted bool
}

// A Layout is the XKB name of a keyboard layout, or "keypad".
type Layout string

// A keymap has the characters that the formats of a UID use, and Enter.
type keymap map[rune]Stroke

var (
	keypad = keymap{'\n': {key: keyEnter}}.withDigits(keypadDigits, false)
	latin  = keymap{' ': {key: keySpace}, ':': {keySemicolon, true}, '-': {key: keyMinus}, ',': {key: keyComma}}.
		with(keypad).withDigits(topRowDigits, false).withLetters()
	// The other layouts have their brackets behind AltGr.
	american = latin.with(keymap{'[': {key: keyLeftBrace}, ']': {key: keyRightBrace}})
	european = latin.with(keymap{':': {keyDot, true}, '-': {key: keySlash}})
	french   = latin.withDigits(topRowDigits, true).
			with(keymap{'a': {key: keyQ}, 'A': {keyQ, true}, ':': {key: keyDot}, '-': {key: key6}, ',': {key: keyM}})

	keymaps = map[Layout]keymap{
		"keypad": keypad,
		"us":     american, "gb": american, "pl": american,
		"at": european, "ch": european, "de": european, "dk": european, "es": european,
		"fi": european, "it": european, "no": european, "pt": european, "se": european,
		"cz": european.withDigits(topRowDigits, true),
		"fr": french,
		"be": french.with(keymap{'-': {key: keyEqual}}),
	}
)

func (m keymap) with(changes keymap) keymap {
	m = maps.Clone(m)
	maps.Copy(m, changes)
	return m
}

func (m keymap) withDigits(keys [10]key, shifted bool) keymap {
	m = maps.Clone(m)
	for i, key := range keys {
		m['0'+rune(i)] = Stroke{key, shifted}
	}
	return m
}

func (m keymap) withLetters() keymap {
	m = maps.Clone(m)
	for i, key := range hexLetters {
		letter := 'a' + rune(i)
		m[letter], m[unicode.ToUpper(letter)] = Stroke{key, false}, Stroke{key, true}
	}
	return m
}

// Layouts lists the known layouts.
func Layouts() []Layout { return slices.Sorted(maps.Keys(keymaps)) }

// Strokes returns the strokes that type a text, or none if it lacks one.
func (l Layout) Strokes(text string) ([]Stroke, error) {
	var strokes []Stroke
	for _, character := range text {
		stroke, known := keymaps[l][character]
		if !known {
			return nil, fmt.Errorf("the layout %s has no key for %q", l, character)
		}
		strokes = append(strokes, stroke)
	}
	return strokes, nil
}

// SettingsFile is where Debian and its kin keep the machine's layout.
const SettingsFile = "/etc/default/keyboard"

// likeBase lists the variants of layouts that move none of the keys that are typed.
var likeBase = []string{"", "nodeadkeys", "latin9", "oss", "azerty", "intl", "altgr-intl", "euro", "extd", "fr"}

// ConfiguredLayout returns the first layout that a settings file names, or "us" if
// there is none. An unknown layout is an error, since a guess would type wrong UIDs.
func ConfiguredLayout(path string) (Layout, error) {
	settings, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	firstValue := func(name string) (value string) {
		for _, match := range regexp.MustCompile(`(?m)^\s*`+name+`=["']?([\w-]*)`).FindAllSubmatch(settings, -1) {
			value = string(match[1]) // as in a shell, the last line holds
		}
		return value
	}
	layout, variant := Layout(cmp.Or(firstValue("XKBLAYOUT"), "us")), firstValue("XKBVARIANT")
	switch {
	case keymaps[layout] == nil:
		return "", fmt.Errorf("the keyboard layout %s in %s is not known", layout, path)
	case !slices.Contains(likeBase, variant):
		return "", fmt.Errorf("the keyboard layout %s(%s) in %s is not known", layout, variant, path)
	}
	return layout, nil
}
