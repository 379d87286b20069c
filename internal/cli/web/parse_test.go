package web

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestParseListenAddress(t *testing.T) {
	for text, want := range map[string]string{
		"127.0.0.1:8080": "127.0.0.1:8080", "127.0.0.2:0": "127.0.0.2:0", "[::1]:80": "[::1]:80",
		"LocalHost:65535": "127.0.0.1:65535", "[::ffff:127.0.0.1]:80": "127.0.0.1:80",

		":8080": "", "0.0.0.0:8080": "", "[::]:8080": "", "192.0.2.1:8080": "", "kiosk.example:8080": "",
		"localhost.example:80": "", "8080": "", "127.0.0.1": "", "127.0.0.1:65536": "", "127.0.0.1:http": "", "": "",
	} {
		got, err := ParseListenAddress(text)
		if (err != nil) != (want == "") || err == nil && got.String() != want {
			t.Errorf("%q: got %v, %v; want %q", text, got, err, want)
		}
	}
}

func TestParseOrigin(t *testing.T) {
	for text, want := range map[string]Origin{
		"https://kiosk.example":                 "https://kiosk.example",
		"HTTPS://Kiosk.Example:443/a/b?c#d":     "https://kiosk.example",
		"http://localhost:80/":                  "http://localhost",
		"http://localhost:443":                  "http://localhost:443",
		"http://[::1]:8080":                     "http://[::1]:8080",
		"chrome-extension://abcdefgh/page.html": "chrome-extension://abcdefgh",
		"file://":                               "null",
		"file:///srv/kiosk/index.html":          "null",
		"null":                                  "null",

		"": "", "*": "", "https://*.example": "", "kiosk.example": "", "localhost:3000": "", "https://bücher.example": "",
	} {
		if got, err := ParseOrigin(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestReadToken(t *testing.T) {
	path := filepath.Join(t.TempDir(), "token")
	for contents, problem := range map[string]string{
		"a+/=": "", "a+/=\n": "", " a+/=\r\n\r\n": "", "\uFEFFa+/=\r\n": "",
		"\xFF\xFEa\x00+\x00/\x00=\x00\r\x00\n\x00": "",

		"": "no token", "\uFEFF\n": "no token", "a+/=\nb\n": "one word", "a+/= b": "one word", "a+/=\x00": "one word",
		strings.Repeat("a+/=", 257): "longer than 1024 bytes",
	} {
		must(t, os.WriteFile(path, []byte(contents), 0o600))
		got, err := ReadToken(path)
		switch {
		case problem == "" && (got != "a+/=" || err != nil):
			t.Errorf("%q: got %q, %v", contents, got, err)
		case problem != "" && (err == nil || !strings.Contains(err.Error(), problem) || strings.Contains(err.Error(), "a+/=")):
			t.Errorf("%q: got %v, want %q without the token", contents, err, problem)
		}
	}
}
