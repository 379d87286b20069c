package catalogue

import (
	"cmp"
	"strings"
)

// precedence lists rows, likeliest first. Of two rows that fit the evidence equally
// well, the earlier is the answer or the earlier candidate. A new row needs a place
// here only if it should come before another. The other makers' Classics lead, as
// their SAKs are special cases of NXP's, and an ST group stands before its sizes,
// which it names while the size is unknown.
var precedence = strings.Fields(`
	sle66r35 gemplus-mpcos fm11rf005sh fm11rf005m fm11rf005 fm11rf08sh classic-mini classic-1k classic-2k classic-4k classic-ev1-1k
	classic-ev1-4k classic-ev1 classic tnp3xxx plus-se-1k plus-s-2k plus-s-4k plus-x-2k plus-x-4k plus-ev1-2k plus-ev1-4k plus-ev2-2k
	plus-ev2-4k plus-s plus-x plus-2k plus-4k plus-ev1 plus-ev2 plus desfire-ev1-256 desfire-ev1-2k desfire-ev1-4k desfire-ev1-8k
	desfire-ev2-2k desfire-ev2-4k desfire-ev2-8k desfire-ev2-16k desfire-ev2-32k desfire-ev3-2k desfire-ev3-4k desfire-ev3-8k
	desfire-ev3-16k desfire-d40 desfire-light duox-2k desfire-ev2-smartmx desfire-ev3c-smartmx3 desfire-applet desfire-2go duox
	desfire-ev1 desfire-ev2 desfire-ev3 desfire-light-family desfire ntag424-or-desfire-light ntag424-dna ntag424-dna-tt ntag413-dna
	ntag-x-dna-8k ntag-x-dna-16k ntag4xx ultralight ultralight-c ultralight-ev1-48 ultralight-ev1-128 ultralight-nano ultralight-aes
	mf0ul1001 mf0ul1141 mf0ul31 mf0ul51 mf0un10 ultralight-ev1 ultralight-family hospitality ultralight-or-ntag ntag203 ntag210 ntag210u
	ntag212 ntag213 ntag215 ntag216 ntag213f ntag216f ntag213-tt ntag213c nt2h1411 ntag215f ntag-nhs ntag223-dna ntag224-dna
	ntag223-dna-sd ntag224-dna-sd ntag-i2c-1k ntag-i2c-2k ntag-i2c-plus ntag-i2c-plus-1k ntag-i2c-plus-2k ntag21x ntag22x-dna ntag-i2c
	ntag mikron-ultralight-ev1-128 feiju-ntag213 feiju-ntag215 fm11nt021 my-d-proximity my-d-nfc my-d-move my-d-move-lean st25tn512
	st25tn01k st25tn st25ta512 st25ta02k st25ta02k-p st25ta02k-d st25ta02kb st25ta02kb-p st25ta02kb-d st25ta512b st25ta16k st25ta64k
	m24sr02 m24sr04 m24sr16 m24sr64 jcop31 jcop41 jcop-2.4.1 jcop-2.4.2 jcop4 jcop smartmx-classic-1k smartmx-classic-4k smartmx
	mifare-prox mifare-pro p3sr008 fm1208 yubikey-5 yubikey-neo solokey fidesmo seos phone passport smart-card-classic-1k
	smart-card-classic-4k topaz-96 topaz-512 topaz jewel st25tb512-ac st25tb512-at st25tb02k st25tb04k sri512 srt512 sri2k sri4k srix4k
	sr176 st25tb felica-rc-s830 felica-rc-s915 felica-rc-s919 felica-rc-s952 felica-rc-s953 felica-rc-s954 felica-rc-s960 felica-rc-s962
	felica-rc-sa00-1 felica-rc-sa00-2 felica-rc-sa01-1 felica-rc-sa01-2 felica-rc-sa04-1 felica-rc-sa08 felica-rc-sa14 felica-rc-sa20-1
	felica-rc-sa20-2 felica-rc-sa21-2 felica-rc-sa24 felica-rc-sa28 felica-rc-sa40 felica-rc-sa41 mobile-felica-1.0 mobile-felica-1.1
	mobile-felica-2 mobile-felica-3 mobile-felica-apple mobile-felica-4.0 mobile-felica-4.1 felica-plug felica-lite felica-lite-s
	felica-link felica-standard icode-3 icode-sli icode-slix icode-slix2 icode-sli-s icode-slix-s icode-sli-l icode-slix-l icode-dna
	ntag5 icode-dna-or-ntag5 icode vivokey-spark-1 lri512 lri64 lri1k lri2k lris2k lris64k lri m24lr04e m24lr16e m24lr64e m24lr64
	st25dv04k st25dv16k-or-64k st25dv16k st25dv64k st25dv04kc st25dv16kc-or-64kc st25dv16kc st25dv64kc st25dv02k-w st25dv02k-w2 st25tv512-or-02k
	st25tv512 st25tv02k st25tv16k-or-64k st25tv16k st25tv64k st25tv512c st25tv02kc st25tv04k-p st25tv02k-eh tag-it-plus tag-it-standard
	tag-it-pro tag-it em4006 em4033 em4034 em4035 em4036 em4133 em4135 em4233 em4233-slic em4237 em4425 srf55v10p srf55v10s srf55v02p
	srf55v02s srf55v01p mb89r116 mb89r118c mb89r119b mb89r112 at88rf020 at88rf01c at88rf04c at88sc-crf picopass-2k picopass-16k
	picopass-32k sle55r pjm icode-1 icode-uid icode-epc mlx90129
	iso-dep type-2 nfc-dep type-a type-b felica iso-15693 unknown
`)

// places counts up to -1, so that a row which is not listed, at 0, comes after.
var places = func() map[string]int {
	m := make(map[string]int, len(precedence))
	for i, id := range precedence {
		m[id] = i - len(precedence)
	}
	return m
}()

// ByPrecedence orders rows, likeliest first. Rows that precedence leaves out follow
// those that it lists, by ID, and the protocols come last of all.
func ByPrecedence(a, b *Product) int {
	if (a.Kind == KindProtocol) != (b.Kind == KindProtocol) {
		return cmp.Compare(a.Kind, b.Kind)
	}
	return cmp.Or(cmp.Compare(places[a.ID], places[b.ID]), cmp.Compare(a.ID, b.ID))
}
