package doctor

import (
	"fmt"

	"github.com/nfcident/nfcident/dbus"
)

const (
	readLog   = "'journalctl -u nfcident' has its log"
	restart   = "sudo systemctl restart nfcident"
	flagsFile = "/etc/default/nfcident"
)

// stateFixes has the states in which a reader reads cards, with no fix, and the
// others. An unknown state gets the fix of a failure.
var stateFixes = map[dbus.State]string{
	dbus.StateStarting:  "",
	dbus.StatePolling:   "",
	dbus.StateIdle:      "",
	dbus.StateBlocked:   "sudo rfkill unblock nfc",
	dbus.StateSuspended: "if the machine is not about to sleep: " + restart,
	dbus.StateBusy:      "stop the other program that uses the reader; the daemon then takes over",
	dbus.StateLent:      "wait for the program that borrowed it, or stop that: 'pgrep -af \"nfcidentctl lend\"' may show it",
	dbus.StateFailed:    "replug the reader, or unbind and bind the driver of a built-in one; " + readLog,
	dbus.StateIgnored:   "to use it, take --ignore out of " + flagsFile + ", then " + restart,
}

func (e *examination) answered() bool { return e.Daemon != nil && e.Daemon.Err == nil }

func (e *examination) checkBus() []Finding {
	switch {
	case e.BusError == nil:
		return fine("the %s bus answers", e.Bus)
	case e.Bus == dbus.SessionBus:
		return problem(e.BusError.Error(), "run this in a login session, or under dbus-run-session")
	default:
		return problem(e.BusError.Error(), "sudo systemctl start dbus; a container needs the host's /run/dbus mounted")
	}
}

func (e *examination) checkDaemon() []Finding {
	daemon := e.Daemon
	switch {
	case e.BusError != nil:
		return nil
	case daemon == nil && e.Bus == dbus.SessionBus:
		return problem("nfcidentd is not running on the session bus", "nfcidentd --bus session --simulate")
	case daemon == nil:
		return problem("nfcidentd is not running", "sudo systemctl enable --now nfcident; "+readLog)
	case e.refused():
		return problem("nfcidentd is running, but the bus refuses your calls", "join the group "+dbus.Group+", and log in again")
	case daemon.Err != nil:
		return problem(daemon.Err.Error(), restart+"; "+readLog)
	case daemon.Simulated:
		return warning("nfcidentd simulates, and serves no real reader", "start it without --simulate; the service takes its flags from "+flagsFile)
	case daemon.Trouble != "" && len(daemon.Readers) > 0:
		return warning("nfcidentd cannot look for some kinds of reader", daemon.Trouble)
	case daemon.Trouble != "":
		return problem("nfcidentd cannot look for readers", daemon.Trouble)
	case len(daemon.Readers) == 0 && len(e.registered) > 0:
		return problem("nfcidentd does not see the kernel's readers", restart+"; "+readLog)
	default:
		return fine("nfcidentd %s answers", daemon.Version)
	}
}

func (e *examination) checkReaders() []Finding {
	if !e.answered() {
		return nil
	}
	var findings []Finding
	for _, reader := range e.Daemon.Readers {
		detail := fmt.Sprintf("%s is %s", reader.Name, reader.State)
		if reader.Trouble != "" {
			detail += ": " + reader.Trouble
		}
		switch fix, known := stateFixes[reader.State]; {
		case reader.State == dbus.StateFailed && isOutsideKernel(reader):
			findings = append(findings, problem(detail, "mend that cause; the daemon keeps trying, and "+readLog)...)
		case !known:
			findings = append(findings, problem(detail, stateFixes[dbus.StateFailed])...)
		case reader.Trouble != "" && reader.State == dbus.StatePolling:
			findings = append(findings, warning(detail, reader.Trouble)...)
		case fix == "", reader.Trouble != "" && reader.State == dbus.StateIgnored: // the second reads no cards anyway
			findings = append(findings, fine("%s", detail)...)
		case reader.State == dbus.StateIgnored, reader.State == dbus.StateLent:
			findings = append(findings, warning(detail, fix)...)
		default:
			findings = append(findings, problem(detail, fix)...)
		}
	}
	return findings
}
