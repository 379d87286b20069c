package doctor

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/client"
)

const (
	ownStatus  = "proc/self/status"
	policyFile = dbus.Name + ".conf"
	reloadBus  = "sudo systemctl reload dbus"
)

var policyDirs = []string{"usr/share/dbus-1/system.d", "etc/dbus-1/system.d"}

func (e *examination) checkNamespace() []Finding {
	switch {
	case !e.exists(nfcClass):
		return nil
	case !e.NetlinkHidden:
		return fine("NFC is visible in this network namespace")
	case e.answered() && len(e.Daemon.Readers) > 0 && !e.Daemon.Simulated:
		return fine("NFC is hidden in this network namespace, but the daemon runs outside it")
	default:
		return problem("NFC is hidden in this network namespace; the kernel offers it only in the host's",
			"run nfcidentd on the host, or give the container the host's network (--network host)")
	}
}

// checkCapabilities looks at the daemon's, or else at what one started here
// could have.
func (e *examination) checkCapabilities() []Finding {
	who, mask := "a daemon started here", e.field(ownStatus, "CapBnd:")
	if e.Daemon != nil {
		dir := fmt.Sprintf("proc/%d/", e.Daemon.PID)
		if e.text(dir+"comm") != "nfcidentd" || e.Daemon.Simulated {
			return nil // in another PID namespace, or in need of none
		}
		who, mask = "the daemon", e.field(dir+"status", "CapEff:")
	}
	const fix = "run it as the packaged service (sudo systemctl restart nfcident); a container needs --cap-add "
	held, err := strconv.ParseUint(mask, 16, 64)
	switch {
	case err != nil:
		return nil
	case held&(1<<unix.CAP_NET_ADMIN) == 0:
		return problem(who+" lacks CAP_NET_ADMIN, and cannot poll", fix+"NET_ADMIN")
	case held&(1<<unix.CAP_NET_RAW) == 0:
		return warning(who+" lacks CAP_NET_RAW; NCI readers then miss MIFARE Classic and the ATS", fix+"NET_RAW")
	default:
		return fine("%s has CAP_NET_ADMIN and CAP_NET_RAW", who)
	}
}

// policyApplies is false on the session bus, and once a call has got through.
func (e *examination) policyApplies() bool {
	return e.Bus != dbus.SessionBus && !e.answered()
}

func (e *examination) checkPolicy() []Finding {
	if !e.policyApplies() {
		return nil
	}
	for _, dir := range policyDirs {
		if e.exists(dir + "/" + policyFile) {
			return fine("/%s/%s is installed", dir, policyFile)
		}
	}
	return problem("the bus policy "+policyFile+" is not installed",
		fmt.Sprintf("install the nfcident package, or copy dbus/%s from the source to /%s; then %s", policyFile, policyDirs[0], reloadBus))
}

func (e *examination) checkGroup() []Finding {
	if !e.policyApplies() {
		return nil
	}
	group := strings.Split(e.field("etc/group", dbus.Group+":"), ":") // password, id, members
	if len(group) != 3 {
		return problem("the group "+dbus.Group+" does not exist", "sudo systemd-sysusers nfcident.conf && "+reloadBus)
	}
	userID, _, _ := strings.Cut(e.field(ownStatus, "Uid:"), "\t")
	groupIDs := strings.Fields(e.field(ownStatus, "Gid:") + " " + e.field(ownStatus, "Groups:"))
	entitled := userID == "0" || slices.Contains(groupIDs, group[1])
	user := e.userName(userID)
	switch {
	case entitled && e.refused():
		return problem("the bus refuses you although you are root or in the group "+dbus.Group, reloadBus)
	case entitled:
		return fine("you are root or in the group %s", dbus.Group)
	case user != "" && slices.Contains(strings.Split(group[2], ","), user):
		return problem("you joined the group "+dbus.Group+" after this session began", "log out and in again")
	default:
		return problem("you are not in the group "+dbus.Group,
			fmt.Sprintf("sudo usermod -aG %s %s, then log out and in again", dbus.Group, cmp.Or(user, "$USER")))
	}
}

func (e *examination) refused() bool {
	return e.Daemon != nil && errors.Is(e.Daemon.Err, client.ErrAccessDenied)
}

func (t tree) userName(id string) string {
	for line := range strings.Lines(t.text("etc/passwd")) {
		if entry := strings.Split(line, ":"); len(entry) > 2 && entry[2] == id {
			return entry[0]
		}
	}
	return ""
}
