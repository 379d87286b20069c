// Package bertlv reads the tagged objects of ISO 7816, in which smart cards and PC/SC
// readers answer.
package bertlv

// A Tag holds the bytes of a tag, such as 0xBF0C.
type Tag uint32

// Cut takes the first object off data, and reports whether there is a whole one.
func Cut(data []byte) (tag Tag, value, rest []byte, ok bool) {
	const longTag, tagGoesOn, longSize = 0x1F, 0x80, 0x80
	take := func(n int) (taken []byte) {
		if ok = ok && n <= len(data); !ok {
			return []byte{0}
		}
		taken, data = data[:n], data[n:]
		return taken
	}
	ok = true
	tag = Tag(take(1)[0])
	for more := tag&longTag == longTag; more; more = tag&tagGoesOn != 0 {
		tag = tag<<8 | Tag(take(1)[0])
	}
	size := int(take(1)[0])
	if size >= longSize {
		digits := take(size - longSize)
		ok, size = ok && len(digits) <= 2, 0
		for _, digit := range digits {
			size = size<<8 | int(digit)
		}
	}
	value = take(size)
	return tag, value, data, ok
}

// Find returns the values at the end of a path of nested tags. It passes over padding,
// and keeps what comes before a damaged object.
func Find(data []byte, path ...Tag) (values [][]byte) {
	if len(path) == 0 {
		return [][]byte{data}
	}
	for len(data) > 0 {
		if data[0] == 0x00 || data[0] == 0xFF {
			data = data[1:]
			continue
		}
		tag, value, rest, ok := Cut(data)
		if !ok {
			break
		}
		if data = rest; tag == path[0] {
			values = append(values, Find(value, path[1:]...)...)
		}
	}
	return values
}
