package integration

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/integration/internal/bench"
)

func kernelReaders() []string {
	dirs, _ := filepath.Glob("/sys/class/nfc/nfc*")
	return dirs
}

func (r *rig) modprobe(args ...string) {
	r.Helper()
	r.run("modprobe", append([]string{"-C", "/dev/null", "-d", guestKernel}, args...)...)
}

func (r *rig) loadModules() {
	r.Helper()
	if _, err := os.Stat("/sys/module/virtual_ncidev"); err != nil {
		r.modprobe("dummy_hcd", "num=2")
		r.modprobe("-a", "usb_f_fs", "pn533_usb", "port100", "virtual_ncidev")
	}
}

// unloadModules retries, because the kernel lets go of sockets in its own time.
func (r *rig) unloadModules() {
	r.Helper()
	r.eventually("the nfc module is unloaded", func() bool {
		_ = exec.Command("rmmod", "virtual_ncidev", "nci", "pn533_usb", "pn533", "port100", "nfc_digital", "nfc").Run()
		_, err := os.Stat("/sys/module/nfc")
		return err != nil
	})
}

// showKernelLogOnFailure helps with drivers that give their reasons nowhere else.
func (r *rig) showKernelLogOnFailure() {
	_, _ = unix.Klogctl(unix.SYSLOG_ACTION_CLEAR, nil)
	r.Cleanup(func() {
		log := make([]byte, 4000)
		if n, err := unix.Klogctl(unix.SYSLOG_ACTION_READ_ALL, log); err == nil && r.Failed() {
			r.Logf("the kernel printed:\n%s", log[:n])
		}
	})
}

func (r *rig) command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	if r.bus != nil { // or else it is the guest's own system bus
		cmd.Env = append(os.Environ(), r.bus.Env()...)
	}
	return cmd
}

// try runs a command on the private bus, and returns its output and status.
func (r *rig) try(name string, args ...string) (output string, status int) {
	r.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 6*waitLimit)
	defer cancel()
	cmd := r.command(ctx, name, args...)
	printed, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		r.Fatal(err)
	}
	return string(printed), cmd.ProcessState.ExitCode()
}

func (r *rig) run(name string, args ...string) string {
	r.Helper()
	output, status := r.try(name, args...)
	if status != 0 {
		r.Fatalf("%s %v: exit status %d\n%s", name, args, status, output)
	}
	return output
}

func (r *rig) expectText(got string, want ...string) {
	r.Helper()
	for _, part := range want {
		if !strings.Contains(got, part) {
			r.Errorf("%q is missing from:\n%s", part, got)
		}
	}
}

// A process runs beside a test, and is stopped with it.
type process struct {
	*exec.Cmd
	mu      sync.Mutex
	printed bytes.Buffer
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.printed.Write(b)
}

func (p *process) output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.printed.String()
}

func (r *rig) spawn(name string, args ...string) *process {
	r.Helper()
	p := &process{Cmd: r.command(context.Background(), name, args...)}
	p.Stdout, p.Stderr = p, p
	must(r, p.Start())
	r.Cleanup(func() {
		if p.ProcessState == nil {
			r.stop(p, syscall.SIGTERM)
		}
		if log := p.output(); r.Failed() {
			r.Logf("%s printed:\n%s", name, log[max(0, len(log)-3000):])
		}
	})
	return p
}

func (r *rig) startDaemon(flags ...string) {
	r.Helper()
	r.daemon = r.spawn("nfcidentd", flags...)
}

// stop signals a process, and checks that SIGTERM gives a clean exit.
func (r *rig) stop(p *process, signal syscall.Signal) {
	r.Helper()
	_ = p.Process.Signal(signal)
	defer time.AfterFunc(waitLimit, func() { _ = p.Process.Signal(syscall.SIGQUIT) }).Stop()
	if err := p.Wait(); err != nil && signal == syscall.SIGTERM {
		r.Errorf("%s: %v", p.Path, err)
	}
}

func (p *process) pid() bench.PID { return bench.PID(p.Process.Pid) }

// expectIdle fails if the daemon keeps running with nothing to do. It may look at
// a USB reader once a second.
func (r *rig) expectIdle() {
	r.Helper()
	const mostWakeUps = 12
	r.eventually("the daemon sleeps through a second", func() bool {
		wakeUps, used := r.daemon.pid().WakeUps(), r.daemon.pid().CPUTime()
		time.Sleep(time.Second)
		return r.daemon.pid().WakeUps() <= wakeUps+mostWakeUps && r.daemon.pid().CPUTime() <= used+10*time.Millisecond
	})
}

// kernelLogLines returns a function that counts the lines logged since this call.
func (r *rig) kernelLogLines() func() int {
	_, _ = unix.Klogctl(unix.SYSLOG_ACTION_CLEAR, nil)
	return func() int {
		log := make([]byte, 1<<20)
		n, err := unix.Klogctl(unix.SYSLOG_ACTION_READ_ALL, log)
		must(r, err)
		return bytes.Count(log[:n], []byte("\n"))
	}
}

func readerName(index int) string { return fmt.Sprint("nfc", index) }
