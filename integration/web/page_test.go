package web

import (
	"encoding/csv"
	"encoding/json"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/ndef"
)

// html would show as an element of the class "injected", and end a cell of a spreadsheet.
const html = `=1+1,"</dd><img class=injected src=x onerror=alert(1)><script>alert(2)</script>`

const injected = `document.querySelectorAll(".injected, a, body script").length`

func TestBrowser(t *testing.T) {
	b := startBrowser(t)
	t.Run("visit", func(t *testing.T) { testVisit(t, b) })
	t.Run("hostile text and trouble", func(t *testing.T) { testHostileTextAndTrouble(t, b) })
	t.Run("kiosk example", func(t *testing.T) { testKioskExample(t, b) })
}

func testVisit(t *testing.T, b *browser) {
	r := newRig(t)
	daemon := r.startDaemon()
	first, address := r.serve()
	page := b.open(t, address)
	page.shows("#no-card", "Hold a card")
	page.shows("header", `Simulated\s+Live`)
	page.shows("#readers", `nfc0\s+Polling`)

	r.ctl("sim", "tap", "desfire-ev3-4k")
	page.shows("#summary", `(?s)On nfc0 · tapped at.*MIFARE DESFire EV3 4K.*04448BD2DB6B80.*Exact\s+The chip named itself.*Valid`)
	page.shows("#reasons", "signature is valid")
	must(t, b.call("", "Browser.grantPermissions", object{"permissions": []string{"clipboardReadWrite", "clipboardSanitizedWrite"}}, nil))
	page.press("#common-formats li:last-child button", "Enter")
	page.await("navigator.clipboard.readText()", "^"+r.ctl("list", "--format", "wiegand26")+"$")

	r.ctl("sim", "tap", "ntag215", "--text", html)
	page.shows("#records", regexp.QuoteMeta(html))
	page.await(injected, "^0$")
	page.press("#taps :checked", "ArrowDown")
	page.shows("#face", `(?s)No longer on nfc0.*DESFire`)
	page.checkQuiet(hostOf(t, address))

	r.bus.Stop()
	page.shows("#trouble", "The daemon is out of reach")
	page.shows("#connection", "Reconnecting")
	must(t, r.bus.Restart())
	page.shows("#face", `(?s)On nfc0 · tapped at.*NTAG215`)
	page.shows("#trouble", "^$")
	page.shows("#tap-count", "^2$")

	// The card leaves while no server runs, and the next server has another token.
	first.stop()
	page.shows("#trouble", "serve does not answer")
	r.ctl("sim", "remove")
	r.serve("--listen", hostOf(t, address), "--token-file", r.file("new&token"))
	page.shows("#token-form", "refused")
	page.await(`document.querySelector("#token").value = "new&token"`, "")
	page.press("#token", "Enter")
	page.shows("#readers", "nfc0")
	page.shows("#presence", "No longer on")
	page.await(`document.querySelector("#taps").innerText.includes("present")`, "false")

	r.ctl("sim", "unplug")
	page.shows("#trouble", "There is no reader")
	daemon.stop()
	page.shows("#trouble", "nfcidentd left the bus")
	rows := page.savedCSV()
	if uids := column(t, rows, "uid"); len(uids) != 2 || uids[0] != "04:44:8B:D2:DB:6B:80" || column(t, rows, "text")[1] != "'"+html {
		t.Errorf("saved %q", rows)
	}
}

// testHostileTextAndTrouble publishes what no simulated reader would.
func testHostileTextAndTrouble(t *testing.T, b *browser) {
	r := newRig(t)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", r.bus.Address)
	daemon, err := server.Start(r.ctx, server.Config{Bus: dbus.SystemBus})
	must(t, err)
	defer daemon.Close()
	_, address := r.serve()
	page, asText := b.open(t, address), regexp.QuoteMeta(html)
	page.do("Emulation.setDeviceMetricsOverride", object{"width": 320, "height": 640, "deviceScaleFactor": 1, "mobile": false})
	page.shows("#no-card", "There is no reader")
	daemon.SetTrouble("the nfc module is not loaded")
	page.shows("#no-card", "The nfc module is not loaded")

	daemon.SetReader(dbus.Reader{Name: "nfc0", ID: html, State: dbus.StateFailed, Trouble: html, Limitations: []string{html}})
	page.shows("#no-card", "No reader is ready")
	page.shows("#readers", `(?s)Failed.*`+asText)

	daemon.AddCard("nfc0", identify.Card{
		Evidence: identify.Evidence{
			UID: []byte{0x12, 0xE3, 0x45, 0x67}, NDEF: ndef.StatusRead,
			Records: []ndef.Record{
				{Kind: ndef.KindText, Text: html},
				{Kind: ndef.KindPoster, URI: "javascript:alert(3)//" + strings.Repeat("x", 500), Titles: []ndef.Title{{Text: html}}},
			},
			Applications: []identify.Application{{ID: "visa", Name: "Visa"}},
		},
		Product: html, Manufacturer: html, Reasons: []string{html}, Warnings: []string{html}, Candidates: []string{html + "2"},
	})
	for _, part := range []string{"#product", "#warnings", "#reasons", "#candidates", "#taps"} {
		page.shows(part, asText)
	}
	page.shows("#records", `(?s)Text\s+`+asText+`.*Smart Poster\s+javascript:alert.*Applications\s+Visa`)
	page.await(injected, "^0$")
	page.await(`document.querySelectorAll("details").forEach((details) => details.open = true),
		document.documentElement.scrollWidth <= document.documentElement.clientWidth`, "true")
	if rows := page.savedCSV(); !slices.Equal(column(t, rows, "product"), []string{"'" + html}) {
		t.Errorf("saved %q", rows)
	}
	page.checkQuiet(hostOf(t, address))

	// Even a mistake in the page could not make HTML of a card's text.
	page.await(`Promise.resolve().then(() => document.body.innerHTML = "<b></b>").catch(String)`, "TrustedHTML")

	for scheme, background := range map[string]string{"light": `^rgb\(2\d\d,`, "dark": `^rgb\(\d\d,`} {
		page.do("Emulation.setEmulatedMedia", object{"features": []object{{"name": "prefers-color-scheme", "value": scheme}}})
		page.await("getComputedStyle(document.body).backgroundColor", background)
	}

	page.await(`import("./taps.js").then(({addTap, selectedTap}) => {
		const {arrival, description} = selectedTap();
		for (let i = 0; i < 2000; i++) addTap({...arrival, product: "later"}, description);
		taps.dispatchEvent(new Event("change"));
	})`, "")
	page.shows("#product", "^later$")
	page.shows("#taps-note", "latest 2000")
	page.await(`[taps.children.length, taps.lastChild.textContent]`, "^2000,later")
}

func testKioskExample(t *testing.T, b *browser) {
	r := newRig(t)
	r.startDaemon()
	_, address := r.serve("--token-file", r.file("a+b/c=\n"), "--allow-origin", "file://")
	path, err := filepath.Abs("../../examples/browser/index.html")
	must(t, err)
	example := url.URL{Scheme: "file", Path: path, Fragment: "token=a+b/c=&server=" + hostOf(t, address)}
	page := b.open(t, example.String())

	page.shows("h1", "Tap your card")
	r.ctl("sim", "tap", "ntag215")
	page.shows("h1", "Unknown card")
	r.ctl("sim", "tap", "desfire-ev3-4k")
	page.shows("h1", "Welcome, member 1")
	r.bus.Stop()
	page.shows("h1", "Out of order")

	// The resting card is not greeted again.
	page.await(`window.shown = new Set(), new MutationObserver((changes) =>
		changes.forEach((change) => shown.add(change.addedNodes[0].data))).observe(message, {childList: true})`, "")
	must(t, r.bus.Restart())
	page.shows("h1", "Tap your card")
	r.ctl("sim", "tap", "ntag215")
	page.await("[...shown]", "^(Out of order,)?Tap your card,Unknown card$")
}

// checkQuiet fails if the browser has complained, or the page has asked another host for anything.
func (p *tab) checkQuiet(host string) {
	p.t.Helper()
	for _, entry := range p.events("Log.entryAdded") {
		p.t.Errorf("the browser logged %s", entry)
	}
	requests := p.events("Network.requestWillBeSent")
	if len(requests) == 0 {
		p.t.Error("no request was seen")
	}
	for _, event := range requests {
		var sent struct {
			Request struct {
				URL     string
				Headers struct{ Referer string }
			}
		}
		must(p.t, json.Unmarshal(event, &sent))
		if hostOf(p.t, sent.Request.URL) != host || sent.Request.Headers.Referer != "" {
			p.t.Errorf("the page sent %+v", sent.Request)
		}
	}
}

func (p *tab) savedCSV() [][]string {
	p.t.Helper()
	folder := p.t.TempDir()
	must(p.t, p.browser.call("", "Browser.setDownloadBehavior", object{"behavior": "allow", "downloadPath": folder}, nil))
	p.press("#save", "Enter")
	var text []byte
	for deadline := time.Now().Add(patience); len(text) == 0 && time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		text, _ = os.ReadFile(filepath.Join(folder, "taps.csv"))
	}
	table, marked := strings.CutPrefix(string(text), "\uFEFF")
	rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	if err != nil || !marked {
		p.t.Fatalf("saved %q: %v", text, err)
	}
	return rows
}

func column(t *testing.T, rows [][]string, name string) (cells []string) {
	t.Helper()
	i := slices.Index(rows[0], name)
	if i < 0 {
		t.Fatalf("no column %s in %q", name, rows[0])
	}
	for _, row := range rows[1:] {
		cells = append(cells, row[i])
	}
	return cells
}

func hostOf(t *testing.T, address string) string {
	t.Helper()
	parsed, err := url.Parse(address)
	must(t, err)
	return parsed.Host
}
