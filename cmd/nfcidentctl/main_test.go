package main

import (
	"context"
	"fmt"
	"log"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/internal/daemon"
	"github.com/nfcident/nfcident/internal/testkit/manual"
	"github.com/nfcident/nfcident/internal/testkit/privatebus"
)

// patience only ends a script that has already failed.
const patience = time.Minute

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"nfcidentctl": main,
		"nfcidentd":   func() { os.Exit(daemon.Main()) },
		"troubled":    serveTrouble,
	})
}

type busKey struct{}

func TestScripts(t *testing.T) {
	checkout, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			bus, err := privatebus.Start()
			if err != nil {
				return err
			}
			env.Defer(bus.Close)
			env.Setenv("CHECKOUT", checkout)
			env.Setenv("GORACE", "atexit_sleep_ms=0") // or each command lingers for a second
			env.Vars, env.Values[busKey{}] = append(env.Vars, bus.Env()...), bus
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "ci" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return os.Getenv("CI") != "", nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"await":     await,
			"exits":     exits,
			"recipe":    recipe,
			"free-port": freePort,
			"restart-bus": func(ts *testscript.TestScript, _ bool, _ []string) {
				ts.Check(ts.Value(busKey{}).(*privatebus.Bus).Restart())
			},
		},
	})
}

// await PATTERN COMMAND... runs the command until its output matches.
func await(ts *testscript.TestScript, _ bool, args []string) {
	pattern := regexp.MustCompile(args[0])
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if ts.Exec(args[1], args[2:]...) == nil && pattern.MatchString(ts.ReadFile("stdout")) {
			return
		}
	}
	ts.Fatalf("no match for %s", pattern)
}

// exits STATUS ARGUMENT... runs nfcidentctl, which must fail with that status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	if err := ts.Exec("nfcidentctl", args[1:]...); err == nil || err.Error() != "exit status "+args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// recipe HEADING LANGUAGE FILE... saves each block of a recipe in the manual to a file.
func recipe(ts *testscript.TestScript, _ bool, args []string) {
	blocks, err := manual.Blocks(ts.Getenv("CHECKOUT")+"/docs/recipes.md", args[0], args[1])
	ts.Check(err)
	files := args[2:]
	if len(blocks) != len(files) {
		ts.Fatalf("the recipe has %d blocks", len(blocks))
	}
	for i, file := range files {
		ts.Check(os.WriteFile(ts.MkAbs(file), []byte(blocks[i]+"\n"), 0o755))
	}
}

// free-port sets PORT to a free one on the loopback interface.
func freePort(ts *testscript.TestScript, _ bool, _ []string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	ts.Check(err)
	defer listener.Close()
	_, port, err := net.SplitHostPort(listener.Addr().String())
	ts.Check(err)
	ts.Setenv("PORT", port)
}

// serveTrouble publishes what the simulator cannot: with no arguments a daemon
// without readers, or else one failed reader for each argument.
func serveTrouble() {
	bus, err := server.Start(context.Background(), server.Config{Version: "1.0", Probe: "strict"})
	if err != nil {
		log.Fatal(err)
	}
	if len(os.Args) == 1 {
		bus.SetTrouble("the nfc module is not loaded")
	}
	for i, trouble := range os.Args[1:] {
		bus.SetReader(dbus.Reader{
			Name: "nfc" + strconv.Itoa(i), ID: "usb-1-2", Driver: "pn533_usb", Protocols: []string{"mifare", "felica"},
			State: dbus.StateFailed, Trouble: trouble, Limitations: []string{"No ATS."}, Arrivals: 7, Incomplete: 1, Failures: 2,
		})
	}
	select {}
}
