package ecc

import (
	"encoding/binary"
	"math/big"
	"math/bits"
)

// limbs is a number below 2²⁵⁶, least significant word first.
type limbs [4]uint64

func toLimbs(x *big.Int) limbs {
	var b [32]byte
	x.FillBytes(b[:])
	var l limbs
	for i := range l {
		l[i] = binary.BigEndian.Uint64(b[24-8*i:])
	}
	return l
}

func (l limbs) big() *big.Int {
	var b [32]byte
	for i, word := range l {
		binary.BigEndian.PutUint64(b[24-8*i:], word)
	}
	return new(big.Int).SetBytes(b[:])
}

func (l limbs) bit(i int) uint { return uint(l[i/64]>>(i%64)) & 1 }

// An element is a reduced residue x, held in Montgomery form as x·R mod p. R is 2²⁵⁶,
// or 2¹²⁸ in a narrow field.
type element limbs

// A field is the integers modulo an odd prime p. Since p is below 2²⁵⁵, the sum
// of two elements never overflows.
type field struct {
	p       element
	modulus *big.Int
	narrow  bool    // p fits two words, as it does for most tags
	pInv    uint64  // -1/p mod 2⁶⁴
	r2      element // R² mod p
	one     element
}

func newField(p *big.Int) *field {
	power := func(n uint) *big.Int { return new(big.Int).Lsh(big.NewInt(1), n) }
	f := &field{p: element(toLimbs(p)), modulus: p, narrow: p.BitLen() <= 128}
	f.pInv = -new(big.Int).ModInverse(p, power(64)).Uint64()
	r2 := power(512)
	if f.narrow {
		r2 = power(256)
	}
	f.r2 = element(toLimbs(r2.Mod(r2, p)))
	f.one = f.fromBig(big.NewInt(1))
	return f
}

// fromBig converts x, which must be below p.
func (f *field) fromBig(x *big.Int) element {
	z := element(toLimbs(x))
	f.mul(&z, &z, &f.r2)
	return z
}

// invert sets z to 1/x, for x other than zero.
func (f *field) invert(z, x *element) {
	f.mul(z, x, &element{1})
	*z = f.fromBig(new(big.Int).ModInverse(limbs(*z).big(), f.modulus))
}

func (f *field) add(z, x, y *element) {
	t0, c := bits.Add64(x[0], y[0], 0)
	t1, c := bits.Add64(x[1], y[1], c)
	t2, c := bits.Add64(x[2], y[2], c)
	t3, _ := bits.Add64(x[3], y[3], c)
	f.reduce(z, t0, t1, t2, t3)
}

func (f *field) sub(z, x, y *element) {
	t0, b := bits.Sub64(x[0], y[0], 0)
	t1, b := bits.Sub64(x[1], y[1], b)
	t2, b := bits.Sub64(x[2], y[2], b)
	t3, b := bits.Sub64(x[3], y[3], b)
	f.restore(z, t0, t1, t2, t3, b)
}

// reduce sets z to t mod p, for t below 2p.
func (f *field) reduce(z *element, t0, t1, t2, t3 uint64) {
	t0, b := bits.Sub64(t0, f.p[0], 0)
	t1, b = bits.Sub64(t1, f.p[1], b)
	t2, b = bits.Sub64(t2, f.p[2], b)
	t3, b = bits.Sub64(t3, f.p[3], b)
	f.restore(z, t0, t1, t2, t3, b)
}

// restore sets z to t, plus p if the subtraction that gave t borrowed.
func (f *field) restore(z *element, t0, t1, t2, t3, borrow uint64) {
	var c uint64
	z[0], c = bits.Add64(t0, f.p[0]&-borrow, 0)
	z[1], c = bits.Add64(t1, f.p[1]&-borrow, c)
	z[2], c = bits.Add64(t2, f.p[2]&-borrow, c)
	z[3], _ = bits.Add64(t3, f.p[3]&-borrow, c)
}

// mul sets z to x·y. Each round adds one word of y times x, then the multiple of
// p that clears the lowest word, and shifts that word out.
func (f *field) mul(z, x, y *element) {
	if f.narrow {
		f.mulNarrow(z, x, y)
		return
	}
	var t0, t1, t2, t3 uint64
	for _, word := range y {
		var high, c uint64
		high, t0 = mulAdd(x[0], word, t0, 0)
		high, t1 = mulAdd(x[1], word, t1, high)
		high, t2 = mulAdd(x[2], word, t2, high)
		high, t3 = mulAdd(x[3], word, t3, high)

		m := t0 * f.pInv
		c, _ = mulAdd(f.p[0], m, t0, 0)
		c, t0 = mulAdd(f.p[1], m, t1, c)
		c, t1 = mulAdd(f.p[2], m, t2, c)
		c, t2 = mulAdd(f.p[3], m, t3, c)
		t3 = high + c
	}
	f.reduce(z, t0, t1, t2, t3)
}

// mulNarrow is mul with a quarter of the multiplications.
func (f *field) mulNarrow(z, x, y *element) {
	var t0, t1, t2 uint64
	for _, word := range y[:2] {
		var high, c, t3 uint64
		high, t0 = mulAdd(x[0], word, t0, 0)
		high, t1 = mulAdd(x[1], word, t1, high)
		t2, t3 = bits.Add64(t2, high, 0)

		m := t0 * f.pInv
		c, _ = mulAdd(f.p[0], m, t0, 0)
		c, t0 = mulAdd(f.p[1], m, t1, c)
		t1, c = bits.Add64(t2, c, 0)
		t2 = t3 + c
	}
	f.reduce(z, t0, t1, t2, 0)
}

// mulAdd returns a·b + c + d, which always fits in two words.
func mulAdd(a, b, c, d uint64) (high, low uint64) {
	high, low = bits.Mul64(a, b)
	low, carry := bits.Add64(low, c, 0)
	high, _ = bits.Add64(high, 0, carry)
	low, carry = bits.Add64(low, d, 0)
	high, _ = bits.Add64(high, 0, carry)
	return high, low
}
