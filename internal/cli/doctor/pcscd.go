package doctor

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/internal/radio/pcsc"
)

// These checks never connect to pcscd: that would start it, and polkit would judge
// the user instead of the daemon.

var rulesDirs = []string{"usr/share/polkit-1/rules.d", "etc/polkit-1/rules.d"}

func (e *examination) hasPCSCD() bool {
	return e.exists(strings.TrimPrefix(pcsc.DefaultSocket, "/")) || e.isRunning("pcscd")
}

// smartCardInterfaces returns the USB addresses of the interfaces that pcscd could
// drive. Contact slots and security keys are among them.
func (e *examination) smartCardInterfaces() (addresses []string) {
	const smartCardClass = "11/"
	for _, uevent := range e.glob("sys/bus/usb/devices/*/uevent") {
		if strings.HasPrefix(e.field(uevent, "INTERFACE="), smartCardClass) {
			addresses = append(addresses, path.Base(path.Dir(uevent)))
		}
	}
	return addresses
}

// isLeftToPCSCD reports a smart card reader that the user keeps from the kernel. libnfc's
// blacklist, which bans the whole subsystem, shows no such wish.
func (e *examination) isLeftToPCSCD(d device) bool {
	banned := func(module string) bool {
		return slices.ContainsFunc(e.bans(), func(b ban) bool { return b.module == module })
	}
	return d.boundTo == "" && slices.Contains(e.smartCardInterfaces(), d.address) && banned(d.driver.module) &&
		(e.hasPCSCD() || !banned(subsystem.module))
}

// setAsideForPCSCD takes the devices that pcscd holds, or should, out of the kernel's checks.
func (e *examination) setAsideForPCSCD() {
	e.attached = slices.DeleteFunc(e.attached, e.isLeftToPCSCD)
	if e.isRunning("pcscd") {
		held := func(d device) bool { return d.boundTo == libusbDriver }
		e.underPCSCD = slices.DeleteFunc(slices.Clone(e.attached), func(d device) bool { return !held(d) })
		e.attached = slices.DeleteFunc(e.attached, held)
	}
}

func (e *examination) daemonHas(matches func(dbus.Reader) bool) bool {
	return e.answered() && !e.Daemon.Simulated && slices.ContainsFunc(e.Daemon.Readers, matches)
}

func isPCSC(r dbus.Reader) bool { return r.Driver == pcsc.Driver }

// isOutsideKernel goes by the name: the kernel calls each of its readers nfcN.
func isOutsideKernel(r dbus.Reader) bool { return !strings.HasPrefix(r.Name, "nfc") }

// needsKernel is false if every reader in sight is served without the kernel's drivers.
// A daemon that refuses us may have a serial one.
func (e *examination) needsKernel() bool {
	return len(e.attached)+len(e.registered) > 0 || len(e.underPCSCD)+len(e.smartCardInterfaces()) == 0 && !e.daemonHas(isOutsideKernel) && !e.refused()
}

// forKernel limits a check to the machines whose readers need the kernel's drivers.
func forKernel(check func(*examination) []Finding) func(*examination) []Finding {
	return func(e *examination) []Finding {
		if !e.needsKernel() {
			return nil
		}
		return check(e)
	}
}

func (e *examination) checkPCSCD() []Finding {
	const turnOn = "take --pcsc off out of " + flagsFile + " if it is there, then " + restart
	refused := func(r dbus.Reader) bool { return strings.Contains(r.Trouble, pcsc.PolkitRefusal) }
	switch {
	case e.daemonHas(refused), e.answered() && strings.Contains(e.Daemon.Trouble, pcsc.PolkitRefusal):
		return e.explainPolkit()
	case e.daemonHas(isPCSC):
		return fine("nfcidentd serves pcscd's contactless readers")
	case e.daemonHas(isOutsideKernel) && len(e.underPCSCD) == 0:
		return nil
	case !e.needsKernel() && !e.hasPCSCD() && len(e.smartCardInterfaces()) > 0:
		return problem(fmt.Sprintf("the smart card reader at usb %s needs pcscd, which is not running", e.smartCardInterfaces()[0]),
			"install pcscd and its driver (sudo apt install pcscd libccid), then sudo systemctl enable --now pcscd.socket")
	case !e.answered() || e.Daemon.Simulated || strings.Contains(e.Daemon.Trouble, "pcscd"):
		return nil // the daemon's check tells
	case len(e.underPCSCD) > 0:
		return problem(fmt.Sprintf("pcscd holds the %s, but nfcidentd does not serve it", e.underPCSCD[0]),
			turnOn+"; or, for the kernel's driver, sudo systemctl mask --now pcscd.socket pcscd.service and replug the reader")
	case !e.needsKernel():
		return problem("nfcidentd has no contactless reader from pcscd; contact slots and security keys do not count",
			"tap a tag, since a reader of an unknown name appears with its first card; see whether pcsc_scan lists the reader; "+turnOn)
	default:
		return nil
	}
}

func (e *examination) explainPolkit() []Finding {
	const detail = "pcscd refuses nfcidentd: polkit admits only users who are logged in at the machine, unless a rule names them"
	grade := problem
	if e.daemonHas(func(r dbus.Reader) bool { return !isPCSC(r) }) && !e.daemonHas(isPCSC) && len(e.underPCSCD) == 0 {
		grade = warning // pcscd may have no contactless reader at all
	}
	if slices.ContainsFunc(rulesDirs, func(dir string) bool { return e.exists(dir + "/" + pcsc.RulesFile) }) {
		return grade(detail, pcsc.RulesFile+" admits the user nfcident, so run the daemon as the packaged service; 'journalctl -u pcscd -u polkit' names the user that was refused")
	}
	return grade(detail, fmt.Sprintf("install the nfcident package, or copy packaging/%s from the source to /%s; then %s", pcsc.RulesFile, rulesDirs[1], restart))
}
