package identify

// A cardMemory is an [io.ReaderAt] that asks the card for each byte at most once.
type cardMemory struct {
	known map[int]byte
	// fetch returns some bytes around the offset, and where they start.
	fetch func(offset, wanted int) (start int, data []byte, err error)
}

func (m *cardMemory) keep(start int, data []byte) {
	if m.known == nil {
		m.known = map[int]byte{}
	}
	for i, b := range data {
		m.known[start+i] = b
	}
}

func (m *cardMemory) ReadAt(into []byte, offset int64) (int, error) {
	for i := range into {
		at := int(offset) + i
		b, ok := m.known[at]
		if !ok {
			start, data, err := m.fetch(at, len(into)-i)
			if err != nil {
				return i, err
			}
			m.keep(start, data)
			if b, ok = m.known[at]; !ok {
				return i, errGarbled
			}
		}
		into[i] = b
	}
	return len(into), nil
}
