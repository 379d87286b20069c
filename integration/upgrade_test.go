package integration

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

var upgradeTo = flag.String("upgrade-to", "", "the amd64 package that TestPackageUpgrade upgrades to")

const (
	lastRelease         = "4f22b94"
	guestReleasePackage = guestBin + "/release.deb"
)

// TestPackageUpgrade builds the last release's package from its commit, and runs itself in a guest.
func TestPackageUpgrade(t *testing.T) {
	if guestBus != "" {
		testUpgrade(&rig{TB: t, field: &sim.Field{}})
		return
	}
	if *upgradeTo == "" {
		t.Skip("needs the last release's commit: run `make release-test`")
	}
	bin, checkout := buildForGuest(t), t.TempDir()
	for _, command := range [][]string{
		{"git", "clone", "--quiet", "--no-checkout", "..", checkout},
		{"git", "-C", checkout, "checkout", "--quiet", lastRelease},
		{"env", "-u", "MAKEFLAGS", "-u", "VERSION", "make", "-C", checkout, "deb", "DEB_ARCHES=amd64", "DIST=dist"},
		{"sh", "-c", `cp "$0"/dist/*.deb "$1"`, checkout, filepath.Join(bin, filepath.Base(guestReleasePackage))},
		{"cp", *upgradeTo, filepath.Join(bin, filepath.Base(guestPackage))},
	} {
		if output, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", command, err, output)
		}
	}
	bootSystemd(t, bin, map[string]string{"dbus-daemon": "TestPackageUpgrade"})
}

func testUpgrade(r *rig) {
	defer r.showJournalOnFailure()
	oldVersion := strings.TrimSpace(r.run("dpkg-deb", "--field", guestReleasePackage, "Version"))
	newVersion := strings.TrimSpace(r.run("dpkg-deb", "--field", guestPackage, "Version"))
	r.run("dpkg", "--compare-versions", oldVersion, "lt", newVersion)

	r.loadModules()
	r.with(nci1)
	r.run("dpkg", "--no-triggers", "--install", guestReleasePackage)
	const settings = `NFCIDENTD_FLAGS="--probe strict --poll on-demand --removal-grace 300ms --ignore nfc7 --log-uids"` + "\n"
	must(r, os.WriteFile("/etc/default/nfcident", []byte(settings), 0))
	r.restartWith("Nice=3")
	r.run("useradd", "--no-log-init", "--groups", dbus.Group, "member")
	const oldControl = guestBin + "/old-nfcidentctl"
	r.run("cp", "/usr/bin/nfcidentctl", oldControl)
	oldWatch := r.spawn("setpriv", "--reuid", "member", "--regid", "member", "--init-groups", oldControl, "watch")

	var err error
	r.client, err = client.Connect(r.Context(), dbus.SystemBus)
	must(r, err)
	defer r.client.Close()
	r.awaitStates(dbus.StatePolling) // by the old program's claim
	r.watch()
	expectServing := func(version, sample, product string) {
		r.Helper()
		r.expectText(r.run("nfcidentctl", "status", "--json"), `"version":"`+version+`"`, `"probe":"strict"`, `"on_demand":true`)
		r.awaitStates(dbus.StatePolling)
		card := r.card(sample)
		if got := r.lay(card); got.Product != product {
			r.Errorf("version %s read %+v", version, got.Card)
		}
		r.eventually("the release's watch prints "+product, func() bool { return strings.Contains(oldWatch.output(), product) })
		r.lift(card)
		r.Logf("version %s read %s", version, product)
	}
	expectServing(oldVersion, "ntag215", "NTAG215")

	// Nobody is there to answer, so this fails if dpkg asks about the changed settings.
	r.run("dpkg", "--no-triggers", "--install", guestPackage)
	r.next(client.Interrupted)
	r.next(client.Resumed)
	expectServing(newVersion, "desfire-ev3-4k", "MIFARE DESFire EV3 4K")
	r.expectText(r.run("cat", "/etc/default/nfcident"), settings)
	r.expectText(r.run("systemctl", "show", "nfcident"), "\nNice=3\n", "\nUnitFileState=enabled\n", "\nNeedDaemonReload=no\n", "\nNRestarts=0\n")
	r.expectConfined()

	// Lending takes the new bus policy.
	r.run("setpriv", "--reuid", "member", "--regid", "member", "--init-groups", "nfcidentctl", "lend", "--",
		"busctl", "status", "org.nfcident1.Borrowers")
}
