package ndef_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/ndef"
)

const (
	oneTimePassword = "ccccccjlkgjlevtdernkbbnrrvhcvdbljgchbgbdbvgk"
	boltQuery       = "p=4E2E289D945A66BB13377A728884E867&c=E19CCB1FED8892CE"
)

// secretTexts maps text with a secret to what may be shown of it.
var secretTexts = map[string]string{
	"https://my.yubico.com/yk/#" + oneTimePassword:                                               "https://my.yubico.com/yk/",
	"https://my.yubico.com/neo/" + oneTimePassword:                                               "https://my.yubico.com/neo/",
	"HTTPS://MY.YUBICO.COM/NEO/?123456":                                                          "HTTPS://MY.YUBICO.COM/NEO/",
	"https://my.yubico.com:443/123456":                                                           "https://my.yubico.com",
	"https://example.com/?otp=" + oneTimePassword:                                                "https://example.com/?otp=",
	"lnurlw://pay.example.com/ln/card7?" + boltQuery:                                             "lnurlw://pay.example.com",
	"LNURLW://PAY.EXAMPLE.COM:8443?" + boltQuery:                                                 "LNURLW://PAY.EXAMPLE.COM:8443",
	"lightning:lnurlw://a:b@example.com/" + boltQuery:                                            "lightning:lnurlw://a@example.com",
	"https://example.com/?to=lnurlw%3A%2F%2Fa%2Fcard":                                            "https://example.com/?to=lnurlw%3A",
	`{"pay":"lnurlw:\/\/example.com\/card"}`:                                                     `{"pay":"lnurlw:`,
	"Pay at\nlnurlw://example.com/card":                                                          `Pay at\nlnurlw://example.com`,
	"https://example.com/ln?" + boltQuery:                                                        "https://example.com/ln",
	"https://example.com/ln?p=" + strings.Repeat("A", 32) + "&id=7&c=" + strings.Repeat("B", 16): "https://example.com/ln",

	"X-HM://0023ISYWY1A2B":                            "X-HM://",
	"MT:Y.K9042C00KA0648G00":                          "MT:",
	"lightning:LNURL1DP68GURN8GHJ7UM9WFMXJCM99E3K7MF": "lightning:LNURL1",
	"otpauth://totp/My Bank:me?secret=JBSWY3DPEHPK3P": "otpauth://totp",
	"otpauth-migration://offline?data=CjEKCkhlbGxv":   "otpauth-migration://offline",
	`WIFI:S:home;T:WPA;P:open\;sesame;H:false;;`:      "WIFI:S:home;T:WPA;",
	"wifi:p:sesame;s:home;P:again;;":                  "wifi:",
	"WIFI:S:home;\nP:sesame;;":                        "WIFI:S:home;",
	"ftp://me:sesame@example.com/a":                   "ftp://me@example.com/a",
	"ftp://me@home:open@sesame@example.com/@a":        "ftp://me@home@example.com/@a",
	"ftp://me:1o/pen#@example.com":                    "ftp://me@example.com",
	"sip:me:1234@example.com and smb://:sesame@nas":   "sip:me@example.com and smb://@nas",
}

func utf16Text(text string) part {
	payload := []byte("\x82en\xFF\xFE")
	for _, unit := range utf16.Encode([]rune(text)) {
		payload = append(payload, byte(unit), byte(unit>>8))
	}
	return part{tnf: 1, typeName: "T", payload: string(payload)}
}

func TestSecretsAreHiddenInEveryField(t *testing.T) {
	for secret, shown := range secretTexts {
		for name, test := range map[string]struct {
			part part
			want ndef.Record
		}{
			"URI":          {uri(secret), ndef.Record{Kind: "uri", Type: "U", URI: shown}},
			"chunks":       {uri(secret).inChunks(3), ndef.Record{Kind: "uri", Type: "U", URI: shown}},
			"absolute URI": {part{tnf: 3, typeName: secret}, ndef.Record{Kind: "uri", Type: shown, URI: shown}},
			"text":         {text(secret), ndef.Record{Kind: "text", Type: "T", Text: shown, Language: "en"}},
			"UTF-16":       {utf16Text(secret), ndef.Record{Kind: "text", Type: "T", Text: shown, Language: "en"}},
			"MIME":         {mime("text/plain", secret), ndef.Record{Kind: "mime", Type: "text/plain", Text: shown}},
			"poster": {
				poster(text(secret), uri(secret)),
				ndef.Record{Kind: "poster", Type: "Sp", URI: shown, Titles: []ndef.Title{{Text: shown, Language: "en"}}},
			},
		} {
			t.Run(name, func(t *testing.T) {
				test.want.Size, test.want.Withheld = uint32(len(test.part.payload)), true
				check(t, ndef.Parse(encode(test.part)), ndef.StatusRead, test.want)
			})
		}
	}
}

func TestHarmlessTextIsKept(t *testing.T) {
	for _, harmless := range []string{
		"https://example.com:8443/@me?mail=me@example.com",
		"http://[::1]:80/@me",
		"ftp://me@example.com:21/",
		"ftp://anonymous:anonymous@example.com",
		"sip:me@example.com:5060",
		"https://example.com/?p=2&c=3",
		"https://example.com/?picc_data=EF963FF7828658A599F3041510671E88&cmac=94EED9EE65337086",
		"WIFI:S:cafe;T:nopass;;",
		"WiFi: see http://example.com",
		`{"url":"http://example.com:80","mail":"me@example.com"}`,
		"👩\u200D💻 東京\u3000駅",
	} {
		check(t, ndef.Parse(encode(uri(harmless))), ndef.StatusRead, uriRecord(harmless))
	}
}

// A wrong length or type must not turn a key into part of a name or a text.
func TestNoDamagedByteRevealsAKey(t *testing.T) {
	if testing.Short() {
		t.Skip("parses thousands of messages")
	}
	const key = "open-sesame-1234"
	for _, carrier := range []part{
		wifi("home", key),
		mime("application/vnd.wfa.wsc", wifiAttribute(0x100E, wifiAttribute(0x1045, "home")+wifiAttribute(0x1027, key))),
		mime("application/vnd.bluetooth.ep.oob", "\x1F\x00ADDRES"+bluetoothItem(9, "Pen")+bluetoothItem(0x0E, key)),
		mime("application/vnd.bluetooth.le.oob", bluetoothItem(9, "Pen")+bluetoothItem(0x10, key)),
	} {
		message := encode(text("Hi"), carrier, part{tnf: 5, payload: string(zeros(80))})
		keyOffset := strings.Index(string(message), key)
		for offset := range keyOffset - 1 { // the last byte before the key may say that it is a name
			if unicode.IsLower(rune(message[offset])) || message[offset] == '.' {
				continue // no length or header
			}
			for value := range 128 {
				damaged := slices.Clone(message)
				damaged[offset] ^= byte(value)
				if got := fmt.Sprint(ndef.Parse(damaged)); strings.Contains(got, "sesame") {
					t.Errorf("with byte %d set to %02X: %s", offset, damaged[offset], got)
				}
			}
		}
	}
}

func TestCleanSavedRecord(t *testing.T) {
	titles := slices.Repeat([]ndef.Title{{Text: "\n"}}, 100)
	for name, test := range map[string]struct{ saved, want ndef.Record }{
		"controls": {
			ndef.Record{Kind: "\n", Type: "\n", URI: "\n", Text: "\n", Language: "\n", Package: "\n", SSID: "\n", Security: "\n", DeviceName: "\n"},
			ndef.Record{Kind: `\n`, Type: `\n`, URI: `\n`, Text: `\n`, Language: `\n`, Package: `\n`, SSID: `\n`, Security: `\n`, DeviceName: `\n`},
		},
		"secret":      {ndef.Record{URI: "lnurlw://a/b"}, ndef.Record{URI: "lnurlw://a", Withheld: true}},
		"vCard":       {ndef.Record{Type: "text/vcard", Text: "FN:A"}, ndef.Record{Type: "text/vcard", Withheld: true}},
		"Wi-Fi text":  {ndef.Record{Kind: "wifi", Text: "sesame"}, ndef.Record{Kind: "wifi", Withheld: true}},
		"long text":   {ndef.Record{URI: "a", Text: strings.Repeat("a", 50_000)}, ndef.Record{URI: "a", Withheld: true}},
		"many titles": {ndef.Record{Titles: titles}, ndef.Record{Titles: slices.Repeat([]ndef.Title{{Text: `\n`}}, 64)}},
	} {
		if diff := cmp.Diff(test.want, test.saved.Clean()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
	if titles[0].Text != "\n" {
		t.Error("Clean changed the caller's titles")
	}
}
