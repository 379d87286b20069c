package integration

import (
	"strings"
	"time"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
)

// A cardSignal is an arrival or a removal as it came off the bus. The Go client
// would hide one that has no partner.
type cardSignal struct {
	at         time.Time
	added      bool
	path       godbus.ObjectPath
	properties map[string]godbus.Variant
}

// listen also hears the bare loop's empty signal, as an arrival.
func (r *rig) listen() <-chan cardSignal {
	r.Helper()
	return r.listenOn(r.connect())
}

func (r *rig) listenOn(conn *godbus.Conn) <-chan cardSignal {
	r.Helper()
	must(r, conn.AddMatchSignal(godbus.WithMatchInterface("org.freedesktop.DBus.ObjectManager")))
	must(r, conn.AddMatchSignal(godbus.WithMatchInterface("org.nfcident1.Baseline")))
	in, out := make(chan *godbus.Signal, 64), make(chan cardSignal, 1024)
	conn.Signal(in)
	go func() {
		for signal := range in {
			s := cardSignal{at: time.Now(), added: !strings.HasSuffix(signal.Name, "Removed")}
			if len(signal.Body) > 0 {
				if s.path, _ = signal.Body[0].(godbus.ObjectPath); !strings.Contains(string(s.path), "/card") {
					continue
				}
				interfaces, _ := signal.Body[1].(map[string]map[string]godbus.Variant)
				s.properties = interfaces[dbus.CardInterface]
			}
			out <- s
		}
	}()
	return out
}

func (r *rig) nextSignal(signals <-chan cardSignal, added bool) cardSignal {
	r.Helper()
	select {
	case s := <-signals:
		if s.added != added {
			r.Fatalf("a signal out of turn: %+v", s)
		}
		return s
	case <-time.After(patience):
		r.Fatalf("no signal came (arrival: %t)", added)
		return cardSignal{}
	}
}
