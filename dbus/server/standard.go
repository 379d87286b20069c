package server

import (
	_ "embed"
	"encoding/hex"
	"fmt"
	"os"
	"slices"
	"strings"

	godbus "github.com/godbus/dbus/v5"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/dbus/internal/object"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

//go:embed standard.xml
var standardXML string

// interfacesAt returns nil if there is nothing at or below path.
func (s *Server) interfacesAt(path godbus.ObjectPath) []string {
	names := []string{busconn.Peer, busconn.Introspectable}
	found, ok := s.objects[path]
	if !ok {
		if isBelow(dbus.ManagerPath, path) {
			return names
		}
		return nil
	}
	names = append(names, busconn.Properties, found.iface)
	if path == dbus.ManagerPath {
		names = append(names, busconn.ObjectManager)
		if s.manager.Simulated {
			names = append(names, dbus.SimulatorInterface)
		}
	}
	return names
}

func (s *Server) introspect(call call) ([]any, error) {
	var xml strings.Builder
	xml.WriteString("<node>\n")
	for _, name := range s.interfacesAt(call.path) {
		xml.WriteString(interfaceElement(name))
	}
	var children []string
	for _, path := range s.below(call.path) {
		child, _, _ := strings.Cut(strings.TrimPrefix(string(path), childPrefix(call.path)), "/")
		if !slices.Contains(children, child) {
			children = append(children, child)
			fmt.Fprintf(&xml, "  <node name=%q/>\n", child)
		}
	}
	xml.WriteString("</node>\n")
	return []any{xml.String()}, nil
}

// interfaceElement cuts an interface out of the embedded files, which spares
// the daemon an XML parser.
func interfaceElement(name string) string {
	opening, closing := `  <interface name="`+name+`">`, "</interface>\n"
	_, rest, ours := strings.Cut(dbus.InterfaceXML, opening)
	if !ours {
		_, rest, _ = strings.Cut(standardXML, opening)
	}
	content, _, _ := strings.Cut(rest, closing)
	return opening + content + closing
}

func (s *Server) managedObjects(call call) ([]any, error) {
	tree := object.Tree{}
	for _, path := range s.below(call.path) {
		tree[path] = s.objects[path].interfaces()
	}
	return []any{tree}, nil
}

// properties returns those of the interface that the first argument names.
func (s *Server) properties(call call) (object.Properties, error) {
	found, iface := s.objects[call.path], call.args[0].(string)
	switch {
	case iface == found.iface || iface == "":
		return found.properties, nil
	case slices.Contains(s.interfacesAt(call.path), iface):
		return object.Properties{}, nil
	default:
		return nil, unknownInterface(call.path, iface)
	}
}

func (s *Server) getAll(call call) ([]any, error) {
	properties, err := s.properties(call)
	return []any{properties}, err
}

func (s *Server) get(call call) ([]any, error) {
	properties, err := s.properties(call)
	if err != nil {
		return nil, err
	}
	value, ok := properties[call.args[1].(string)]
	if !ok {
		return nil, refusal(busconn.UnknownProperty, "%s has no property %.255s", call.path, call.args[1])
	}
	return []any{value}, nil
}

func (s *Server) set(call call) ([]any, error) {
	if _, err := s.get(call); err != nil {
		return nil, err
	}
	return nil, refusal(busconn.PropertyReadOnly, "%s is read-only", call.args[1])
}

func (*connection) ping(call) ([]any, error) {
	return nil, nil
}

// machineIDFiles are the specification's two places. A system without systemd may have
// only the first, and an image may have either empty.
var machineIDFiles = []string{"/var/lib/dbus/machine-id", "/etc/machine-id"}

func (*connection) machineID(call) ([]any, error) {
	for _, name := range machineIDFiles {
		content, _ := os.ReadFile(name) // the next may be readable
		if id, err := hex.DecodeString(strings.TrimSpace(string(content))); err == nil && len(id) == 16 {
			return []any{hex.EncodeToString(id)}, nil
		}
	}
	return nil, refusal(busconn.Failed, "there is no machine id in %s", strings.Join(machineIDFiles, " or "))
}
