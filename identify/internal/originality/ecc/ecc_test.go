//nolint:staticcheck // The reference for the two small curves is the deprecated generic code.
package ecc

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"flag"
	"fmt"
	"math/big"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	// A fixed seed, unless the command line gives another.
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func number(s string) *big.Int {
	n, _ := new(big.Int).SetString(s, 16)
	return n
}

// A pair is one curve here and in the standard library.
type pair struct {
	name      string
	ours      *Curve
	reference elliptic.Curve
}

var pairs = []pair{
	{"secp128r1", Secp128r1, &elliptic.CurveParams{
		BitSize: 128,
		P:       number("fffffffdffffffffffffffffffffffff"),
		N:       number("fffffffe0000000075a30d1b9038a115"),
		B:       number("e87579c11079f43dd824993c2cee5ed3"),
		Gx:      number("161ff7528b899b2d0c28607ca52c5b86"),
		Gy:      number("cf5ac8395bafeb13c02da292dded7a83"),
	}},
	{"secp192r1", Secp192r1, &elliptic.CurveParams{
		BitSize: 192,
		P:       number("fffffffffffffffffffffffffffffffeffffffffffffffff"),
		N:       number("ffffffffffffffffffffffff99def836146bc9b1b4d22831"),
		B:       number("64210519e59c80e70fa7e9ab72243049feb8deecc146b9b1"),
		Gx:      number("188da80eb03090f67cbf20eb43a18800f4ff0afd82ff1012"),
		Gy:      number("07192b95ffc8da78631011ed6b24cdd573f977a11e794811"),
	}},
	{"secp224r1", Secp224r1, elliptic.P224()},
}

func (p pair) keys(secret *big.Int) (*PublicKey, *ecdsa.PublicKey) {
	x, y := p.reference.ScalarBaseMult(secret.Bytes())
	point := fmt.Sprintf("%X", elliptic.Marshal(p.reference, x, y))
	return p.ours.NewPublicKey(point), &ecdsa.PublicKey{Curve: p.reference, X: x, Y: y}
}

func (p pair) sign(secret, nonce *big.Int, digest []byte) []byte {
	n := p.reference.Params().N
	r, _ := p.reference.ScalarBaseMult(nonce.Bytes())
	r.Mod(r, n)
	s := new(big.Int).Mul(r, secret)
	s.Add(s, new(big.Int).SetBytes(digest[:min(len(digest), p.ours.size)]))
	s.Mul(s, new(big.Int).ModInverse(nonce, n)).Mod(s, n)
	return p.join(r, s)
}

func (p pair) join(r, s *big.Int) []byte {
	return slices.Concat(r.FillBytes(make([]byte, p.ours.size)), s.FillBytes(make([]byte, p.ours.size)))
}

// below draws a number from 1 to limit-1, often next to either end.
func below(t *rapid.T, limit *big.Int, label string) *big.Int {
	size := rapid.SampledFrom([]int{1, 32, 32}).Draw(t, label+" size")
	n := new(big.Int).SetBytes(rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, label))
	n.Mod(n, new(big.Int).Sub(limit, big.NewInt(1))).Add(n, big.NewInt(1))
	if rapid.Bool().Draw(t, label+" negated") {
		n.Sub(limit, n)
	}
	return n
}

func forEachCurve(t *testing.T, property func(*rapid.T, pair)) {
	for _, p := range pairs {
		t.Run(p.name, rapid.MakeCheck(func(t *rapid.T) { property(t, p) }))
	}
}

func TestFieldAgreesWithBigInt(t *testing.T) {
	forEachCurve(t, func(t *rapid.T, p pair) {
		f := p.ours.setUp().field
		a, b := below(t, f.modulus, "a"), below(t, f.modulus, "b")
		x, y := f.fromBig(a), f.fromBig(b)
		var sum, difference, product, inverse element
		f.add(&sum, &x, &y)
		f.sub(&difference, &x, &y)
		f.mul(&product, &x, &y)
		f.invert(&inverse, &x)
		for i, want := range []*big.Int{new(big.Int).Add(a, b), new(big.Int).Sub(a, b), new(big.Int).Mul(a, b), new(big.Int).ModInverse(a, f.modulus)} {
			got := limbs([]element{sum, difference, product, inverse}[i]).big()
			if want.Mul(want, limbs(f.one).big()).Mod(want, f.modulus); got.Cmp(want) != 0 {
				t.Fatalf("operation %d gives %X, want %X", i, got, want)
			}
		}
	})
}

func TestVerifyAgreesWithStandardLibrary(t *testing.T) {
	forEachCurve(t, func(t *rapid.T, p pair) {
		n := p.reference.Params().N
		secret := below(t, n, "secret")
		ours, reference := p.keys(secret)
		digest := rapid.SliceOfN(rapid.Byte(), 1, 32).Draw(t, "digest")
		signature := p.sign(secret, below(t, n, "nonce"), digest)

		damaged := rapid.SampledFrom([][]byte{nil, digest, signature}).Draw(t, "damaged")
		if damaged != nil {
			bit := rapid.IntRange(0, 8*len(damaged)-1).Draw(t, "bit")
			damaged[bit/8] ^= 1 << (bit % 8)
		}
		r, s := halves(signature)
		got, want := ours.Verify(digest, signature), ecdsa.Verify(reference, digest, r, s)
		if got != want || damaged == nil && !got {
			t.Fatalf("Verify is %t, the standard library says %t", got, want)
		}
	})
}

// With Q = ±G the two combs meet in equal and opposite points, which the
// addition formula must treat apart.
func TestCombineAtExceptionalPoints(t *testing.T) {
	forEachCurve(t, func(t *rapid.T, p pair) {
		g := p.ours.setUp()
		u := below(t, g.order, "u")
		wantX, _ := p.reference.ScalarBaseMult(new(big.Int).Lsh(u, 1).Bytes())
		if !g.hasX(g.combine(toLimbs(u), toLimbs(u), g.base), wantX) {
			t.Fatalf("uG + uG is not 2uG")
		}
		minusG, _ := p.keys(new(big.Int).Sub(g.order, big.NewInt(1)))
		if sum := g.combine(toLimbs(u), toLimbs(u), minusG.comb()); sum.z != (element{}) {
			t.Fatalf("uG - uG is finite")
		}
	})
}

func TestVerifyRefusesMalformedInput(t *testing.T) {
	for _, p := range pairs {
		secret, digest, n := big.NewInt(7), []byte{1, 2, 3}, p.reference.Params().N
		key, reference := p.keys(secret)
		good := p.sign(secret, big.NewInt(11), digest)
		r, s := halves(good)
		for name, signature := range map[string][]byte{
			"empty": nil, "short": good[1:], "long": append(slices.Clone(good), 0),
			"r = 0": p.join(new(big.Int), s), "s = 0": p.join(r, new(big.Int)),
			"r = n": p.join(n, s), "s = n": p.join(r, n),
		} {
			if key.Verify(digest, signature) {
				t.Errorf("%s: %s verifies", p.name, name)
			}
		}
		offCurve := fmt.Sprintf("04%X", p.join(reference.X, new(big.Int).Add(reference.Y, big.NewInt(1))))
		for _, point := range []string{"", "04", "zz", offCurve} {
			if bad := p.ours.NewPublicKey(point); bad.Valid() || bad.Verify(digest, good) {
				t.Errorf("%s: the point %q is taken for a key", p.name, point)
			}
		}
	}
}

func BenchmarkVerify(b *testing.B) {
	for _, p := range pairs {
		n := p.reference.Params().N
		secret, nonce := new(big.Int).Div(n, big.NewInt(7)), new(big.Int).Div(n, big.NewInt(11))
		digest := []byte{0x04, 0x11, 0x22, 0x33, 0x44, 0x55, 0x66}
		ours, reference := p.keys(secret)
		point := fmt.Sprintf("%X", elliptic.Marshal(p.reference, reference.X, reference.Y))
		signature := p.sign(secret, nonce, digest)
		r, s := halves(signature)
		for _, run := range []struct {
			name   string
			verify func() bool
		}{
			{"ours", func() bool { return ours.Verify(digest, signature) }},
			{"ours-new-key", func() bool { return p.ours.NewPublicKey(point).Verify(digest, signature) }},
			{"standard", func() bool { return ecdsa.Verify(reference, digest, r, s) }},
		} {
			b.Run(p.name+"/"+run.name, func(b *testing.B) {
				for b.Loop() {
					if !run.verify() {
						b.Fatal("the signature does not verify")
					}
				}
			})
		}
	}
}
