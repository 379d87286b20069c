package cardfile

import (
	"encoding/hex"
	"io"
	"slices"
	"strings"

	"github.com/nfcident/nfcident/ndef"
)

const (
	pageSize  = 4  // of a Type 2 tag
	blockSize = 16 // of a Classic or a FeliCa
	maxMemory = 64 << 10
)

// A memory is what a file holds of a card's memory, which may have gaps.
type memory struct {
	data      []byte
	known     []bool
	blockSize int
	// listed is set if the file shows memory, even if none that can hold NDEF.
	listed bool
	// files are those of a DESFire or a Type 4 tag.
	files []applicationFile
}

type applicationFile struct {
	application string
	number      int
	content     *memory
}

func memoryOf(data []byte, blockSize int) memory {
	return memory{data: data, known: slices.Repeat([]bool{true}, len(data)), blockSize: blockSize, listed: true}
}

// put stores pairs of hex digits. Any other pair is a byte that was not read.
func (m *memory) put(offset int, digits string) {
	m.listed = true
	end := offset + len(digits)/2
	if offset < 0 || end > maxMemory {
		return
	}
	if more := end - len(m.data); more > 0 {
		m.data, m.known = append(m.data, make([]byte, more)...), append(m.known, make([]bool, more)...)
	}
	source := []byte(digits)
	for at := offset; at < end; at, source = at+1, source[2:] {
		_, err := hex.Decode(m.data[at:at+1], source[:2])
		m.known[at] = err == nil
	}
}

// putBlock stores a block, unless it differs in size from those before.
func (m *memory) putBlock(index int, digits string) {
	if m.blockSize == 0 {
		m.blockSize = len(digits) / 2
	}
	if len(digits) == 2*m.blockSize && index < maxMemory {
		m.put(index*m.blockSize, digits)
	}
}

// unread returns digits that stand for bytes that were not read.
func unread(size int) string { return strings.Repeat("??", size) }

// file returns the content of a file, which it adds if that is not the last.
func (m *memory) file(application string, number int) *memory {
	m.listed = true
	if n := len(m.files); n == 0 || m.files[n-1].application != application || m.files[n-1].number != number {
		m.files = append(m.files, applicationFile{application, number, new(memory)})
	}
	return m.files[len(m.files)-1].content
}

func (m *memory) forgetFrom(offset int) { clear(m.known[min(offset, len(m.known)):]) }

func (m *memory) blocks() int { return len(m.data) / max(m.blockSize, 1) }

// at returns size bytes, or nil unless all are known.
func (m *memory) at(offset, size int) []byte {
	data := make([]byte, size)
	if _, err := m.ReadAt(data, int64(offset)); err != nil {
		return nil
	}
	return data
}

// ReadAt takes a gap for a part that the card did not let the tool read.
func (m *memory) ReadAt(p []byte, offset int64) (int, error) {
	for n := range p {
		switch at := offset + int64(n); {
		case at >= int64(len(m.data)):
			return n, io.ErrUnexpectedEOF
		case !m.known[at]:
			return n, ndef.ErrProtected
		default:
			p[n] = m.data[at]
		}
	}
	return len(p), nil
}
