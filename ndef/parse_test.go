package ndef_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/ndef"
)

func TestRecords(t *testing.T) {
	german := func(size uint32, text string) ndef.Record {
		return ndef.Record{Kind: ndef.KindText, Type: "T", Size: size, Text: text, Language: "de"}
	}
	const classic, lowEnergy = "application/vnd.bluetooth.ep.oob", "application/vnd.bluetooth.le.oob"
	for name, test := range map[string]struct {
		message []byte
		want    ndef.Record
	}{
		"URI":             {unhex("D1010855016E78702E636F6D"), ndef.Record{Kind: "uri", Type: "U", Size: 8, URI: "http://www.nxp.com"}},
		"three chunks":    {unhex("B1010355016E78 360002702E 560003636F6D"), ndef.Record{Kind: "uri", Type: "U", Size: 8, URI: "http://www.nxp.com"}},
		"reserved prefix": {unhex("D10102552461"), uriRecord("a")},
		"with an id":      {encode(part{tnf: 1, typeName: "U", id: "first", payload: "\x00a", long: true}), uriRecord("a")},
		"trailing bytes":  {append(encode(uri("a")), encode(uri("older"))...), uriRecord("a")},
		"line feed":       {encode(uri("a\n")), ndef.Record{Kind: "uri", Type: "U", Size: 3, URI: `a\n`}},
		"absolute URI":    {encode(part{tnf: 3, typeName: "urn:a", payload: "x"}), ndef.Record{Kind: "uri", Type: "urn:a", Size: 1, URI: "urn:a"}},

		"UTF-16, big-endian":    {unhex("D1010954826465FEFF00C400DF"), german(9, "Äß")},
		"UTF-16, little-endian": {unhex("D1010954826465FFFEC400DF00"), german(9, "Äß")},
		"UTF-16, no mark":       {unhex("D101075482646500C400DF"), german(7, "Äß")},
		"surrogate pair":        {unhex("D1010954826465FFFE3DD800DE"), german(9, "😀")},
		"lone surrogate":        {unhex("D1010754826465D83D0041"), german(7, "\uFFFDA")},
		"half a unit":           {unhex("D1010654826465004100"), german(6, "A\uFFFD")},
		"UTF-8 with a mark":     {unhex("D1010754026465EFBBBF41"), german(7, "A")},
		"invalid UTF-8":         {unhex("D101065402646541FF42"), german(6, "A\uFFFDB")},
		"direction in UTF-16":   {unhex("D1010754826465202E001B"), german(7, `\u202e\x1b`)},
		"hostile language":      {unhex("D1010354011B41"), ndef.Record{Kind: "text", Type: "T", Size: 3, Text: "A", Language: `\x1b`}},
		"chunks split a letter": {encode(text("é").inChunks(4)), ndef.Record{Kind: "text", Type: "T", Size: 5, Text: "é", Language: "en"}},

		"poster": {
			unhex("D102215370 91010A55036E666370792E6F7267 1101085402656E6E66637079 51030161637400"),
			ndef.Record{Kind: "poster", Type: "Sp", Size: 33, URI: "http://nfcpy.org", Titles: []ndef.Title{{Text: "nfcpy", Language: "en"}}},
		},
		"poster in a poster": {encode(poster(poster(uri("b")), uri("a"))), ndef.Record{Kind: "poster", Type: "Sp", Size: 17, URI: "a"}},

		"plain text":     {encode(mime("Text/Plain; charset=utf-8", "a\nb")), ndef.Record{Kind: "mime", Type: "Text/Plain; charset=utf-8", Size: 3, Text: `a\nb`}},
		"UTF-16 file":    {encode(mime("text/plain", "\xFF\xFEa\x00")), ndef.Record{Kind: "mime", Type: "text/plain", Size: 4, Text: "a"}},
		"binary as text": {encode(mime("text/plain", "a\x00b\x00")), ndef.Record{Kind: "mime", Type: "text/plain", Size: 4, Withheld: true}},
		"JSON":           {encode(mime("application/json", "{}")), ndef.Record{Kind: "mime", Type: "application/json", Size: 2, Text: "{}"}},
		"JSON suffix":    {encode(mime("application/ld+json", "{}")), ndef.Record{Kind: "mime", Type: "application/ld+json", Size: 2, Text: "{}"}},
		"image":          {encode(mime("image/png", "PNG")), ndef.Record{Kind: "mime", Type: "image/png", Size: 3}},
		"vCard":          {encode(mime("text/x-vCard", "FN:A")), ndef.Record{Kind: "mime", Type: "text/x-vCard", Size: 4, Withheld: true}},
		"vCard as JSON":  {encode(mime("application/vcard+json", "[]")), ndef.Record{Kind: "mime", Type: "application/vcard+json", Size: 2, Withheld: true}},

		"Android app": {
			unhex("D40F0F616E64726F69642E636F6D3A706B67636F6D2E6578616D706C652E616172"),
			ndef.Record{Kind: "android-app", Type: "android.com:pkg", Size: 15, Package: "com.example.aar"},
		},
		"external":        {encode(part{tnf: 4, typeName: "example.com:\x07", payload: "x"}), ndef.Record{Kind: "external", Type: `example.com:\a`, Size: 1}},
		"handover":        {encode(part{tnf: 1, typeName: "Hs", payload: "\x12"}), ndef.Record{Kind: "handover", Type: "Hs", Size: 1}},
		"signature":       {encode(part{tnf: 1, typeName: "Sig", payload: "x"}), ndef.Record{Kind: "unknown", Type: "Sig", Size: 1}},
		"unknown format":  {encode(part{tnf: 5, payload: "x"}), ndef.Record{Kind: "unknown", Size: 1}},
		"reserved format": {encode(part{tnf: 7, typeName: "U", payload: "x"}), ndef.Record{Kind: "unknown", Type: "U", Size: 1}},

		"Wi-Fi": {
			encode(wifi("home", "12345678")),
			ndef.Record{Kind: "wifi", Type: "application/vnd.wfa.wsc", Size: 46, SSID: "home", Security: "WPA-Personal/WPA2-Personal", Withheld: true},
		},
		"open Wi-Fi": {
			encode(mime("application/vnd.WFA.wsc", wifiAttribute(0x1045, "cafe")+wifiAttribute(0x1003, "\x00\x01"))),
			ndef.Record{Kind: "wifi", Type: "application/vnd.WFA.wsc", Size: 14, SSID: "cafe", Security: "open"},
		},
		"broken Wi-Fi": {
			encode(mime("application/vnd.wfa.wsc", wifiAttribute(0x1045, "cafe")+"\x10")),
			ndef.Record{Kind: "wifi", Type: "application/vnd.wfa.wsc", Size: 9, Withheld: true},
		},
		"Bluetooth": {
			encode(mime(classic, "\x18\x00ADDRES"+bluetoothItem(9, "Speaker")+bluetoothItem(8, "Spk")+"\x00\x00")),
			ndef.Record{Kind: "bluetooth", Type: classic, Size: 24, DeviceName: "Speaker", Withheld: true},
		},
		"Bluetooth LE": {
			encode(mime(lowEnergy, bluetoothItem(0x1B, "ADDRES\x00")+bluetoothItem(8, "Pen"))),
			ndef.Record{Kind: "bluetooth", Type: lowEnergy, Size: 14, DeviceName: "Pen", Withheld: true},
		},
		"broken Bluetooth": {
			encode(mime(lowEnergy, bluetoothItem(8, "Pen")+"\x09")),
			ndef.Record{Kind: "bluetooth", Type: lowEnergy, Size: 6, Withheld: true},
		},
	} {
		t.Run(name, func(t *testing.T) { check(t, ndef.Parse(test.message), ndef.StatusRead, test.want) })
	}
}

func TestEmptyMessages(t *testing.T) {
	check(t, ndef.Parse(nil), ndef.StatusEmpty)
	check(t, ndef.Parse(unhex("D00000")), ndef.StatusEmpty, ndef.Record{Kind: ndef.KindEmpty})
}

func TestMalformedMessageKeepsEarlierRecords(t *testing.T) {
	const good = "9101025500 61"
	for bad, problem := range map[string]string{
		"":                            "is missing or incomplete",
		"41017FFFFFFF55":              "is missing or incomplete",
		"4101FFFFFFFF55":              "is missing or incomplete",
		"59010155FF":                  "is missing or incomplete",
		"310102550061":                "is missing or incomplete",
		"D10102550061":                "begins a second message",
		"710102550061":                "ends the message before its last chunk",
		"310102550061 510102550061":   "is interrupted before its last chunk",
		"310102550061 5601015561":     "is interrupted before its last chunk",
		"56000161":                    "is a chunk that continues nothing",
		"50000161":                    "is marked as empty but is not",
		"55010055":                    "is marked as having no type but has one",
		"51010055":                    "is a URI record without a URI",
		"51010054":                    "is a text record that is too short for its language code",
		"510102543F65":                "is a text record that is too short for its language code",
		"5102055370 D101015400":       "is a Smart Poster without a URI",
		"5102075370 910102550061 51 ": "is a Smart Poster with a malformed record in it",
	} {
		got := ndef.Parse(unhex(good + bad))
		check(t, got, ndef.StatusMalformed, uriRecord("a"))
		if want := "NDEF record 2 " + problem + "."; got.Problem != want {
			t.Errorf("%s: the problem is %q, want %q", bad, got.Problem, want)
		}
	}
	check(t, ndef.Parse(unhex("510102550161")), ndef.StatusMalformed)
}

func TestLimits(t *testing.T) {
	parts, records := slices.Repeat([]part{uri("a")}, 65), slices.Repeat([]ndef.Record{uriRecord("a")}, 64)
	check(t, ndef.Parse(encode(parts[:64]...)), ndef.StatusRead, records...)
	check(t, ndef.Parse(encode(parts...)), ndef.StatusPartial, records...)
	check(t, ndef.Parse(encode(poster(parts...))), ndef.StatusPartial)

	longest := strings.Repeat("\x1b", 8192-8)
	escaped := uriRecord(longest)
	escaped.URI = strings.Repeat(`\x1b`, len(longest))
	check(t, ndef.Parse(encode(uri(longest))), ndef.StatusRead, escaped)
	check(t, ndef.Parse(encode(uri(longest+"a"))), ndef.StatusPartial)
	check(t, ndef.Parse(encode(uri("a"), uri(longest))), ndef.StatusPartial, uriRecord("a"))
}

func BenchmarkParse(b *testing.B) {
	for name, message := range map[string][]byte{
		"URL":     encode(uri("https://example.com/menu")),
		"hostile": encode(text(strings.Repeat("WIFI:;://\x1b:", 740))),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				ndef.Parse(message)
			}
		})
	}
}
