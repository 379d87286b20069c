package sim

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/nfcident/nfcident/identify"
)

const (
	pageSize     = 4
	pagesPerRead = 4
	ccPage       = 3
)

// pagesByVersion gives the number of pages that READ addresses, by the type,
// major version and storage byte of GET_VERSION.
var pagesByVersion = map[[3]byte]uint32{
	{3, 2, 0x0B}: 14, {4, 2, 0x0B}: 16, {4, 3, 0x0F}: 46, {3, 4, 0x0F}: 60, {4, 4, 0x0F}: 60, {4, 5, 0x10}: 76,
}

// pagesByStorage covers the rest.
var pagesByStorage = map[byte]uint32{0x0B: 20, 0x0E: 41, 0x0F: 45, 0x11: 135, 0x13: 231}

// A layout says which pages READ accepts.
type layout struct {
	pages     uint32
	registers []uint32 // readable beyond pages
	padded    bool     // zeros follow the last page, instead of page 0
}

func (c *Card) layout() layout {
	const smallest, subtypeI2C = 16, 5
	i2c1K := layout{pages: 0xE3, registers: []uint32{0xE8}, padded: true}
	switch {
	case len(c.ProductCode) > 0:
		return layout{pages: st25Pages}
	case c.Pages == i2c1K.pages:
		return i2c1K
	case len(c.Version) != type2VersionSize:
		return layout{pages: cmp.Or(c.Pages, c.PagesSeen, smallest)}
	}
	kind, subtype, major, minor, storage := c.Version[2], c.Version[3], c.Version[4], c.Version[5], c.Version[6]
	switch {
	case subtype != subtypeI2C:
		return layout{pages: cmp.Or(c.Pages, pagesByVersion[[3]byte{kind, major, storage}], pagesByStorage[storage], smallest)}
	case minor == 2:
		return layout{pages: 0xEA, registers: []uint32{0xEC, 0xED}, padded: true}
	case storage == 0x13:
		return i2c1K
	}
	return layout{pages: 0x100, padded: true}
}

func (c *Card) answerType2(frame []byte) Reply {
	switch {
	case bytes.Equal(frame, []byte{0x60}) && len(c.Version) > 0:
		return Reply{Data: c.Version}
	case bytes.Equal(frame, []byte{0x3C, 0x00}) && len(c.Signature) > 0 && len(c.ProductCode) == 0:
		return Reply{Data: c.Signature}
	case len(frame) == 2 && frame[0] == 0x30:
		return c.read(uint32(frame[1]))
	}
	// Chips with GET_VERSION refuse an unknown command; older ones ignore it.
	return Reply{NAK: len(c.Version) > 0}
}

func (c *Card) read(first uint32) Reply {
	memory := c.layout()
	if from := c.Stored.ProtectedFrom; from > 0 {
		memory = layout{pages: min(from, memory.pages)}
	}
	if first >= memory.pages && !slices.Contains(memory.registers, first) {
		return Reply{NAK: true}
	}
	if !c.counted {
		c.counted = true
		c.taps++
	}
	var data []byte
	for page := first; page < first+pagesPerRead; page++ {
		if memory.padded && page >= memory.pages {
			data = append(data, 0, 0, 0, 0)
		} else {
			data = append(data, c.page(page%memory.pages, memory)...)
		}
	}
	return Reply{Data: data}
}

// page returns a page as it leaves the factory, unless something is stored there.
func (c *Card) page(number uint32, memory layout) []byte {
	const cascadeTag = 0x88
	if offset := (int(number) - ccPage) * pageSize; offset >= 0 && offset < len(c.Stored.Memory) {
		return c.Stored.bytesAt(offset, pageSize)
	}
	id := append(slices.Clone(c.UID), 0, 0, 0)
	switch number {
	case 0:
		if slices.Contains(c.Anomalies, identify.AnomalyCheckBytes) {
			return []byte{id[0], id[1], id[2], ^(cascadeTag ^ id[0] ^ id[1] ^ id[2])}
		}
		return []byte{id[0], id[1], id[2], cascadeTag ^ id[0] ^ id[1] ^ id[2]}
	case 1:
		return id[3:7]
	case 2:
		if len(c.ProductCode) > 0 {
			return []byte{id[3] ^ id[4] ^ id[5] ^ id[6], st25SystemPage, 0, 0}
		}
		return []byte{id[3] ^ id[4] ^ id[5] ^ id[6], 0x48, 0, 0}
	case ccPage:
		return sizedOr(c.CC, make([]byte, pageSize))
	}
	if len(c.ProductCode) > 0 {
		return c.st25Page(number)
	}
	// Chips of the GET_VERSION generation end in lock bytes and four pages of
	// configuration. With read protection on, those are out of sight.
	configured := len(c.Version)+len(c.Signature) > 0 || slices.Contains(slices.Collect(maps.Values(pagesByStorage)), c.Pages)
	if configured && !memory.padded && !c.ReadProtected && c.Stored.ProtectedFrom == 0 {
		switch fromEnd := memory.pages - number; {
		case fromEnd == 5 && memory.pages > 20:
			return []byte{0, 0, 0, 0xBD}
		case fromEnd == 4:
			return []byte{0x04, 0, 0, 0xFF}
		case fromEnd == 3:
			return []byte{0, 0x05, 0, 0}
		case fromEnd == 2 && slices.Contains(c.Anomalies, identify.AnomalyReadablePassword):
			return []byte{0xFF, 0xFF, 0xFF, 0xFF}
		}
	}
	return make([]byte, pageSize)
}

const (
	st25Pages         = 0x40
	st25SystemPage    = 0x2C
	st25SignaturePage = 0x34
)

// st25Page returns a page of an ST25TN, which keeps its product code and its
// signature in memory.
func (c *Card) st25Page(number uint32) []byte {
	page := make([]byte, pageSize)
	if number == st25SystemPage+1 {
		copy(page, []byte{0, 0, 0x13, 0x05})
		copy(page, c.ProductCode)
	} else if offset := (int(number) - st25SignaturePage) * pageSize; offset >= 0 && offset < len(c.Signature) {
		copy(page, c.Signature[offset:])
	}
	return page
}
