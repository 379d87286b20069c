package keyboard

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/uid"
)

// keysyms has XKB's names for the characters that are not their own name.
var keysyms = map[rune]string{'\n': "Return", ' ': "space", ':': "colon", '-': "minus", ',': "comma", '[': "bracketleft", ']': "bracketright"}

var (
	xkbKeycode = regexp.MustCompile(`<([\w+-]+)>\s*= (\d+);`)
	xkbSymbols = regexp.MustCompile(`key <([\w+-]+)>\s*\{[^}]*?[\s=]\[([^\]]*)\]`)
)

// compileKeymap returns the symbols on each key, without and with Shift, as X11 and
// Wayland have them. It returns nil if there is no such variant.
func compileKeymap(layout, variant string) map[key][]string {
	const evdevOffset = 8
	text, err := exec.Command("xkbcli", "compile-keymap", "--layout", layout, "--variant", variant).Output()
	if err != nil {
		return nil
	}
	codes, symbols := map[string]key{}, map[key][]string{}
	for _, match := range xkbKeycode.FindAllStringSubmatch(string(text), -1) {
		code, _ := strconv.Atoi(match[2])
		codes[match[1]] = key(code - evdevOffset)
	}
	for _, match := range xkbSymbols.FindAllStringSubmatch(string(text), -1) {
		symbols[codes[match[1]]] = strings.Fields(strings.ReplaceAll(match[2], ",", " "))
	}
	return symbols
}

func TestLayoutsAgreeWithXKB(t *testing.T) {
	if _, err := exec.LookPath("xkbcli"); err != nil && os.Getenv("CI") == "" {
		t.Skip("needs the package libxkbcommon-tools")
	}
	for layout, strokes := range keymaps {
		t.Run(string(layout), func(t *testing.T) {
			t.Parallel()
			if layout == "keypad" {
				symbols := compileKeymap("fr", "")
				for _, digit := range "0123456789" {
					if got := symbols[strokes[digit].key]; len(got) < 2 || got[1] != "KP_"+string(digit) || strokes[digit].shifted {
						t.Errorf("%c is typed on %v", digit, got)
					}
				}
				return
			}
			for _, variant := range likeBase {
				symbols := compileKeymap(string(layout), variant)
				if symbols == nil && variant != "" {
					continue
				}
				for character, stroke := range strokes {
					want, level := keysyms[character], 0
					if want == "" {
						want = string(character)
					}
					if stroke.shifted {
						level = 1
					}
					if got := symbols[stroke.key]; len(got) <= level || got[level] != want {
						t.Errorf("variant %q: %q is typed as level %d of %v", variant, character, level, got)
					}
				}
			}
		})
	}
}

func TestEveryFormatCanBeTyped(t *testing.T) {
	for _, format := range uid.Formats() {
		text, err := uid.UID{0x04, 0xAB, 0xCD, 0xEF, 0x12, 0x56, 0x79}.Format(format)
		if err != nil {
			t.Fatal(err)
		}
		for _, layout := range Layouts() {
			_, err := layout.Strokes(text)
			want := keymaps[layout]['['] != Stroke{} || !strings.Contains(text, "[")
			if layout == "keypad" {
				want = strings.Trim(text, "0123456789") == ""
			}
			if (err == nil) != want {
				t.Errorf("%s on %s: %v", text, layout, err)
			}
		}
	}
}

func TestConfiguredLayout(t *testing.T) {
	path := filepath.Join(t.TempDir(), "keyboard")
	if got, err := ConfiguredLayout(path); got != "us" || err != nil {
		t.Errorf("without a file: %q, %v", got, err)
	}
	for settings, want := range map[string]Layout{
		"XKBMODEL=\"pc105\"\nXKBLAYOUT=\"fr\"\nXKBVARIANT=\"latin9\"\n": "fr",
		"# XKBLAYOUT=fr\nXKBLAYOUT=gb\r\n":                              "gb",
		"XKBLAYOUT=fr\nXKBLAYOUT='de,us'\nXKBVARIANT=',dvorak'":         "de",
		"XKBLAYOUT=\"\"":                    "us",
		"XKBLAYOUT=ru":                      "",
		"XKBLAYOUT=fr\nXKBVARIANT=\"bepo\"": "",
	} {
		if err := os.WriteFile(path, []byte(settings), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := ConfiguredLayout(path); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v", settings, got, err)
		}
	}
}
