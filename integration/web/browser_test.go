package web

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"syscall"
	"testing"
	"time"
)

// A browser is headless Chromium, driven through the DevTools protocol on a pipe.
type browser struct {
	commands *os.File
	replies  *bufio.Reader
	deadline func(time.Time) error
	lastID   int
	// events holds the parameters of each event so far, by session and name.
	events map[[2]string][]json.RawMessage
}

type object = map[string]any

func startBrowser(t *testing.T) *browser {
	path, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("needs the package chromium")
	}
	must(t, err)
	theirIn, commands, err := os.Pipe()
	must(t, err)
	replies, theirOut, err := os.Pipe()
	must(t, err)
	// Not t.TempDir, which fails if a dying child process writes one more file.
	home, err := os.MkdirTemp("", "chromium")
	must(t, err)

	chromium := exec.Command(path, "--headless", "--remote-debugging-pipe", "--user-data-dir="+home,
		"--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--no-proxy-server",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
	if os.Geteuid() == 0 {
		chromium.Args = append(chromium.Args, "--no-sandbox") // or it does not start
	}
	var log bytes.Buffer
	chromium.Env = []string{"HOME=" + home, "TMPDIR=" + home, "PATH=" + os.Getenv("PATH"),
		"DBUS_SYSTEM_BUS_ADDRESS=disabled:", "DBUS_SESSION_BUS_ADDRESS=disabled:"}
	chromium.ExtraFiles, chromium.Stderr = []*os.File{theirIn, theirOut}, &log
	chromium.SysProcAttr, chromium.WaitDelay = &syscall.SysProcAttr{Setpgid: true}, time.Second
	must(t, chromium.Start())
	theirIn.Close()
	theirOut.Close()
	b := &browser{commands: commands, replies: bufio.NewReader(replies), deadline: replies.SetReadDeadline,
		events: map[[2]string][]json.RawMessage{}}
	t.Cleanup(func() {
		_ = syscall.Kill(-chromium.Process.Pid, syscall.SIGKILL)
		_ = chromium.Wait() // reports the kill
		commands.Close()
		replies.Close()
		os.RemoveAll(home)
		if t.Failed() && len(b.events) == 0 {
			t.Log(log.String())
		}
	})
	return b
}

func (b *browser) call(session, method string, params object, result any) error {
	b.lastID++
	command, err := json.Marshal(object{"id": b.lastID, "sessionId": session, "method": method, "params": params})
	if err != nil {
		return err
	}
	if _, err := b.commands.Write(append(command, 0)); err != nil {
		return err
	}
	for err = b.deadline(time.Now().Add(patience)); err == nil; {
		var message struct {
			ID                    int
			SessionID, Method     string
			Params, Result, Error json.RawMessage
		}
		var text []byte
		if text, err = b.replies.ReadBytes(0); err == nil {
			err = json.Unmarshal(text[:len(text)-1], &message)
		}
		switch {
		case message.ID != b.lastID:
			key := [2]string{message.SessionID, message.Method}
			b.events[key] = append(b.events[key], message.Params)
		case message.Error != nil:
			return fmt.Errorf("%s: %s", method, message.Error)
		case result != nil:
			return json.Unmarshal(message.Result, result)
		default:
			return nil
		}
	}
	return fmt.Errorf("%s: %w", method, err)
}

// A tab fails its test if a script in it throws.
type tab struct {
	t       *testing.T
	browser *browser
	session string
}

func (b *browser) open(t *testing.T, url string) *tab {
	t.Helper()
	var ids struct{ TargetID, SessionID string }
	must(t, b.call("", "Target.createTarget", object{"url": "about:blank"}, &ids))
	must(t, b.call("", "Target.attachToTarget", object{"targetId": ids.TargetID, "flatten": true}, &ids))
	page := &tab{t, b, ids.SessionID}
	t.Cleanup(func() {
		must(t, b.call("", "Target.closeTarget", object{"targetId": ids.TargetID}, nil))
		for _, thrown := range page.events("Runtime.exceptionThrown") {
			t.Errorf("the page threw %s", thrown)
		}
	})
	for _, domain := range []string{"Runtime", "Log", "Network"} {
		page.do(domain+".enable", nil)
	}
	page.do("Emulation.setFocusEmulationEnabled", object{"enabled": true})
	page.do("Page.navigate", object{"url": url})
	return page
}

func (p *tab) do(method string, params object) {
	p.t.Helper()
	must(p.t, p.browser.call(p.session, method, params, nil))
}

func (p *tab) events(name string) []json.RawMessage {
	return p.browser.events[[2]string{p.session, name}]
}

// await waits until the value of a JavaScript expression, as text, matches a pattern.
func (p *tab) await(expression, pattern string) {
	p.t.Helper()
	want := regexp.MustCompile(pattern)
	for deadline := time.Now().Add(patience); ; time.Sleep(10 * time.Millisecond) {
		var reply struct{ Result struct{ Value *string } }
		// This fails while the tab is between two documents.
		err := p.browser.call(p.session, "Runtime.evaluate",
			object{"expression": "(async () => String(await (" + expression + ")))()", "awaitPromise": true}, &reply)
		got := fmt.Sprint("no value: ", err)
		if reply.Result.Value != nil {
			if got = *reply.Result.Value; want.MatchString(got) {
				return
			}
		}
		if time.Now().After(deadline) {
			p.t.Fatalf("%s is %q, want a match for %q", expression, got, pattern)
		}
	}
}

// shows waits until the text that an element shows matches a pattern. A hidden one shows "".
func (p *tab) shows(selector, pattern string) {
	p.t.Helper()
	p.await(fmt.Sprintf("(e => e.checkVisibility() ? e.innerText : '')(document.querySelector(%q))", selector), pattern)
}

var keyCodes = map[string]int{"Enter": 13, "ArrowDown": 40}

// press moves the focus to an element, and presses a key.
func (p *tab) press(selector, key string) {
	p.t.Helper()
	p.await(fmt.Sprintf("(e => (e.focus(), e === document.activeElement))(document.querySelector(%q))", selector), "true")
	down := object{"type": "keyDown", "key": key, "windowsVirtualKeyCode": keyCodes[key]}
	if key == "Enter" {
		down["text"] = "\r"
	}
	p.do("Input.dispatchKeyEvent", down)
}
