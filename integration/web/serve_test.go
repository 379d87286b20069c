package web

import (
	"bufio"
	"net"
	"net/http"
	"regexp"
	"strings"
	"testing"
)

// follow returns a function that gives the data of the next event.
func (r *rig) follow(url string) func() string {
	request, err := http.NewRequestWithContext(r.ctx, http.MethodGet, url, nil)
	must(r.t, err)
	reply, err := http.DefaultClient.Do(request)
	must(r.t, err)
	r.t.Cleanup(func() { reply.Body.Close() })
	lines := bufio.NewScanner(reply.Body)
	return func() string {
		r.t.Helper()
		for lines.Scan() {
			if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				return data
			}
		}
		r.t.Fatalf("the stream ended: %s, %v", reply.Status, lines.Err())
		return ""
	}
}

var timeField = regexp.MustCompile(`"time":"\d{4}-[^"]+"`)

func TestEventsAreTheLinesOfWatch(t *testing.T) {
	r := newRig(t)
	daemon := r.startDaemon()
	r.ctl("sim", "tap", "ntag215")
	r.ctl("wait")
	server, address := r.serve("--token-file", r.file("\uFEFFs3cret\r\n"))
	next, watch := r.follow(address+"events?token=s3cret"), r.start("nfcidentctl", "watch", "--json")
	expect := func(parts ...string) {
		t.Helper()
		for _, part := range parts {
			got, want := timeField.ReplaceAllString(next(), "TIME"), timeField.ReplaceAllString(watch.line(), "TIME")
			if got != want || !strings.Contains(got, part) {
				t.Fatalf("got %s\nwant %s\nwith %s", got, want, part)
			}
		}
	}
	const resting, tapped, removed = `"arrived",TIME,"initial":true`, `"arrived",TIME,"reader"`, `"removed"`

	expect(resting)
	r.ctl("sim", "tap", "classic-1k")
	expect(removed, tapped)
	must(t, r.bus.Restart())
	expect(removed, resting)
	daemon.stop()
	expect(removed)
	r.startDaemon()
	r.ctl("sim", "tap", "desfire-ev3-4k")
	expect("DESFire")

	if log := address + server.stop(); strings.Contains(log, "s3cret") {
		t.Errorf("the token was printed: %s", log)
	}
}

func TestRefusals(t *testing.T) {
	r := newRig(t)
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer taken.Close()
	for _, c := range []struct {
		args    []string
		status  int
		message string
	}{
		{[]string{"--listen", "kiosk.example:0"}, 2, "this machine only"},
		{[]string{"--allow-origin", "*"}, 2, "want the URL of a page"},
		{[]string{"--listen", taken.Addr().String()}, 1, "choose another port"},
		{[]string{"--token-file", r.file("\n")}, 1, "holds no token"},
		{[]string{"--token-file", ""}, 1, "no such file"},
		{nil, 1, "nfcidentd is not running"},
	} {
		cmd := r.command("nfcidentctl", append([]string{"serve", "--listen", "127.0.0.1:0"}, c.args...)...)
		output, _ := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != c.status || !strings.Contains(string(output), c.message) {
			t.Errorf("%q: got %v and %q, want %d and %q", c.args, cmd.ProcessState, output, c.status, c.message)
		}
	}
}
