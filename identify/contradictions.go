package identify

import (
	"bytes"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/uid"
)

// checkConsistency holds each piece of evidence against the others, and against the
// product that r names.
func (f *findings) checkConsistency(r *result) {
	for _, t := range technologiesShown(&f.Evidence) {
		if t != f.Technology {
			f.contradict("Evidence of technology %s is ignored on a card of technology %s.", t, f.Technology)
		}
	}
	claims := f.claims()
	for i, c := range claims {
		f.checkClaim(c, claims[:i])
	}
	if f.version.hardware != nil {
		f.checkVersion(r)
		f.checkActivation()
	}
	if r.strength == catalogue.FromChip {
		f.checkCodes(r)
		f.checkPages(r)
	}
	f.checkUID(r)
	f.checkBlocks(r)
	f.checkSignature(r)
	f.checkFeliCa(r)
}

// checkATR is for an ATR that was not needed to name the card.
func (f *findings) checkATR() {
	switch a, ok := f.checkedATR(); {
	case !ok:
	case !f.atrFitsTechnology(a):
		f.contradict("The ATR is not that of a card of technology %s.", f.Technology)
	default:
		f.checkClaim(claimOfATR(a), f.claims())
	}
}

// checkVersion looks for parts of the version that disagree.
func (f *findings) checkVersion(r *result) {
	hardware, software := f.version.hardware, f.version.software
	if r.Kind != catalogue.KindProtocol && r.strength >= catalogue.FromUnlistedVersion && (r.TagType == "2") != catalogue.Type2Version.Matches(hardware) {
		f.contradict("The protocol byte of the version, %02X, does not fit %s.", hardware[atProtocol], r.Name)
	}
	if software == nil || f.version.platform() != PlatformNative {
		return
	}
	differ := func(at int) bool { return hardware[at] != software[at] }
	otherGeneration := pattern.AnyMatches(catalogue.NumberedDESFires, hardware) && (hardware[atMajor]^software[atMajor])&0x0F != 0
	if differ(atVendor) || differ(atType) || differ(atStorage) || otherGeneration {
		f.contradict("The hardware and software frames of the version disagree. The card may be an emulator.")
	}
}

// checkActivation holds the SAK and the form of the UID against the version.
func (f *findings) checkActivation() {
	allowed := catalogue.ActivationFor(f.version.hardware)
	kindsAgree := f.sak != nil && kindsOfSAK(f.sak)&kindsOfVersion(f.version.hardware) != 0 // or a warning was given
	if kindsAgree && !allowed.AllowsSAK(f.sak) {
		f.contradict("SAK %X does not fit the version.", f.sak)
	}
	switch inner := uid.UID(f.version.uid); {
	case len(f.UID) == 0 || bytes.Equal(inner, f.UID):
	case !allowed.AllowsUID(f.UID) && isRandom(f.UID):
		f.contradict("A chip with this version has no random UID. The card may be an emulator.")
	case !allowed.AllowsUID(f.UID):
		f.contradict("A chip with this version has no fixed UID of %d bytes. The card may be a clone.", len(f.UID))
	case inner != nil && !isRandom(f.UID) && !isNUIDOf(f.UID, inner):
		f.contradict("The UID in the version is not the one presented. The card may be a clone.")
	}
}

func isNUIDOf(short, long uid.UID) bool {
	nuid, err := long.NUID()
	return err == nil && bytes.Equal(nuid, short)
}

// checkUID holds the UID against the maker of a chip that has named itself. MIFARE on
// a larger chip has the UID of that.
func (f *findings) checkUID(r *result) {
	switch platform := f.version.platform(); {
	case platform == PlatformNative && f.isForeign(r.Product):
		f.contradict("The version names NXP, but the UID does not start with 04. The card may be a clone.")
	case r.strength != catalogue.FromChip || len(f.UID) == 0:
	case platform == "" && f.isForeign(r.Product):
		f.contradict("The chip says that it is %s, but the UID has the code of another maker.", r.Name)
	case familyOf(r.Product) == FamilyTopaz && !f.hasPlainUID(r.Product), f.ProductCode != nil && len(f.UID) != 7:
		f.contradict("%s has no UID of %d bytes.", r.Name, len(f.UID))
	}
}

// checkCodes looks for another product among the chip's own statements.
func (f *findings) checkCodes(r *result) {
	if len(r.candidates) > 1 {
		f.contradict("Some of what the chip says of itself fits %s, and some %s.", r.Name, r.candidates[1].Name)
		return
	}
	// Some tools write a zero for a reference that they did not read.
	if !pattern.AllZero(f.ICReference) && !r.Reference.Matches(f.ICReference) {
		f.contradict("%s does not have the IC reference %s.", r.Name, f.ICReference)
	}
	if r.Unconfirmed || f.Technology != uid.TechnologyV {
		return
	}
	byUID := filter(findingsOf(Evidence{Technology: f.Technology, UID: f.UID}).lookUp(), func(m match) bool { return m.rule.Strength == catalogue.FromCode })
	if len(byUID) > 0 && !slices.Contains(productsOf(byUID), r.Product) {
		f.contradict("The chip says that it is %s, but its UID has the code of %s.", r.Name, byUID[0].Name)
	}
}

func (f *findings) checkPages(r *result) {
	counted := max(f.Pages, f.PagesSeen)
	switch isI2C := catalogue.I2CVersion.Matches(f.version.hardware); {
	case r.Pages == 0 || counted == 0 || r.HasPages(counted):
	case counted > max(r.Pages, r.OtherPages):
		if !isI2C {
			f.contradict("%s has %d pages, but %d were counted. The card may be a clone.", r.Name, r.Pages, counted)
		}
	case f.Pages == 0 || isI2C && f.Pages > catalogue.I2CUserPages:
	case !r.ReadProtectable || endsInConfiguration(f.Pages) && !f.ReadProtected:
		f.contradict("%s has %d pages, but only %d were counted, as on a smaller chip.", r.Name, r.Pages, f.Pages)
	default:
		f.reason("Only %d of the %d pages were counted, so the tag is probably read-protected.", f.Pages, r.Pages)
	}
}

func (f *findings) checkBlocks(r *result) {
	switch {
	case f.Blocks == 0:
	case f.Technology == uid.TechnologyA:
		f.checkClassicBlocks(r)
	case f.Technology == uid.TechnologyF:
		f.contradict("A count of blocks is ignored on a FeliCa card.")
	case f.mayHaveMoreBlocks(r.Product):
	case r.Blocks > 0 && r.Blocks != f.Blocks:
		f.contradict("%s has %d blocks, but the tag states %d. It may be a clone.", r.Name, r.Blocks, f.Blocks)
	case r.Blocks > 0 && f.BlockSize > 0 && f.BlockSize != catalogue.BlockSize:
		f.contradict("%s has blocks of %d bytes, but the tag states %d. It may be a clone.", r.Name, catalogue.BlockSize, f.BlockSize)
	case r.Kind == catalogue.KindGroup && r.strength == catalogue.FromCode && len(r.candidates) == 0:
		f.contradict("No %s has %d blocks. The tag may be a clone.", r.Name, f.Blocks)
	}
}

func (f *findings) checkClassicBlocks(r *result) {
	stated := uint32(0)
	if f.version.hardware != nil {
		stated, _ = storageBytes(f.version.hardware[atStorage])
	}
	switch {
	case activation.SAKClassic1K.Matches(f.sak) && f.Blocks > 128, activation.SAKClassic4K.Matches(f.sak) && f.Blocks < 256:
		f.contradict("SAK %X does not fit a memory of %d blocks.", f.sak, f.Blocks)
	case catalogue.DumpSAKs[f.Blocks] == nil:
		f.contradict("No Classic or Plus has %d blocks.", f.Blocks)
	case f.version.platform() != PlatformNative || r.TagType == "2":
	case familyOf(r.Product) != FamilyPlus || f.Blocks*catalogue.ClassicBlockSize > stated:
		f.contradict("%s has no memory of %d blocks.", r.Name, f.Blocks)
	}
}

// checkSignature holds a well-formed signature against a chip that has named itself.
// One that no key verifies says nothing against the name.
func (f *findings) checkSignature(r *result) {
	size := len(f.Signature)
	if r.strength < catalogue.FromUnlistedVersion || !isSignatureSize(size) || pattern.AllZero(f.Signature) {
		return
	}
	if r.strength == catalogue.FromChip && (r.Signature == catalogue.NoSignature || r.Signature > 0 && int(r.Signature) != size) {
		f.contradict("%s has no signature of %d bytes.", r.Name, size)
	}
	k := f.signer
	if k == nil || k.ProductID == "" || signs(k, r.Product) {
		return
	}
	usual := productByID(k.ProductID)
	ofOtherFamily := r.strength == catalogue.FromChip && (usual.Family.ID != r.Family.ID || usual.Maker != r.Maker)
	if len(r.Keys) > 0 || r.Signature == catalogue.NoSignature || ofOtherFamily {
		f.contradict("The chip says that it is %s, but its UID was signed with the key of %s.", r.Name, k.Name)
	}
}

func (f *findings) checkFeliCa(r *result) {
	if f.Technology != uid.TechnologyF || r.strength != catalogue.FromChip {
		return
	}
	if f.UID.Kind(f.Technology) == uid.KindRandom {
		f.contradict("The IDm was made up by software, which can make up the PMm too.")
	}
	if !catalogue.LitePMm.Matches(f.pmm) {
		return
	}
	for code := range slices.Chunk(f.SystemCodes[:len(f.SystemCodes)&^1], 2) {
		if !pattern.AnyMatches(catalogue.LiteSystems, code) {
			f.contradict("%s cannot have the system %s. The card may be an emulator.", r.Name, code)
			return
		}
	}
}
