package busconn

import (
	"testing"

	godbus "github.com/godbus/dbus/v5"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/nfcident/nfcident/internal/testkit/privatebus"
)

var anyText = rapid.StringMatching(`[a-zµ]{0,9}`)

func anyProperties(depth int) *rapid.Generator[map[string]godbus.Variant] {
	values := []*rapid.Generator[any]{
		rapid.Bool().AsAny(), rapid.Uint32().AsAny(), rapid.Uint64().AsAny(), anyText.AsAny(),
		rapid.SliceOf(rapid.Byte()).AsAny(), rapid.SliceOf(anyText).AsAny(),
	}
	if depth > 0 {
		values = append(values, anyProperties(depth-1).AsAny(), rapid.SliceOfN(anyProperties(depth-1), 0, 3).AsAny())
	}
	return rapid.MapOfN(anyText, rapid.Map(rapid.OneOf(values...), godbus.MakeVariant), 0, 6)
}

// dbus-daemon validates every byte, and drops the sender of a malformed message.
func TestSignalsPassARealBus(t *testing.T) {
	received := make(chan *godbus.Signal, 1)
	conn, err := Dial(t.Context(), privatebus.ForTest(t).Address, Options{OnSignal: func(signal *godbus.Signal) {
		if signal.Sender != BusName {
			received <- signal
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if err := conn.CallBus(t.Context(), "AddMatch", "interface='org.example'").Err; err != nil {
		t.Fatal(err)
	}

	rapid.Check(t, func(t *rapid.T) {
		path := godbus.ObjectPath(rapid.StringMatching(`/[a-z]{0,9}`).Draw(t, "path"))
		body := []any{path, rapid.MapOfN(anyText, anyProperties(1), 0, 3).Draw(t, "interfaces"), rapid.SliceOf(anyText).Draw(t, "names")}
		if err := conn.Broadcast(NewSignal(path, SignalKind{"org.example", "Changed", "oa{sa{sv}}as"}, body...)); err != nil {
			t.Fatal(err)
		}
		select {
		case <-conn.Context().Done():
			t.Fatal("the bus refused the signal")
		case got := <-received:
			want := &godbus.Signal{Sender: got.Sender, Sequence: got.Sequence, Path: path, Name: "org.example.Changed", Body: body}
			if diff := cmp.Diff(want, got, cmpopts.EquateEmpty(), cmp.Transformer("value", godbus.Variant.Value)); diff != "" {
				t.Fatal(diff)
			}
		}
	})
}
