package nfcnl

import (
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/genetlink/genltest"
	"github.com/mdlayher/netlink"
	"github.com/mdlayher/netlink/nlenc"
	"github.com/mdlayher/netlink/nltest"
	"golang.org/x/sys/unix"
)

const testFamily = 33

func attributes(list ...netlink.Attribute) []byte { return nltest.MustMarshalAttributes(list) }

func u32(kind uint16, value uint32) netlink.Attribute {
	return netlink.Attribute{Type: kind, Data: nlenc.Uint32Bytes(value)}
}

var (
	deviceData = attributes(u32(1, 7), netlink.Attribute{Type: 2, Data: []byte("nfc7\x00")}, u32(3, 0x5E),
		netlink.Attribute{Type: 12, Data: []byte{1}}, u32(99, 0))
	targetData = attributes(u32(4, 9), u32(3, 0x10), netlink.Attribute{Type: 5, Data: nlenc.Uint16Bytes(0x0344)},
		netlink.Attribute{Type: 6, Data: []byte{0x20}}, netlink.Attribute{Type: 7, Data: []byte{8, 1, 2, 3}},
		netlink.Attribute{Type: 32, Data: []byte{0x75}})
)

func fakeKernel(t *testing.T, command uint8, flags netlink.HeaderFlags, serve genltest.Func) *Client {
	t.Helper()
	family := genetlink.Family{ID: testFamily, Name: "nfc", Version: 1}
	client, err := newClient(genltest.Dial(genltest.ServeFamily(family, genltest.CheckRequest(testFamily, command, netlink.Request|flags, serve))))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { client.Close() })
	return client
}

func replying(data []byte, err error) genltest.Func {
	return func(genetlink.Message, netlink.Message) ([]genetlink.Message, error) {
		return []genetlink.Message{{Data: data}}, err
	}
}

func TestNoSubsystem(t *testing.T) {
	if _, err := newClient(genltest.Dial(replying(nil, genltest.Error(int(unix.ENOENT))))); !errors.Is(err, ErrNoSubsystem) {
		t.Errorf("error %v", err)
	}
}

func TestDevices(t *testing.T) {
	got, err := fakeKernel(t, unix.NFC_CMD_GET_DEVICE, netlink.Dump, replying(deviceData, nil)).Devices()
	if diff := cmp.Diff([]Device{{Index: 7, Name: "nfc7", Protocols: 0x5E, Powered: true}}, got); err != nil || diff != "" {
		t.Errorf("error %v (-want +got):\n%s", err, diff)
	}
}

func TestTargets(t *testing.T) {
	got, err := fakeKernel(t, unix.NFC_CMD_GET_TARGET, netlink.Dump, replying(targetData, nil)).Targets(7)
	want := []Target{{Index: 9, Protocols: 0x10, SensRes: 0x0344, SelRes: 0x20, NFCID1: []byte{8, 1, 2, 3}, ATS: []byte{0x75}}}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("error %v (-want +got):\n%s", err, diff)
	}
}

func TestMalformedTargets(t *testing.T) {
	for name, data := range map[string][]byte{
		"no index":      attributes(u32(3, 0x10)),
		"wide SENS_RES": attributes(u32(4, 9), u32(5, 0x44)),
		"cut off":       targetData[:6],
	} {
		if got, err := fakeKernel(t, unix.NFC_CMD_GET_TARGET, netlink.Dump, replying(data, nil)).Targets(7); err == nil {
			t.Errorf("%s: accepted as %+v", name, got)
		}
	}
}

func TestStartPoll(t *testing.T) {
	for reply, want := range map[unix.Errno]error{unix.EBUSY: unix.EBUSY, errInterrupted: unix.ETIMEDOUT} {
		client := fakeKernel(t, unix.NFC_CMD_START_POLL, netlink.Acknowledge, func(m genetlink.Message, _ netlink.Message) ([]genetlink.Message, error) {
			if diff := cmp.Diff(attributes(u32(13, 0x14), u32(1, 7)), m.Data); diff != "" {
				t.Errorf("request (-want +got):\n%s", diff)
			}
			return nil, genltest.Error(int(reply))
		})
		if err := client.StartPoll(7, 0x14); !errors.Is(err, want) {
			t.Errorf("error %v, want %v", err, want)
		}
	}
}

func TestParseEvent(t *testing.T) {
	named := func(name string) []byte { return attributes(netlink.Attribute{Type: 2, Data: nlenc.Bytes(name)}) }
	for name, test := range map[string]struct {
		sender  uint16
		command uint8
		data    []byte
		want    Event
	}{
		"found":          {testFamily, unix.NFC_EVENT_TARGETS_FOUND, attributes(u32(1, 7)), Event{TargetsFound, Device{Index: 7}}},
		"unreadable":     {testFamily, unix.NFC_EVENT_DEVICE_REMOVED, nil, Event{Kind: EventsLost}},
		"target lost":    {testFamily, unix.NFC_EVENT_TARGET_LOST, named("nfc0"), Event{}},
		"other sender":   {testFamily + 1, unix.NFC_EVENT_TARGETS_FOUND, deviceData, Event{}},
		"module loaded":  {unix.GENL_ID_CTRL, unix.CTRL_CMD_NEWFAMILY, named("nfc"), Event{Kind: SubsystemAdded}},
		"another module": {unix.GENL_ID_CTRL, unix.CTRL_CMD_DELFAMILY, named("nl80211"), Event{}},
	} {
		got, ok := parseEvent(genetlink.Message{Header: genetlink.Header{Command: test.command}, Data: test.data}, test.sender, testFamily)
		if wantOK := test.want != (Event{}); ok != wantOK || ok && got != test.want {
			t.Errorf("%s: %+v, %t; want %+v", name, got, ok, test.want)
		}
	}
}

func FuzzMessages(f *testing.F) {
	f.Add(uint8(unix.NFC_EVENT_DEVICE_ADDED), deviceData)
	f.Add(uint8(unix.CTRL_CMD_NEWFAMILY), targetData)
	f.Fuzz(func(t *testing.T, command uint8, data []byte) {
		if target, _ := parseTarget(data); len(target.NFCID1)+len(target.ATS) > len(data) {
			t.Errorf("more bytes than the message holds: %+v", target)
		}
		for _, sender := range []uint16{testFamily, unix.GENL_ID_CTRL} {
			if event, ok := parseEvent(genetlink.Message{Header: genetlink.Header{Command: command}, Data: data}, sender, testFamily); ok && event.Kind == 0 {
				t.Error("an event of no kind")
			}
		}
	})
}
