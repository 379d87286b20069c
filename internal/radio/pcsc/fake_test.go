package pcsc

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/reader"
)

// The tests with the real pcscd are in integration/pcsc. The fake here plays what that
// one cannot: other releases, polkit, readers that come and go, and exact times.

const (
	classicATR = "3B8F8001804F0CA000000306030001000000006A"
	type2ATR   = "3B8F8001804F0CA0000003060300030000000068"
	acrName    = "ACS ACR122U PICC Interface 00 00"
	grace      = 180 * time.Millisecond
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

type fakeSlot struct {
	name, atr     string
	events, state uint32
	users         int32
	// answers holds the reader's, by the APDU in hex. Any other is 6A 81.
	answers map[string]string
}

// A fake is a pcscd, and the daemon's publisher.
type fake struct {
	*testing.T
	read  identify.Contents
	mu    sync.Mutex
	slots []*fakeSlot
	// greet answers an offered minor version. The client is hung up on if it returns 0.
	greet         func(offered uint32) (minor, result uint32)
	connectResult uint32
	// afterConnect stands for what happens while a client connects.
	afterConnect func()
	// hangsUpAt is an APDU that is lost once, with the connection.
	hangsUpAt string
	changed   chan struct{}
	dials     int
	apdus     []string

	readers map[string]dbus.Reader
	log     []string // arrivals and removals
	initial []string // the UIDs of those arrivals that were no taps
	cards   uint64
	trouble string
}

// withFake runs a source and its readers in a bubble, on a pcscd that setUp has prepared.
func withFake(t *testing.T, setUp, test func(*fake)) {
	synctest.Test(t, func(t *testing.T) {
		f := &fake{T: t, changed: make(chan struct{}), readers: map[string]dbus.Reader{}, afterConnect: func() {}}
		f.greet = func(offered uint32) (uint32, uint32) { return offered, 0 }
		f.slots = []*fakeSlot{{name: acrName, state: 0x02}}
		if setUp != nil {
			setUp(f)
		}
		ctx, cancel := context.WithCancel(t.Context())
		set := reader.NewSet(ctx, reader.Config{Logger: slog.New(slog.DiscardHandler), Publisher: f, Read: f.read}, reader.Mode{})
		var running sync.WaitGroup
		running.Go(func() { _ = Config{Dial: f.dial, RemovalGrace: grace}.Source(ctx, fakeRegistry{set, f}) })
		defer set.Wait()
		defer running.Wait()
		defer cancel()
		synctest.Wait()
		test(f)
	})
}

type fakeRegistry struct {
	*reader.Set
	*fake
}

func (f *fake) locked(do func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	do()
}

func (f *fake) SetTrouble(trouble string) { f.locked(func() { f.trouble = trouble }) }
func (f *fake) SetReader(r dbus.Reader)   { f.locked(func() { f.readers[r.Name] = r }) }
func (f *fake) RemoveReader(name string)  { f.locked(func() { delete(f.readers, name) }) }
func (f *fake) RemoveCard(string, uint64) { f.locked(func() { f.log = append(f.log, "-") }) }

func (f *fake) AddInitialCard(reader string, card identify.Card) uint64 {
	f.locked(func() { f.initial = append(f.initial, card.UID.String()) })
	return f.AddCard(reader, card)
}

// AddCard logs "+UID", and a question mark if the card is incomplete.
func (f *fake) AddCard(_ string, card identify.Card) (number uint64) {
	f.locked(func() {
		f.log = append(f.log, "+"+card.UID.String()+map[bool]string{false: "?"}[card.Complete])
		f.cards++
		number = f.cards
	})
	return number
}

// change is an event in pcscd, after which some time passes.
func (f *fake) change(pause time.Duration, apply func()) {
	f.locked(func() {
		apply()
		close(f.changed)
		f.changed = make(chan struct{})
	})
	time.Sleep(pause)
	synctest.Wait()
}

func (s *fakeSlot) insert(atr, id string) {
	s.atr, s.state, s.answers = atr, 0x34, map[string]string{"FFCA000000": id + "9000"}
	s.events = (s.events + 1) & 0xFFFF
}

func (s *fakeSlot) remove() { s.atr, s.state, s.events = "", 0x02, (s.events+1)&0xFFFF }

func (f *fake) expect(want string) {
	f.Helper()
	f.locked(func() {
		if got := strings.Join(f.log, " "); got != want {
			f.Errorf("events %q, want %q", got, want)
		}
		f.log = nil
	})
}

func (f *fake) dial() (net.Conn, error) {
	ours, theirs := net.Pipe()
	f.locked(func() { f.dials++ })
	go f.serve(ours)
	return theirs, nil
}

func (f *fake) table() []byte {
	table := make([]byte, 16*184)
	for i, s := range f.slots {
		row := table[i*184:]
		copy(row, s.name)
		copy(row[128:], encode(s.events, s.state, uint32(s.users)))
		copy(row[176:], encode(uint32(copy(row[140:], unhex(s.atr)))))
	}
	return table
}

func encode(words ...uint32) []byte {
	b, _ := binary.Append(nil, binary.NativeEndian, words)
	return b
}

func (f *fake) serve(conn net.Conn) {
	defer conn.Close()
	read := func(size uint32) []byte {
		b := make([]byte, size)
		_, _ = io.ReadFull(conn, b) // the next header fails too
		return b
	}
	for {
		var header struct{ Size, Command uint32 }
		if binary.Read(conn, binary.NativeEndian, &header) != nil {
			return
		}
		body := read(header.Size)
		var apdu []byte
		if header.Command == 0x09 {
			apdu = read(binary.NativeEndian.Uint32(body[12:]))
		}
		f.mu.Lock()
		reply, changed := f.answer(header.Command, body, apdu), f.changed
		f.mu.Unlock()
		if _, err := conn.Write(reply); reply == nil || err != nil {
			return
		}
		if header.Command == 0x13 {
			select {
			case <-changed:
				_, _ = conn.Write(encode(0, 0))
			case <-f.Context().Done():
			}
		}
	}
}

// answer takes every handle to be for the first slot.
func (f *fake) answer(command uint32, body, apdu []byte) []byte {
	switch command {
	case 0x11:
		if minor, result := f.greet(binary.NativeEndian.Uint32(body[4:])); minor != 0 {
			return encode(4, minor, result)
		}
		return nil
	case 0x12, 0x13:
		return f.table()
	case 0x04:
		if f.connectResult == 0 {
			f.slots[0].users++
			f.afterConnect()
		}
		copy(body[len(body)-4:], encode(f.connectResult))
	case 0x06:
		f.slots[0].users--
	case 0x09:
		if fmt.Sprintf("%X", apdu) == f.hangsUpAt {
			f.hangsUpAt, f.slots[0].users = "", 0
			return nil
		}
		f.apdus = append(f.apdus, fmt.Sprintf("%X", apdu))
		answer := []byte{0x6A, 0x81}
		if text, ok := f.slots[0].answers[f.apdus[len(f.apdus)-1]]; ok {
			answer = unhex(text)
		}
		return slices.Concat(body[:24], encode(uint32(len(answer)), 0), answer)
	}
	return body
}
