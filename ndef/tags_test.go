package ndef_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nfcident/nfcident/ndef"
)

// memory notes what is read of it, and fails past its data.
type memory struct {
	data  []byte
	err   error // io.EOF if nil
	reads [][2]int
}

func (m *memory) ReadAt(p []byte, offset int64) (int, error) {
	m.reads = append(m.reads, [2]int{int(offset), int(offset) + len(p)})
	n, err := bytes.NewReader(m.data).ReadAt(p, offset)
	if err != nil && m.err != nil {
		err = m.err
	}
	return n, err
}

// touched lists the ranges that were read, with adjacent ones joined.
func (m *memory) touched() [][2]int {
	var joined [][2]int
	for _, read := range m.reads {
		if last := len(joined) - 1; last >= 0 && joined[last][1] == read[0] {
			joined[last][1] = read[1]
		} else {
			joined = append(joined, read)
		}
	}
	return joined
}

func zeros(n int) []byte { return make([]byte, n) }

func type2(cc string, data ...[]byte) []byte {
	return slices.Concat(zeros(12), unhex(cc), slices.Concat(data...))
}

func type3(attributes string, message []byte) []byte {
	block, sum := unhex(attributes), uint16(0)
	for _, b := range block {
		sum += uint16(b)
	}
	return append(binary.BigEndian.AppendUint16(block, sum), message...)
}

func readType3(memory io.ReaderAt, _ int) ndef.Message { return ndef.ReadType3(memory) }

// readType4 takes a container of 17 bytes, and then the file, as one memory.
func readType4(memory io.ReaderAt, _ int) ndef.Message {
	file, refusal := ndef.FindType4File(memory)
	if refusal != nil {
		return *refusal
	}
	return file.Read(io.NewSectionReader(memory, 17, 1<<20))
}

// classic1K has the directory that NFC Forum formatting writes, with every sector for NDEF.
func classic1K(data []byte) []byte {
	const trailer = "D3F7D3F7D3F7 7F078840 FFFFFFFFFFFF"
	dump := slices.Concat(zeros(16), unhex("1401"+strings.Repeat("03E1", 15)), unhex("A0A1A2A3A4A5 787788C1 FFFFFFFFFFFF"))
	for sector := range slices.Chunk(slices.Concat(data, zeros(720))[:720], 48) {
		dump = slices.Concat(dump, sector, unhex(trailer))
	}
	return dump
}

// classic4K adds the second directory and its sectors.
func classic4K(data []byte) []byte {
	data = slices.Concat(data, zeros(3360))
	dump := slices.Concat(classic1K(data), unhex("E801"+strings.Repeat("03E1", 23)), zeros(16))
	dump[57] = 0xC2
	for sector := range slices.Chunk(data[720:1440], 48) {
		dump = slices.Concat(dump, sector, zeros(16))
	}
	for sector := range slices.Chunk(data[1440:3360], 240) {
		dump = slices.Concat(dump, sector, zeros(16))
	}
	return dump
}

func with(data []byte, offset int, replacement string) []byte {
	data = slices.Clone(data)
	copy(data[offset:], unhex(replacement))
	return data
}

// longURI does not repeat, so that a byte out of place shows.
func longURI(length int) string {
	var uri strings.Builder
	for i := 0; uri.Len() < length; i++ {
		fmt.Fprint(&uri, i, "/")
	}
	return uri.String()[:length]
}

type tagTest struct {
	read    func(io.ReaderAt, int) ndef.Message
	data    []byte
	size    int
	status  ndef.Status
	records []ndef.Record
	touched [][2]int // not checked if nil
}

func tagTests() map[string]tagTest {
	a, justA := encode(uri("a")), []ndef.Record{uriRecord("a")}
	long, justLong := encode(uri(longURI(300))), []ndef.Record{uriRecord(longURI(300))}
	two, older := encode(uri("a"), uri(longURI(40))), tlv(encode(uri("older")))
	topaz := slices.Concat(zeros(8), unhex("E1103F00 0103F23033 0203F00203"), tlv(long))
	return map[string]tagTest{
		"1: static":  {ndef.ReadType1, slices.Concat(zeros(8), unhex("E1100E00"), tlv(a)), 120, "read", justA, [][2]int{{8, 20}}},
		"1: dynamic": {ndef.ReadType1, slices.Insert(topaz, 104, zeros(24)...), 0, "read", justLong, [][2]int{{8, 104}, {128, 358}}},
		"1: into the lock bytes": {
			ndef.ReadType1, slices.Concat(zeros(8), unhex("E1100E00"), tlv(long)), 0, "malformed", nil, [][2]int{{8, 104}},
		},
		"1: blank": {ndef.ReadType1, zeros(120), 0, "none", nil, [][2]int{{8, 12}}},

		"2: NTAG213": {
			ndef.ReadType2, type2("E1101200", unhex("0103A00C34 0319 D101155504796F7574752E62652F6451773477395767586351 FE"), older), 180,
			"read", []ndef.Record{{Kind: "uri", Type: "U", Size: 21, URI: "https://youtu.be/dQw4w9WgXcQ"}}, [][2]int{{12, 48}},
		},
		"2: long length":   {ndef.ReadType2, type2("E1126D0F", tlv(long)), 0, "read", justLong, nil},
		"2: other TLVs":    {ndef.ReadType2, type2("E1100600", unhex("0000 FD020303 0101FE"), tlv(a)), 0, "read", justA, [][2]int{{12, 20}, {22, 24}, {25, 33}}},
		"2: lock bits":     {ndef.ReadType2, type2("E1100600", unhex("0103610932 0306D101 FFFF 02550061")), 0, "read", justA, [][2]int{{12, 25}, {27, 31}}},
		"2: reserved":      {ndef.ReadType2, type2("E1100600", unhex("0203160304 03 FFFFFF 06"), a), 0, "read", justA, [][2]int{{12, 22}, {25, 32}}},
		"2: 256 reserved":  {ndef.ReadType2, type2("E1103E00", unhex("0203150004"), bytes.Repeat([]byte{0xFE}, 256), tlv(a)), 0, "read", justA, nil},
		"2: full":          {ndef.ReadType2, type2("E1100100", tlv(a)), 0, "read", justA, nil},
		"2: empty":         {ndef.ReadType2, type2("E1100600", unhex("0300FE"), older), 0, "empty", nil, [][2]int{{12, 18}}},
		"2: terminator":    {ndef.ReadType2, type2("E1100600", unhex("FE"), older), 0, "none", nil, [][2]int{{12, 17}}},
		"2: only padding":  {ndef.ReadType2, type2("E1100600", zeros(48), older), 0, "none", nil, [][2]int{{12, 64}}},
		"2: amiibo":        {ndef.ReadType2, type2("F110FFEE", tlv(a)), 0, "none", nil, [][2]int{{12, 16}}},
		"2: version 2":     {ndef.ReadType2, type2("E1200600", tlv(a)), 0, "malformed", nil, nil},
		"2: no access":     {ndef.ReadType2, type2("E1100680", tlv(a)), 0, "protected", nil, [][2]int{{12, 16}}},
		"2: past the area": {ndef.ReadType2, type2("E1100200", tlv(two)), 0, "malformed", justA, [][2]int{{12, 32}}},
		"2: past the chip": {ndef.ReadType2, type2("E110FF00", tlv(two)), 32, "malformed", justA, [][2]int{{12, 32}}},
		"2: endless TLV":   {ndef.ReadType2, type2("E1100600", unhex("FDFFFFFE")), 0, "malformed", nil, [][2]int{{12, 20}}},

		"3: Lite-S": {
			readType3, unhex("100101000D0000000000010000130033 D1010F55026D6574726F64726F69642E6F7267 0000"), 0,
			"read", []ndef.Record{{Kind: "uri", Type: "U", Size: 15, URI: "https://www.metrodroid.org"}}, [][2]int{{0, 35}},
		},
		"3: empty":          {readType3, type3("100401000D 00000000 0001 000000", a), 0, "empty", nil, [][2]int{{0, 16}}},
		"3: blank":          {readType3, zeros(32), 0, "none", nil, nil},
		"3: half written":   {readType3, type3("100401000D 00000000 0F01 000006", a), 0, "malformed", nil, nil},
		"3: version 2":      {readType3, type3("200401000D 00000000 0001 000006", a), 0, "malformed", nil, nil},
		"3: wrong checksum": {readType3, with(type3("100401000D 00000000 0001 000006", a), 14, "01"), 0, "malformed", nil, nil},
		"3: past the area":  {readType3, type3("1004010001 00000000 0001 FFFFFF", two), 0, "malformed", justA, [][2]int{{0, 32}}},

		"4: mapping 2":     {readType4, slices.Concat(unhex("000F20003B00340406E10400FF00FF 0000 0006"), a, older), 0, "read", justA, [][2]int{{0, 15}, {17, 25}}},
		"4: extended":      {readType4, slices.Concat(unhex("001130003B00340608E104FFFFFFFE0000 00000006"), a), 0, "read", justA, [][2]int{{0, 27}}},
		"4: empty":         {readType4, slices.Concat(unhex("000F20003B00340406E10400FF00FF 0000 0000"), a), 0, "empty", nil, nil},
		"4: past the file": {readType4, slices.Concat(unhex("000F20003B00340406E104001000FF 0000 0033"), two), 0, "malformed", justA, [][2]int{{0, 15}, {17, 33}}},
		"4: past the limit": {
			readType4, slices.Concat(unhex("001130003B00340608E104FFFFFFFE0000 FFFFFF00"), encode(uri("a"), uri(longURI(9000)))), 0,
			"partial", justA, [][2]int{{0, 21 + 8192}},
		},
		"4: no access":   {readType4, unhex("000F20003B00340406E10400FF80FF"), 0, "protected", nil, nil},
		"4: version 4":   {readType4, unhex("000F40003B00340406E10400FF00FF"), 0, "malformed", nil, nil},
		"4: no MLe":      {readType4, unhex("000F20000000340406E10400FF00FF"), 0, "malformed", nil, nil},
		"4: other TLV":   {readType4, unhex("000F20003B00340506E10400FF00FF"), 0, "malformed", nil, nil},
		"4: short TLV":   {readType4, unhex("000F20003B00340405E10400FF00FF"), 0, "malformed", nil, nil},
		"4: reserved id": {readType4, unhex("000F20003B003404063F0000FF00FF"), 0, "malformed", nil, nil},

		"5: short container": {ndef.ReadType5, slices.Concat(unhex("E1400E01"), tlv(a), older), 112, "read", justA, [][2]int{{0, 12}}},
		"5: long container":  {ndef.ReadType5, slices.Concat(unhex("E2400001000003FF"), tlv(long)), 0, "read", justLong, [][2]int{{0, 320}}},
		"5: larger than stated": {
			ndef.ReadType5, slices.Concat(unhex("E140FF05 FDFF0900"), zeros(0x900), tlv(a)), 8192, "read", justA, [][2]int{{0, 8}, {2312, 2320}},
		},
		"5: no control TLVs": {ndef.ReadType5, slices.Concat(unhex("E1400E01 0203090404"), tlv(a)), 0, "read", justA, nil},
		"5: past the chip":   {ndef.ReadType5, slices.Concat(unhex("E1400E01"), tlv(two)), 16, "malformed", justA, [][2]int{{0, 16}}},
		"5: no access":       {ndef.ReadType5, slices.Concat(unhex("E1480E01"), tlv(a)), 0, "protected", nil, nil},
		"5: version 2":       {ndef.ReadType5, slices.Concat(unhex("E1800E01"), tlv(a)), 0, "malformed", nil, nil},
		"5: blank":           {ndef.ReadType5, zeros(112), 0, "none", nil, nil},

		"Classic: 1K": {
			ndef.ReadClassic, classic1K(tlv(encode(uri(longURI(60))))), 1024,
			"read", []ndef.Record{uriRecord(longURI(60))}, [][2]int{{57, 58}, {16, 48}, {64, 112}, {128, 147}},
		},
		"Classic: 4K":             {ndef.ReadClassic, classic4K(tlv(encode(uri(longURI(3300))))), 4096, "read", []ndef.Record{uriRecord(longURI(3300))}, nil},
		"Classic: start of a 4K":  {ndef.ReadClassic, classic4K(tlv(long))[:1024], 0, "read", justLong, nil},
		"Classic: past the 1K":    {ndef.ReadClassic, classic4K(tlv(encode(uri(longURI(800))))), 1024, "malformed", nil, nil},
		"Classic: factory":        {ndef.ReadClassic, with(classic1K(tlv(a)), 57, "69"), 1024, "none", nil, nil},
		"Classic: other purposes": {ndef.ReadClassic, with(classic1K(tlv(a)), 18, strings.Repeat("0400", 15)), 1024, "none", nil, nil},
		"Classic: wrong checksum": {ndef.ReadClassic, with(classic1K(tlv(a)), 16, "15"), 1024, "malformed", nil, nil},
	}
}

func TestTags(t *testing.T) {
	for name, test := range tagTests() {
		t.Run(name, func(t *testing.T) {
			tag := &memory{data: test.data}
			check(t, test.read(tag, test.size), test.status, test.records...)
			if diff := cmp.Diff(test.touched, tag.touched()); test.touched != nil && diff != "" {
				t.Errorf("bytes read (-want +got):\n%s", diff)
			}
		})
	}
}

func TestClassicSkipsOtherApplications(t *testing.T) {
	message := tlv(encode(uri(longURI(60))))
	other := bytes.Repeat([]byte{0xFE}, 48)
	dump := with(classic1K(slices.Concat(other, message[:48], other, message[48:])), 18, "0400 03E1 0400")
	var accepted []ndef.Message
	for checksum := range 256 {
		dump[16] = byte(checksum)
		if got := ndef.ReadClassic(bytes.NewReader(dump), len(dump)); got.Status != ndef.StatusMalformed {
			accepted = append(accepted, got)
		}
	}
	if len(accepted) != 1 {
		t.Fatalf("%d checksums are accepted", len(accepted))
	}
	check(t, accepted[0], ndef.StatusRead, uriRecord(longURI(60)))
}

func TestTagFailsAtAnyByte(t *testing.T) {
	for name, test := range tagTests() {
		if test.status != ndef.StatusRead || len(test.data) > 1024 {
			continue
		}
		t.Run(name, func(t *testing.T) {
			whole := &memory{data: test.data}
			test.read(whole, test.size)
			for end := range whole.reads[len(whole.reads)-1][1] {
				pulled := &memory{data: test.data[:end], err: errors.New("no answer")}
				check(t, test.read(pulled, test.size), ndef.StatusPartial)
				refusing := &memory{data: test.data[:end], err: fmt.Errorf("page 4: %w", ndef.ErrProtected)}
				check(t, test.read(refusing, test.size), ndef.StatusProtected)
			}
		})
	}
}

func TestFailureAfterAWholeRecord(t *testing.T) {
	start := type2("E1101200", tlv(encode(uri("a"), uri(longURI(40)))))[:32]
	check(t, ndef.ReadType2(&memory{data: start, err: ndef.ErrProtected}, 0), ndef.StatusProtected)

	pulled := ndef.ReadType2(&memory{data: start}, 0)
	check(t, pulled, ndef.StatusPartial, uriRecord("a"))
	if want := "Reading stopped after 14 of the NDEF message's 51 bytes."; pulled.Problem != want {
		t.Errorf("the problem is %q, want %q", pulled.Problem, want)
	}
}

// Each read may be a frame, and may move the counter of an NTAG 424.
func TestType4TakesThreeReads(t *testing.T) {
	cc := &memory{data: unhex("001720010000FF0406E104010000000506E10500808283")}
	file, refusal := ndef.FindType4File(cc)
	if refusal != nil || file.ID != 0xE104 || file.MaxRead != 256 {
		t.Fatalf("found %+v, %+v", file, refusal)
	}
	contents := &memory{data: unhex("000C D1010855016E78702E636F6D 0000")}
	check(t, file.Read(contents), ndef.StatusRead, ndef.Record{Kind: "uri", Type: "U", Size: 8, URI: "http://www.nxp.com"})
	if diff := cmp.Diff([][2]int{{0, 15}, {0, 2}, {2, 14}}, append(cc.reads, contents.reads...)); diff != "" {
		t.Errorf("reads (-want +got):\n%s", diff)
	}
}
