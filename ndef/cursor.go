package ndef

// cursor reads untrusted bytes in order. Once a read has run past the end,
// short is set and all reads give nothing.
type cursor struct {
	rest  []byte
	short bool
}

// bytes takes an unsigned length, which a 32-bit int could not hold.
func (c *cursor) bytes(n uint32) []byte {
	if c.short || uint64(n) > uint64(len(c.rest)) {
		c.rest, c.short = nil, true
		return nil
	}
	taken := c.rest[:n:n]
	c.rest = c.rest[n:]
	return taken
}

// number reads a big-endian number of up to four bytes.
func (c *cursor) number(size uint32) uint32 {
	return bigEndian(c.bytes(size))
}

func bigEndian(bytes []byte) uint32 {
	var n uint32
	for _, b := range bytes {
		n = n<<8 | uint32(b)
	}
	return n
}
