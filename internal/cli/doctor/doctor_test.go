package doctor

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/dbus/server"
	"github.com/nfcident/nfcident/internal/cli/status"
	"github.com/nfcident/nfcident/internal/radio/pcsc"
	"github.com/nfcident/nfcident/internal/testkit/privatebus"
)

const (
	usbReader  = "sys/bus/usb/devices/1-2:1.0/uevent"
	acr122u    = "INTERFACE=11/0/0\nMODALIAS=usb:v072Fp2200d0214dc00dsc00dp00ic0Bisc00ip00in00\n"
	acpiReader = "sys/bus/acpi/devices/NXP1001:00/"
	nxp1001    = "MODALIAS=acpi:NXP1001:\n"
	modulesDep = "lib/modules/6.12.0/modules.dep"
	libnfcFile = "etc/modprobe.d/blacklist-libnfc.conf"
	libnfcBans = "\n# for libnfc\nblacklist nfc\nblacklist pn533\nblacklist pn533-usb\nblacklist pcspkr\n"
	rfkillDir  = "sys/class/nfc/nfc0/rfkill3/"
)

// A change spoils a healthy machine.
type change func(*Machine)

func healthy() Machine {
	machine := Machine{Files: fstest.MapFS{}, Bus: dbus.SystemBus, Daemon: &Daemon{
		PID: 70, Snapshot: status.Snapshot{Readers: []dbus.Reader{{Name: "nfc0", State: dbus.StatePolling}}},
	}}
	for name, content := range map[string]string{
		usbReader:                     "DRIVER=pn533_usb\n" + acr122u,
		rfkillDir + "soft":            "0\n",
		rfkillDir + "hard":            "0\n",
		"sys/module/nfc/refcnt":       "1\n",
		"sys/module/pn533/refcnt":     "1\n",
		"sys/module/pn533_usb/refcnt": "0\n",
		"proc/sys/kernel/osrelease":   "6.12.0\n",
		"proc/70/comm":                "nfcidentd\n",
		"proc/70/status":              "CapEff:\t0000000000003000\n",
		ownStatus:                     "Uid:\t1000\t1000\t1000\t1000\nGid:\t1000\t1000\t1000\t1000\nGroups:\t27 990 \nCapBnd:\t000001ffffffffff\n",
		"etc/passwd":                  "root:x:0:0::/:\nkiosk:x:1000:1000::/:\n",
		"etc/group":                   "root:x:0:\nnfcident:x:990:other,kiosk\n",
		"usr/share/dbus-1/system.d/org.nfcident1.conf": "",
		modulesDep: "kernel/net/nfc/nfc.ko.xz: kernel/net/rfkill/rfkill.ko.xz\n" +
			"kernel/drivers/nfc/pn533/pn533_usb.ko.xz: kernel/net/nfc/nfc.ko.xz\nkernel/drivers/nfc/nxp-nci/nxp-nci_i2c.ko:\n",
	} {
		write(name, content)(&machine)
	}
	return machine
}

func write(name, content string) change {
	return func(m *Machine) { m.Files.(fstest.MapFS)[name] = &fstest.MapFile{Data: []byte(content)} }
}

func remove(prefix string) change {
	return func(m *Machine) {
		for name := range m.Files.(fstest.MapFS) {
			if strings.HasPrefix(name, prefix) {
				delete(m.Files.(fstest.MapFS), name)
			}
		}
	}
}

func all(changes ...change) change {
	return func(m *Machine) {
		for _, apply := range changes {
			apply(m)
		}
	}
}

func inState(state dbus.State, trouble string) change {
	return func(m *Machine) { m.Daemon.Readers[0].State, m.Daemon.Readers[0].Trouble = state, trouble }
}

func withNCI(release string) change {
	return all(write("sys/module/nci/refcnt", "1\n"), write("proc/sys/kernel/osrelease", release+"\n"))
}

func stopped(m *Machine)     { m.Daemon = nil }
func refused(m *Machine)     { m.Daemon = &Daemon{PID: 70, Err: client.ErrAccessDenied} }
func inContainer(m *Machine) { m.NetlinkHidden = true }
func onSession(m *Machine)   { m.Bus = dbus.SessionBus }
func noReaders(m *Machine)   { m.Daemon.Readers = nil }
func served(m *Machine) {
	m.Daemon.Readers = []dbus.Reader{{Name: "pcsc0", Driver: "pcsc", State: dbus.StatePolling}}
}

func troubled(trouble string) change { return func(m *Machine) { m.Daemon.Trouble = trouble } }

var (
	withPCSCD = write("proc/9/comm", "pcscd\n")
	onPi      = write("sys/firmware/devicetree/base/model", "Raspberry Pi 5 Model B Rev 1.0\x00")
	unbound   = all(write(usbReader, acr122u), remove(nfcClass+"/"), write(nfcClass, ""))
	unloaded  = all(unbound, remove("sys/module"), remove(nfcClass))
	unplugged = all(unloaded, remove(usbReader))
	held      = all(unbound, write(usbReader, "DRIVER=usbfs\n"+acr122u))
	pcscOnly  = all(unplugged, noReaders, write(usbReader, strings.Replace(acr122u, "p2200", "p223B", 1)))
	laptop    = all(unplugged, write(acpiReader+"uevent", nxp1001), write(acpiReader+"status", "15\n"))
	outsider  = all(refused, write(ownStatus, "Uid:\t1000\t1000\nGid:\t1000\nGroups:\t27 9900\n"))
)

func TestFirstThingWrong(t *testing.T) {
	for name, test := range map[string]struct {
		spoil change
		want  Finding // with parts of the texts; zero for a healthy machine
	}{
		"healthy":         {all(), Finding{}},
		"unknown model":   {remove(usbReader), Finding{}},
		"no reader":       {unplugged, Finding{"hardware", Problem, "no known NFC reader", "plug one in"}},
		"chip not fitted": {all(laptop, write(acpiReader+"status", "0\n")), Finding{"hardware", Problem, "no known", ""}},

		"libnfc": {all(unloaded, write(libnfcFile, libnfcBans)), Finding{"blacklist", Problem,
			"/" + libnfcFile + ":3,4,5 blacklists nfc, pn533, pn533_usb", "sed -i '3s/^/#/;4s/^/#/;5s/^/#/' /" + libnfcFile + ","}},
		"libnfc, until reboot": {write(libnfcFile, libnfcBans), Finding{"blacklist", Warning, "next boot", "sed"}},
		"install false": {all(unloaded, write("lib/modprobe.d/it's.conf", "install pn533 /bin/false")),
			Finding{"blacklist", Problem, ":1 blacklists pn533", `'/lib/modprobe.d/it'\''s.conf'`}},
		"command line": {all(unloaded, write(usbReader, "MODALIAS=usb:v04CCp2533d0100\n"), write("proc/cmdline", "quiet modprobe.blacklist=a,pn533_usb\n")),
			Finding{"blacklist", Problem, "command line blacklists pn533_usb", "boot loader"}},
		"bans without effect": {all(
			write("usr/lib/modprobe.d/a.conf", libnfcBans), write("etc/modprobe.d/a.conf", "#blacklist nfc\nblacklist\nblacklist port100"),
			write("etc/modprobe.d/b.conf.dpkg-old", libnfcBans)), Finding{}},

		"not loaded": {unloaded, Finding{"module", Problem, "pn533_usb is not loaded", "sudo modprobe pn533_usb"}},
		"not built":  {all(unloaded, write(modulesDep, "")), Finding{"module", Problem, "6.12.0 has no module pn533_usb", "CONFIG_NFC_PN533_USB"}},
		"upgraded":   {all(unloaded, remove("lib/modules")), Finding{"module", Problem, "/lib/modules/6.12.0 is missing", "reboot"}},
		"ACPI reader": {all(laptop, write("sys/bus/i2c/devices/i2c-NXP1001:00/uevent", nxp1001)),
			Finding{"module", Problem, "nxp_nci_i2c is not loaded", "modprobe nxp_nci_i2c"}},

		"Raspberry Pi":              {all(unloaded, write(modulesDep, ""), onPi), Finding{"module", Problem, "Raspberry Pi OS has no NFC driver", "build"}},
		"Raspberry Pi, no reader":   {all(unplugged, write(modulesDep, ""), onPi), Finding{"hardware", Problem, "Raspberry Pi OS has no NFC driver", "build"}},
		"Raspberry Pi with drivers": {all(unplugged, onPi), Finding{"hardware", Problem, "no known", "plug one in"}},

		"discarding kernel": {withNCI("6.12.74+deb13+1-amd64"), Finding{"kernel", Warning, "Linux 6.12.74 discards", "6.12.75"}},
		"discarding Debian 12": {all(withNCI("6.1.0-41-amd64"), write("proc/sys/kernel/version", "#1 SMP Debian 6.1.158-1 (2025-11-09)\n")),
			Finding{"kernel", Warning, "Linux 6.1.158 discards", "6.1.165"}},
		"discarding Ubuntu": {all(withNCI("6.12.0-9-generic"), write("proc/version_signature", "Ubuntu 6.12.0-9.9-generic 6.12.53\n")),
			Finding{"kernel", Warning, "Linux 6.12.53 discards", "6.12.75"}},
		"discarding, no NCI": {write("proc/sys/kernel/osrelease", "6.12.60\n"), Finding{}},
		"fixed kernel":       {withNCI("6.12.75"), Finding{}},
		"storming laptop": {all(withNCI("6.12.75"), write("sys/bus/i2c/devices/i2c-NXP1001:00/uevent", "DRIVER=nxp-nci_i2c\n"+nxp1001)),
			Finding{"kernel", Warning, "interrupts", "6.12.93"}},

		"harmless pcscd": {withPCSCD, Finding{}},
		"libusb":         {held, Finding{"rival", Problem, "through libusb", "fuser"}},
		"neard":          {write("proc/9/comm", "neard\n"), Finding{"rival", Problem, "neard is running", "neard.service"}},

		"PC/SC reader":            {all(pcscOnly, withPCSCD, served), Finding{}},
		"PC/SC on a Raspberry Pi": {all(pcscOnly, withPCSCD, served, onPi, write(modulesDep, ""), write("proc/70/status", "CapEff:\t0\n")), Finding{}},
		"ACR122U under pcscd":     {all(held, withPCSCD, served, write(libnfcFile, libnfcBans)), Finding{}},
		"ACR122U not served":      {all(held, withPCSCD, noReaders), Finding{"pcscd", Problem, "pcscd holds the ACS ACR122U", "--pcsc off"}},
		"pcscd, no daemon":        {all(held, withPCSCD, stopped), Finding{"daemon", Problem, "not running", "enable"}},
		"no pcscd":                {pcscOnly, Finding{"pcscd", Problem, "usb 1-2:1.0 needs pcscd", "install pcscd"}},
		"only a contact slot":     {all(pcscOnly, write("run/pcscd/pcscd.comm", "")), Finding{"pcscd", Problem, "no contactless reader", "tap a tag"}},
		"pcscd hangs":             {all(pcscOnly, withPCSCD, troubled("pcscd does not answer")), Finding{"daemon", Problem, "cannot look", "pcscd does not answer"}},
		"polkit":                  {all(pcscOnly, withPCSCD, troubled(pcsc.PolkitRefusal)), Finding{"pcscd", Problem, "polkit admits only", "copy packaging/60-nfcident.rules"}},
		"polkit, another user": {all(pcscOnly, withPCSCD, served, inState(dbus.StatePolling, pcsc.PolkitRefusal), write("usr/share/polkit-1/rules.d/60-nfcident.rules", "")),
			Finding{"pcscd", Problem, "polkit admits only", "packaged service"}},
		"polkit beside the kernel": {all(withPCSCD, troubled(pcsc.PolkitRefusal)), Finding{"pcscd", Warning, "polkit", "60-nfcident.rules"}},
		"serial reader":            {all(unplugged, func(m *Machine) { m.Daemon.Readers[0].Name = "serial0" }), Finding{}},

		"ACR122U left to no pcscd": {all(unloaded, noReaders, write("etc/modprobe.d/acr122u.conf", "blacklist pn533_usb\n")),
			Finding{"pcscd", Problem, "needs pcscd", "install pcscd"}},
		"serial reader, no member": {all(unplugged, onPi, outsider), Finding{"group", Problem, "after this session began", "log out"}},
		"serial reader fails": {all(unplugged, inState(dbus.StateFailed, "no such port"), func(m *Machine) { m.Daemon.Readers[0].Name = "uart0" }),
			Finding{"reader", Problem, "no such port", "mend that cause"}},

		"unbound":      {unbound, Finding{"driver", Problem, "ACS ACR122U (usb 1-2:1.0) has no driver", "replug"}},
		"unregistered": {all(unbound, write(usbReader, "DRIVER=pn533_usb\n"+acr122u)), Finding{"driver", Problem, "has no NFC reader", "dmesg"}},
		"no I2C bus":   {all(laptop, write("sys/module/nxp_nci_i2c/refcnt", "0")), Finding{"driver", Problem, "its bus is missing", "I2C controller"}},
		"built in, miswired": {all(unplugged, write("sys/bus/i2c/devices/1-0024/uevent", "MODALIAS=of:NnfcT(null)Cnxp,pn532\n"),
			write("lib/modules/6.12.0/modules.builtin", "kernel/drivers/nfc/pn533/pn533_i2c.ko\n")),
			Finding{"driver", Problem, "PN532 or PN533 (i2c 1-0024)", "wiring"}},

		"soft block":       {write(rfkillDir+"soft", "1\n"), Finding{"rfkill", Problem, "nfc0 is blocked by rfkill", "rfkill unblock nfc"}},
		"hard block":       {write(rfkillDir+"hard", "1\n"), Finding{"rfkill", Problem, "hardware switch", "switch on"}},
		"container":        {all(inContainer, stopped), Finding{"namespace", Problem, "hidden", "--network host"}},
		"client container": {inContainer, Finding{}},

		"no NET_ADMIN":      {write("proc/70/status", "CapEff:\t2000\n"), Finding{"capability", Problem, "the daemon lacks CAP_NET_ADMIN", "NET_ADMIN"}},
		"no NET_RAW":        {write("proc/70/status", "CapEff:\t1000\n"), Finding{"capability", Warning, "lacks CAP_NET_RAW", "NET_RAW"}},
		"bounded":           {all(stopped, write(ownStatus, "CapBnd:\ta80425fb\n")), Finding{"capability", Problem, "started here lacks", "--cap-add"}},
		"another's process": {all(write("proc/70/comm", "sh\n"), write("proc/70/status", "CapEff:\t0\n")), Finding{}},

		"no bus":       {all(stopped, func(m *Machine) { m.BusError = errors.New("refused") }), Finding{"bus", Problem, "refused", "start dbus"}},
		"no policy":    {all(stopped, remove("usr/share")), Finding{"policy", Problem, "not installed", "/usr/share/dbus-1/system.d"}},
		"no group":     {all(stopped, remove("etc/group")), Finding{"group", Problem, "does not exist", "systemd-sysusers"}},
		"not a member": {all(outsider, write("etc/group", "nfcident:x:990:\n")), Finding{"group", Problem, "not in the group", "usermod -aG nfcident kiosk"}},
		"old session":  {outsider, Finding{"group", Problem, "after this session began", "log out"}},
		"stale policy": {refused, Finding{"group", Problem, "although", "reload dbus"}},

		"stopped":         {stopped, Finding{"daemon", Problem, "not running", "enable --now nfcident"}},
		"stopped session": {all(stopped, onSession, remove("usr/share")), Finding{"daemon", Problem, "session bus", "--bus session"}},
		"frozen":          {func(m *Machine) { m.Daemon.Err = errors.New("no answer") }, Finding{"daemon", Problem, "no answer", "restart"}},
		"simulating":      {func(m *Machine) { m.Daemon.Simulated = true }, Finding{"daemon", Warning, "simulates", "without --simulate"}},
		"troubled":        {all(noReaders, troubled("do this")), Finding{"daemon", Problem, "cannot look", "do this"}},
		"partly troubled": {troubled("do this"), Finding{"daemon", Warning, "some kinds", "do this"}},
		"blind":           {noReaders, Finding{"daemon", Problem, "does not see", "restart"}},

		"idle":            {inState(dbus.StateIdle, ""), Finding{}},
		"busy":            {inState(dbus.StateBusy, "in\x1buse"), Finding{"reader", Problem, "nfc0 is busy: in\uFFFDuse", "other program"}},
		"ignored":         {inState(dbus.StateIgnored, ""), Finding{"reader", Warning, "nfc0 is ignored", "--ignore"}},
		"reads no cards":  {inState(dbus.StateIgnored, "only peers"), Finding{}},
		"troubled reader": {inState(dbus.StatePolling, "no clock: check it"), Finding{"reader", Warning, "nfc0 is polling: no clock", "check it"}},
		"unknown state":   {inState("melting", ""), Finding{"reader", Problem, "nfc0 is melting", "replug"}},
	} {
		t.Run(name, func(t *testing.T) {
			machine := healthy()
			test.spoil(&machine)
			findings := append(Examine(machine), Finding{})
			got := findings[slices.IndexFunc(findings, func(f Finding) bool { return f.Status != OK })]
			if got.Check != test.want.Check || got.Status != test.want.Status ||
				!strings.Contains(got.Detail, test.want.Detail) || !strings.Contains(got.Fix, test.want.Fix) {
				t.Errorf("got  %+v\nwant %+v", got, test.want)
			}
		})
	}
}

func TestModelsCaveatIsStated(t *testing.T) {
	if !slices.ContainsFunc(Examine(healthy()), func(f Finding) bool { return f.Check == "model" && strings.Contains(f.Detail, "ACR122U: ") }) {
		t.Error("nothing is said of the ACR122U")
	}
}

func TestObserveFindsTheDaemon(t *testing.T) {
	bus := privatebus.ForTest(t)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.Address)
	if got := Observe(t.Context(), dbus.SystemBus); got.Daemon != nil || got.BusError != nil {
		t.Errorf("without a daemon: %+v", got)
	}

	daemon, err := server.Start(t.Context(), server.Config{Version: "1.2"})
	if err != nil {
		t.Fatal(err)
	}
	defer daemon.Close()
	daemon.SetReader(dbus.Reader{Name: "nfc0"})
	got := Observe(t.Context(), dbus.SystemBus).Daemon
	if got == nil || got.Err != nil || got.PID == 0 || got.Version != "1.2" || len(got.Readers) != 1 {
		t.Errorf("with a daemon: %+v", got)
	}

	bus.Stop()
	if got := Observe(t.Context(), dbus.SystemBus); got.BusError == nil {
		t.Errorf("without a bus: %+v", got)
	}
}
