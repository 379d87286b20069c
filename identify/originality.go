package identify

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/originality"
	"github.com/nfcident/nfcident/identify/internal/pattern"
)

// findSigner returns the key under which signature is valid for id. The keys of
// the expected product go first, so that an original costs one check.
func (f *findings) findSigner(id []byte, expected *catalogue.Product) *originality.Key {
	if len(id) == 0 || pattern.AllZero(f.Signature) {
		return nil
	}
	signed := func(k *originality.Key) bool { return k.Technology == f.Technology && k.Verify(id, f.Signature) }
	if i := slices.IndexFunc(expected.Keys, signed); i >= 0 {
		return expected.Keys[i]
	}
	for _, k := range originality.Keys {
		if !slices.Contains(expected.Keys, k) && signed(k) {
			return k
		}
	}
	return nil
}

// originality judges the signature, and says what it means.
func (f *findings) originality(p *catalogue.Product) Originality {
	switch size := len(f.Signature); {
	case f.signer != nil:
		f.reason("The signature is valid under the key of %s. That shows that the maker once signed this UID, "+
			"not that this chip is the one: both can be copied.", f.signer.Name)
		return OriginalityValid
	case p.Signature == catalogue.NoSignature && pattern.AllZero(f.Signature):
		return OriginalityAbsent
	case size == 0:
		f.explainNoSignature(p)
		return OriginalityUnchecked
	case !isSignatureSize(size):
		f.warn("The signature is not checked: it has %d bytes, not 32, 48 or 56.", size)
		return OriginalityUnchecked
	case pattern.AllZero(f.Signature):
		f.warn("The signature is all zeros, which is usual on a clone.")
		return OriginalityInvalid
	default:
		return f.explainNoSigner(p)
	}
}

func isSignatureSize(size int) bool {
	return size == catalogue.Signature128 || size == catalogue.Signature192 || size == catalogue.Signature224
}

func (f *findings) explainNoSignature(p *catalogue.Product) {
	switch {
	case p.Signature == catalogue.NeedsAuthentication:
		f.reason("No signature can be read without authenticating or selecting an application.")
	case p.Signature <= 0:
	case isRandom(f.UID):
		f.reason("A signature cannot be checked against a random UID.")
	case f.refused(QuerySignature) && p.TagType != "5": // an ICODE can guard it with a password
		f.warn("The card refused to give its signature, although %s has one. It may be a clone.", p.Name)
	}
}

func (f *findings) explainNoSigner(p *catalogue.Product) Originality {
	inner := f.version.uid
	if inner != nil && !bytes.Equal(inner, f.UID) && f.findSigner(inner, p) != nil {
		if len(f.UID) == 0 {
			f.reason("The signature is valid for the UID in the version, but the UID of the activation is not recorded.")
		} else {
			f.contradict("The signature is valid for the UID in the version, not for the one presented. This may be a relay or an emulator.")
		}
	}
	if len(f.UID) == 0 || isRandom(f.UID) {
		f.reason("A signature can be checked only against the card's fixed UID.")
		return OriginalityUnchecked
	}
	f.warn("No published key verifies the signature. The card may be a clone, " +
		"but its key may also be unpublished, or its owner may have replaced the signature.")
	return OriginalityInvalid
}
