package ndef

import (
	"regexp"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/internal/base/plaintext"
)

// maxRecordText bounds all the text of one record. It is more than the longest
// message can yield, in which each byte is escaped as four.
const maxRecordText = 5 * maxMessageSize

// secretStarts find the place where a secret begins, which is the end of the
// first group. All text from there on is dropped, since nothing marks a
// secret's end reliably. They see escaped text, in which a line feed is the
// letter n, so none can rely on the start of a word.
var secretStarts = []*regexp.Regexp{
	// A YubiKey's one-time password, behind the factory's URL or an owner's own.
	regexp.MustCompile(`(?i)(my\.yubico\.com(?:/(?:yk|neo)/?)?)`),
	regexp.MustCompile(`(?i)()(?:cc|vv)[b-lnrt-v]{42}`),
	// A Bolt Card's payment URL, and the seed of one-time passwords.
	regexp.MustCompile(`(?i)((?:lnurlw|otpauth|otpauth-migration)(?:%3A|:(?://[\w.:@\[\]-]*)?))`),
	// A Bolt Card that was written with another scheme.
	regexp.MustCompile(`(?i)()[?&](?:p=[0-9a-f]{32}(?:&[^&]*)*?&c=|c=[0-9a-f]{16}(?:&[^&]*)*?&p=)[0-9a-f]{16}`),
	// The codes with which a HomeKit or Matter device is paired.
	regexp.MustCompile(`(?i)(X-HM://)`),
	regexp.MustCompile(`(MT:)[0-9A-Z.-]{19}`),
	// An LNURL in bech32, which may be the same URL.
	regexp.MustCompile(`(?i)(lnurl1)[0-9a-z]{6}`),
	// The key in the notation of Wi-Fi QR codes.
	regexp.MustCompile(`(?i)(WIFI:(?:.*?;)??)(?: |\\[nrt])*P:`),
	// A Wi-Fi or Bluetooth payload that a wrong length has made part of some text.
	regexp.MustCompile(`(?i)(application/vnd\.(?:wfa\.wsc|bluetooth\.[a-z.]*?oob)).*[\\\x{FFFD}]`),
}

// urlPassword matches a URL up to its user's name, and then the password. What
// cannot be a port is a password even if it holds an unescaped /, ? or #.
var urlPassword = regexp.MustCompile(`(?i)((?::\\?/\\?/|sips?:)[^/?#:\[" ]*):(?:[^/?#" ]*|\d*[^\d/?#" ][^@" ]*)@`)

// anonymousLogin is no secret: it is part of one of the URI prefixes.
const anonymousLogin = "://anonymous:anonymous@"

// contactType matches the media types of vCards.
var contactType = regexp.MustCompile(`(?i)vcard|text/directory`)

// Clean returns the record as it is safe to show: escaped, without secrets and
// of a bounded size. It is for records from an untrusted source, such as a
// saved file. It changes nothing in a record that this package returned.
func (r Record) Clean() Record {
	if r.Text != "" && (r.Kind == KindWiFi || r.Kind == KindBluetooth || contactType.MatchString(r.Type)) {
		r.Text, r.Withheld = "", true
	}
	r.Titles = slices.Clone(r.Titles[:min(len(r.Titles), maxRecords)])

	fields := []*string{(*string)(&r.Kind), &r.Type, &r.URI, &r.Text, &r.Language, &r.Package, &r.SSID, &r.Security, &r.DeviceName}
	for i := range r.Titles {
		fields = append(fields, &r.Titles[i].Text, &r.Titles[i].Language)
	}
	room := maxRecordText
	for _, field := range fields {
		escaped := plaintext.Escape(*field)
		*field = ""
		if len(escaped) <= room {
			*field = withoutSecrets(escaped)
		}
		r.Withheld = r.Withheld || *field != escaped
		room -= len(*field)
	}
	return r
}

func withoutSecrets(text string) string {
	// Taking one secret out can bring the parts of another together.
	for before := ""; text != before; {
		before = text
		text = urlPassword.ReplaceAllStringFunc(text, withoutPassword)
		end := len(text)
		for _, start := range secretStarts {
			if match := start.FindStringSubmatchIndex(text); match != nil {
				end = min(end, match[3])
			}
		}
		text = text[:end]
	}
	return text
}

func withoutPassword(login string) string {
	if strings.EqualFold(login, anonymousLogin) {
		return login
	}
	return urlPassword.ReplaceAllString(login, "$1@")
}
