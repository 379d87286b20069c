package examples_test

import (
	"bufio"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/testkit/privatebus"
)

func TestExamples(t *testing.T) {
	bin := t.TempDir()
	if output, err := exec.Command("go", "build", "-o", bin, "../cmd/...", "./kiosk").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	t.Setenv("PATH", bin+string(filepath.ListSeparator)+os.Getenv("PATH"))

	list := filepath.Join(t.TempDir(), "allowed")
	must(t, os.WriteFile(list, []byte("\uFEFFb3:1b:18:bb  # 01020304\r\n\r\n08010203\r\n04448BD2DB6B80"), 0o600))

	for name, command := range map[string][]string{
		"go":     {"kiosk"},
		"python": {"/usr/bin/python3", "python/kiosk.py"},
		"shell":  {"shell/kiosk.sh"},
	} {
		t.Run(name, func(t *testing.T) {
			k := newKiosk(t)
			k.expectFailure("nfcidentd", append(command, list))
			k.startDaemon()
			k.expectFailure("absent", append(command, "absent"))
			must(t, k.daemon.SimulateTap(k.ctx, "", "desfire-ev3-4k", false)) // was there before, so no tap
			lines, _ := k.start(append(command, list)...)
			k.await(k.isPolling) // the example has claimed the radio
			k.awaitCard()

			expect := func(verdict, card string) {
				t.Helper()
				tapped := k.tap(card)
				k.expect(lines, verdict+" "+tapped.UID.String()+": "+tapped.Product)
			}
			expect("refused", "ntag215")
			expect("admitted", classic("B31B18BB"))
			expect("refused", classic("01020304"))
			expect("refused", classic("08010203")) // listed, but random
			expect("admitted", "desfire-ev3-4k")

			// The resting card is not judged again.
			must(t, k.bus.Restart())
			k.await(k.isPolling)
			k.last = client.Card{}
			k.awaitCard()
			expect("admitted", classic("B31B18BB"))

			k.stopDaemon()
			k.startDaemon()
			k.await(k.isPolling)
			expect("refused", "ntag215")
		})
	}
}

func classic(uid string) string { return `{"uid": "` + uid + `", "atqa": "0004", "sak": "08"}` }

func TestPythonTypes(t *testing.T) {
	mypy := exec.Command("/usr/bin/python3", "-m", "mypy", "--cache-dir", os.DevNull, "kiosk.py")
	mypy.Dir = "python"
	if output, err := mypy.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

// A kiosk is a simulating daemon that polls on demand, on a bus of its own.
type kiosk struct {
	t      *testing.T
	ctx    context.Context
	bus    *privatebus.Bus
	daemon *client.Client
	last   client.Card

	stopDaemon func()
}

func newKiosk(t *testing.T) *kiosk {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	k := &kiosk{t: t, ctx: ctx, bus: privatebus.ForTest(t)}
	var err error
	k.daemon, err = client.Dial(ctx, k.bus.Address)
	must(t, err)
	t.Cleanup(k.daemon.Close)
	return k
}

func (k *kiosk) startDaemon() {
	_, k.stopDaemon = k.start("nfcidentd", "--simulate", "--poll", "on-demand")
	k.last = client.Card{}
	k.await(func() bool {
		readers, _ := k.daemon.Readers(k.ctx)
		return len(readers) > 0
	})
}

// start runs a program until the test ends or stop is called, and returns the lines it prints.
func (k *kiosk) start(command ...string) (_ <-chan string, stop func()) {
	program := exec.Command(command[0], command[1:]...)
	program.Env, program.Stderr = append(os.Environ(), k.bus.Env()...), k.t.Output()
	program.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	stdout, err := program.StdoutPipe()
	must(k.t, err)
	must(k.t, program.Start())
	stop = sync.OnceFunc(func() {
		must(k.t, syscall.Kill(-program.Process.Pid, syscall.SIGKILL))
		_ = program.Wait() // reports the kill
	})
	k.t.Cleanup(stop)
	lines := make(chan string, 100)
	go func() {
		for scanner := bufio.NewScanner(stdout); scanner.Scan(); {
			lines <- scanner.Text()
		}
	}()
	return lines, stop
}

// expectFailure runs a program that must fail, and name the cause.
func (k *kiosk) expectFailure(cause string, command []string) {
	k.t.Helper()
	program := exec.CommandContext(k.ctx, command[0], command[1:]...)
	program.Env = append(os.Environ(), k.bus.Env()...)
	_, err := program.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() <= 0 || !strings.Contains(string(exit.Stderr), cause) {
		k.t.Fatalf("got %v, want a failure that mentions %s", err, cause)
	}
}

func (k *kiosk) isPolling() bool {
	readers, _ := k.daemon.Readers(k.ctx)
	return len(readers) > 0 && readers[0].State == dbus.StatePolling
}

// tap returns the card once it is published.
func (k *kiosk) tap(card string) client.Card {
	must(k.t, k.daemon.SimulateTap(k.ctx, "", card, false))
	return k.awaitCard()
}

// awaitCard waits for a card other than the last.
func (k *kiosk) awaitCard() client.Card {
	var cards []client.Card
	k.await(func() bool {
		cards, _ = k.daemon.Cards(k.ctx)
		return len(cards) == 1 && !slices.Equal(cards[0].UID, k.last.UID)
	})
	k.last = cards[0]
	return k.last
}

func (k *kiosk) await(condition func() bool) {
	k.t.Helper()
	for !condition() {
		must(k.t, k.ctx.Err())
		time.Sleep(10 * time.Millisecond)
	}
}

func (k *kiosk) expect(lines <-chan string, want string) {
	k.t.Helper()
	select {
	case got := <-lines:
		if got != want {
			k.t.Fatalf("got %q, want %q", got, want)
		}
	case <-k.ctx.Done():
		k.t.Fatalf("got nothing, want %q", want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
