package web

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/nfcident/nfcident/internal/cli"
	"github.com/nfcident/nfcident/internal/daemon"
	"github.com/nfcident/nfcident/internal/testkit/privatebus"
)

// patience only ends a test that has already failed.
const patience = time.Minute

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"nfcidentctl": func() { os.Exit(cli.Main()) },
		"nfcidentd":   func() { os.Exit(daemon.Main()) },
	})
}

// A rig runs programs on a bus of its own.
type rig struct {
	t   *testing.T
	ctx context.Context
	bus *privatebus.Bus
}

func newRig(t *testing.T) *rig {
	ctx, cancel := context.WithTimeout(t.Context(), 3*patience)
	t.Cleanup(cancel)
	return &rig{t, ctx, privatebus.ForTest(t)}
}

func (r *rig) command(name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(r.ctx, name, args...)
	cmd.Env = append(append(os.Environ(), r.bus.Env()...), "GORACE=atexit_sleep_ms=0")
	return cmd
}

// ctl runs nfcidentctl, which must succeed.
func (r *rig) ctl(args ...string) string {
	r.t.Helper()
	output, err := r.command("nfcidentctl", args...).CombinedOutput()
	if err != nil {
		r.t.Fatalf("%v: %v\n%s", args, err, output)
	}
	return strings.TrimSpace(string(output))
}

type program struct {
	t      *testing.T
	cmd    *exec.Cmd
	stdout *bufio.Scanner
	stderr strings.Builder
}

func (r *rig) start(name string, args ...string) *program {
	p := &program{t: r.t, cmd: r.command(name, args...)}
	p.cmd.Stderr = io.MultiWriter(&p.stderr, r.t.Output())
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	stdout, err := p.cmd.StdoutPipe()
	must(r.t, err)
	p.stdout = bufio.NewScanner(stdout)
	must(r.t, p.cmd.Start())
	r.t.Cleanup(func() { _ = p.cmd.Wait() }) // the test's context has killed it
	return p
}

func (p *program) line() string {
	p.t.Helper()
	if !p.stdout.Scan() {
		p.t.Fatalf("%v ended early", p.cmd.Args)
	}
	return p.stdout.Text()
}

// stop returns what the program wrote to standard error.
func (p *program) stop() string {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	must(p.t, p.cmd.Wait())
	return p.stderr.String()
}

func (r *rig) startDaemon() *program {
	daemon := r.start("nfcidentd", "--simulate", "--read", "ndef,applications")
	for r.command("nfcidentctl", "sim", "remove").Run() != nil {
		must(r.t, r.ctx.Err())
	}
	return daemon
}

// serve returns the address that the server prints.
func (r *rig) serve(args ...string) (server *program, address string) {
	server = r.start("nfcidentctl", append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	return server, server.line()
}

func (r *rig) file(contents string) string {
	path := r.t.TempDir() + "/file"
	must(r.t, os.WriteFile(path, []byte(contents), 0o600))
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
