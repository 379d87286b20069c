package nci

import (
	"fmt"
	"slices"
)

// A cursor reads fields from untrusted bytes. After the first field that does
// not fit, it yields zeros and keeps that error.
type cursor struct {
	rest []byte
	err  error
}

func (c *cursor) bytes(n int, field string) []byte {
	if c.err == nil && len(c.rest) < n {
		c.err = fmt.Errorf("%w: %s needs %d bytes, but %d are left", ErrMalformed, field, n, len(c.rest))
	}
	if c.err != nil || n == 0 {
		return nil
	}
	value := slices.Clone(c.rest[:n])
	c.rest = c.rest[n:]
	return value
}

func (c *cursor) byte(field string) byte {
	if value := c.bytes(1, field); value != nil {
		return value[0]
	}
	return 0
}

// counted reads a field that a length byte precedes.
func (c *cursor) counted(field string) []byte {
	return c.bytes(int(c.byte("the length of "+field)), field)
}
