package bench

import (
	"bufio"
	"embed"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/nfcident/nfcident/internal/radio/sim"
)

// waitLimit only ends a run that has already failed.
const waitLimit = 20 * time.Second

//go:embed peers/*.c
var peerSources embed.FS

// Compile builds one of the C programs in the folder peers, and returns its path.
func Compile(t testing.TB, name string, flags ...string) string {
	source, err := peerSources.Open("peers/" + name + ".c")
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	path := filepath.Join(t.TempDir(), name)
	gcc := exec.Command("gcc", append([]string{"-O2", "-Wall", "-Wextra", "-Werror", "-o", path, "-x", "c", "-"}, flags...)...)
	gcc.Stdin = source
	if output, err := gcc.CombinedOutput(); err != nil {
		t.Fatalf("gcc: %v\n%s", err, output)
	}
	return path
}

// A Peer is a program that reads one card for each line on its input. It prints
// "polling" when it begins to look.
type Peer struct {
	t      testing.TB
	cmd    *exec.Cmd
	input  io.WriteCloser
	output *bufio.Scanner
}

// StartPeer runs a peer, until the end of the test at the latest.
func StartPeer(t testing.TB, cmd *exec.Cmd) *Peer {
	cmd.Stderr = os.Stderr
	input, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	output, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	p := &Peer{t, cmd, input, bufio.NewScanner(output)}
	t.Cleanup(p.Kill)
	return p
}

// PID returns the peer's process.
func (p *Peer) PID() PID { return PID(p.cmd.Process.Pid) }

// Poll starts the next search, once the last card is done with.
func (p *Peer) Poll() {
	_, _ = io.WriteString(p.input, "\n") // expect notices a peer that has ended
	p.expect("polling")
}

func (p *Peer) expect(line string) {
	defer time.AfterFunc(waitLimit, func() { _ = p.cmd.Process.Kill() }).Stop()
	if !p.output.Scan() || p.output.Text() != line {
		p.t.Fatalf("%s printed %q, want %q", p.cmd.Path, p.output.Text(), line)
	}
}

// Kill ends the peer, as a crash would.
func (p *Peer) Kill() {
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait() // reports the kill
}

// Program is for a peer that prints each card's UID once it has sent the frames, and
// lets go of the reader at SIGTERM.
func (p *Peer) Program() Program {
	p.Poll()
	return Program{
		Answer: func(card *sim.Card) time.Time {
			p.expect(card.UID.String())
			return time.Now()
		},
		Ready: p.Poll,
		Stop: func() {
			_ = p.cmd.Process.Signal(syscall.SIGTERM)
			_ = p.cmd.Wait() // may report the signal
		},
	}
}
