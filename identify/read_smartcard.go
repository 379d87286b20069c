package identify

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/applications"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/identify/internal/gate"
	"github.com/nfcident/nfcident/identify/internal/pattern"
	"github.com/nfcident/nfcident/internal/base/bertlv"
	"github.com/nfcident/nfcident/ndef"
)

// The tags in the answer to a SELECT, and in a directory.
const (
	tagControlInfo   bertlv.Tag = 0x6F
	tagName          bertlv.Tag = 0x84
	tagProprietary   bertlv.Tag = 0xA5
	tagDiscretionary bertlv.Tag = 0xBF0C
	tagEntry         bertlv.Tag = 0x61
	tagAID           bertlv.Tag = 0x4F
	tagLabel         bertlv.Tag = 0x50
	tagCPLC          bertlv.Tag = 0x9F7F
)

// appletSearch is what a prober keeps between the APDUs for one smart card.
type appletSearch struct {
	// usualStatus is what the card says to an application that it lacks. Some say yes.
	usualStatus     gate.Status
	askedForYubiKey bool
	// spareFrames, if set, limits those of the next APDU.
	spareFrames int
}

// IsPlainChip reports a chip made for one purpose, which can hold no applet.
func (p *prober) IsPlainChip() bool {
	best := bestMatch(&p.card)
	return pattern.Pattern("04 0x").Matches(p.card.Version) || best.TagType == "4A" && best.rule.Strength >= catalogue.FromCode
}

// IsDESFire reports a card that has a list of applications. A DESFire Light has none.
func (p *prober) IsDESFire() bool { return pattern.Pattern("04 x1").Matches(p.card.Version) }

func (p *prober) isPlus() bool {
	best := bestMatch(&p.card)
	return familyOf(best.Product) == FamilyPlus && best.rule.Strength >= catalogue.FromCode
}

// readSmartCard asks first what ends the search soonest. NDEF comes before the long
// list, so that a slow card does not use up the time for it.
func (p *prober) readSmartCard(ctx context.Context) {
	if p.isPlus() {
		p.readNDEF(func() ndef.Message { return unreachable(&p.card) })
		return
	}
	mayHoldApplets := !p.IsPlainChip()
	p.askForApplications(ctx, p.IsDESFire(), p.listDESFire)
	// A DESFire that has heard a native frame takes no APDU until it is activated again.
	if p.HasVersion() && p.dialect == gate.Native && p.lost == nil && (p.gate.NDEF || mayHoldApplets) {
		_ = p.reactivate(ctx) // the next frame reports a failure
	}
	p.askForApplications(ctx, mayHoldApplets, p.askPayment)
	if p.has(applications.KindPayment) {
		p.askBankCard(ctx)
		p.readNDEF(func() ndef.Message { return p.readType4(ctx, gate.AIDNDEF) })
		return
	}
	p.askForApplications(ctx, mayHoldApplets, p.askIdentity)
	if p.has(applications.KindIdentity) {
		p.readNDEF(func() ndef.Message { return p.readType4(ctx, gate.AIDNDEF) })
		return
	}
	p.askForApplications(ctx, mayHoldApplets, p.askYubiKey)
	p.readNDEF(func() ndef.Message { return p.readType4(ctx, gate.AIDNDEF, gate.AIDOldNDEF) })
	p.askForApplications(ctx, mayHoldApplets, p.askWallet, p.askTheRest, p.askCardManager)
}

// askBankCard spends what is left of a bank card's three frames, and keeps one for NDEF.
func (p *prober) askBankCard(ctx context.Context) {
	defer func() { p.spareFrames = 0 }()
	if p.spareFrames = 3 - p.answers; p.gate.NDEF {
		p.spareFrames--
	}
	if mayBePhone := isRandom(p.card.UID) || bestMatch(&p.card).ID == "phone"; p.spareFrames > 0 && !mayBePhone {
		p.askForApplications(ctx, true, p.getCPLC)
		p.spareFrames -= p.answers
	}
	p.askForApplications(ctx, p.spareFrames > 0 && p.card.CPLC == nil, p.askWallet)
}

func (p *prober) askForApplications(ctx context.Context, fitsCard bool, steps ...func(context.Context) error) {
	if p.gate.Applications && fitsCard {
		p.level, p.answers = gate.LevelApplications, 0
		for _, step := range steps {
			p.noteUnfinished(step(ctx))
		}
	}
}

func (p *prober) has(kind applications.Kind) bool {
	return slices.ContainsFunc(p.card.Applications, func(found Application) bool {
		a := applications.ByID(string(found.ID))
		return a != nil && a.Kind == kind
	})
}

func (p *prober) listDESFire(ctx context.Context) error {
	const idSize, mostFrames = 3, 4
	const statusNotAllowed, statusNeedsKey = 0x9D, 0xAE
	var ids []byte
	for sent, frame := 0, p.dialect.List; frame != nil; sent, frame = sent+1, p.gate.FollowUp() {
		if sent == mostFrames {
			return errOverBudget
		}
		answer, err := p.exchange(ctx, frame)
		if err != nil {
			return err
		}
		part, status := p.dialect.Split(answer)
		if status == statusNeedsKey || status == statusNotAllowed {
			p.card.ApplicationsProblem = "The card does not list its DESFire applications without a key."
			return nil
		} else if !gate.IsDone(status) && status != gate.StatusMore {
			return errDeclined
		}
		for ids = append(ids, part...); len(ids) >= idSize; ids = ids[idSize:] {
			id := ids[:idSize]
			unknown := &applications.Application{ID: Bytes(id).String(), Name: fmt.Sprintf("%X (0x%X)", id, activation.Reversed(id))}
			p.addApplication(cmp.Or(applications.ByDESFireID(id), unknown), FoundByDESFireList, id)
		}
	}
	return nil
}

// selectApplication reports whether the card has the application, even if it is locked.
func (p *prober) selectApplication(ctx context.Context, aid []byte) (answer []byte, found bool, err error) {
	answer, status, err := p.apdu(ctx, gate.FrameSelect(aid))
	if err != nil || !status.ShowsApplication() {
		return nil, false, err
	}
	if names := bertlv.Find(answer, tagControlInfo, tagName); len(names) > 0 {
		return answer, bytes.HasPrefix(names[0], aid), nil
	}
	return answer, status != p.usualStatus, nil
}

// askPayment selects no payment application, as that would add only the issuer's data.
func (p *prober) askPayment(ctx context.Context) error {
	answer, status, err := p.apdu(ctx, gate.FrameSelect(gate.AIDPayment))
	names := bertlv.Find(answer, tagControlInfo, tagName)
	aids := bertlv.Find(answer, tagControlInfo, tagProprietary, tagDiscretionary, tagEntry, tagAID)
	named := len(names) > 0 && bytes.HasPrefix(names[0], gate.AIDPayment)
	blocked := status == gate.StatusBlocked || status == gate.StatusEnded
	if err != nil || !named && (len(names) > 0 || len(aids) == 0 && !blocked) {
		p.usualStatus = status
		return err
	}
	for _, aid := range aids {
		a, start := applications.ByListedAID(aid)
		if a == nil || a.Kind != applications.KindPayment {
			const providerSize = 5 // what follows is the issuer's to choose
			a, start = applications.Payment, aid[:min(len(aid), providerSize)]
		}
		p.addApplication(a, FoundByPaymentList, start)
	}
	if len(aids) == 0 && blocked {
		p.addApplication(applications.Payment, FoundByPaymentList, nil)
	}
	return nil
}

func (p *prober) askIdentity(ctx context.Context) error {
	if p.gate.AtRoot() {
		if err := p.readDirectory(ctx); err != nil && !errors.Is(err, errRefused) {
			return err
		}
	}
	return p.askFor(ctx, applications.Passport)
}

func (p *prober) readDirectory(ctx context.Context) error {
	if _, status, err := p.apdu(ctx, gate.FrameSelectDirectory); err != nil || status != gate.StatusOK {
		return err
	}
	directory, _, err := p.apdu(ctx, gate.FrameReadBinary(0, 0))
	// An entry that is not in the table is dropped, since an AID can hold a serial number.
	for _, aid := range bertlv.Find(directory, tagEntry, tagAID) {
		if a, start := applications.ByListedAID(aid); a != nil && a.Kind != applications.KindPayment { // a card manager has Visa's prefix
			p.addApplication(a, FoundByDirectory, start)
		}
	}
	return err
}

func (p *prober) askFor(ctx context.Context, a *applications.Application) error {
	for _, aid := range a.AIDs() {
		if _, found, err := p.selectApplication(ctx, aid); err != nil {
			return err
		} else if found {
			p.addApplication(a, FoundBySelect, aid)
			break
		}
	}
	return nil
}

func (p *prober) askYubiKey(ctx context.Context) error {
	err := p.askFor(ctx, applications.YubiKey)
	p.askedForYubiKey = err == nil
	return err
}

func (p *prober) askWallet(ctx context.Context) error {
	wallet, aid := applications.Wallet, applications.Wallet.AIDs()[0]
	answer, found, err := p.selectApplication(ctx, aid)
	for _, label := range bertlv.Find(answer, tagControlInfo, tagLabel) {
		wallet = cmp.Or(applications.ByWalletLabel(label), wallet)
	}
	if found || wallet != applications.Wallet {
		p.addApplication(wallet, FoundBySelect, aid)
	}
	return err
}

func (p *prober) askTheRest(ctx context.Context) error {
	for _, a := range applications.All {
		if a != applications.Passport && a != applications.YubiKey && a != applications.Wallet {
			p.noteUnfinished(p.askFor(ctx, a))
		}
	}
	return nil
}

func (p *prober) askCardManager(ctx context.Context) error {
	for _, aid := range gate.AIDsCardManager {
		if p.card.CPLC != nil || p.has(applications.KindWallet) {
			break
		}
		_, status, err := p.apdu(ctx, gate.FrameSelect(aid))
		if err == nil && status == gate.StatusOK {
			err = p.getCPLC(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *prober) getCPLC(ctx context.Context) error {
	if !p.gate.MayAskForCPLC() {
		return nil
	}
	cplc, status, err := p.apdu(ctx, gate.FrameGetCPLC)
	if tagged := bertlv.Find(cplc, tagCPLC); len(cplc) > applications.CPLCSize && len(tagged) > 0 {
		cplc = tagged[0]
	}
	if status == gate.StatusOK && len(cplc) == applications.CPLCSize {
		p.card.CPLC = slices.Clone(cplc[:applications.PublicCPLCSize])
	}
	return err
}
