package server

import (
	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/internal/base/busconn"
	"github.com/nfcident/nfcident/uid"
)

const (
	// maxRecordSize is many times the JSON of any card.
	maxRecordSize = 64 << 10
	// maxUIDSize is several times the longest identifier of any standard.
	maxUIDSize = 64

	notApplicable busconn.ErrorName = dbus.Name + ".Error.NotApplicable"
)

func (*connection) formatUID(call call) ([]any, error) {
	id, name := uid.UID(call.args[0].([]byte)), call.args[1].(string)
	format, err := uid.ParseFormat(name)
	if err != nil {
		return nil, invalidArgs(err)
	}
	if len(id) > maxUIDSize {
		return nil, refusal(notApplicable, "no card has a UID of %d bytes", len(id))
	}
	text, err := id.Format(format)
	if err != nil {
		return nil, refusal(notApplicable, "%v", err)
	}
	return []any{text}, nil
}

func (c *connection) tap(call call) ([]any, error) {
	reader, card, add := call.args[0].(string), call.args[1].(string), call.args[2].(bool)
	if len(card) > maxRecordSize {
		return nil, refusal(busconn.InvalidArgs, "the card takes %d bytes, and the limit is %d", len(card), maxRecordSize)
	}
	return nil, invalidArgs(c.server.config.Simulator.Tap(reader, card, add))
}

func (c *connection) remove(call call) ([]any, error) {
	reader, hexUID := call.args[0].(string), call.args[1].(string)
	return nil, invalidArgs(c.server.config.Simulator.Remove(reader, hexUID))
}

func (c *connection) setPlugged(call call) ([]any, error) {
	if c.server.config.SetPlugged == nil {
		return nil, refusal(busconn.Failed, "this simulator's readers cannot be unplugged")
	}
	return nil, invalidArgs(c.server.config.SetPlugged(call.args[0].(string), call.args[1].(bool)))
}

func invalidArgs(err error) error {
	if err == nil {
		return nil
	}
	return refusal(busconn.InvalidArgs, "%v", err)
}
