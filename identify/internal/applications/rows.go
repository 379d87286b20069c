package applications

// The applications that probing treats in a way of their own.
var (
	Passport = &Application{ID: "passport", Name: "passport or identity card", Kind: KindIdentity,
		Select: []string{"A0000002471001"}, Listed: []string{"A0000002471001"}}
	// YubiKey has its one-time passwords first. Selecting its management
	// application can leave a NEO stuck, so that is only the fallback.
	YubiKey = &Application{ID: "yubikey", Name: "YubiKey", Kind: KindSecurityKey,
		Select: []string{"A0000005272001", "A000000527471117"}}
	// Wallet stands for one whose label is not known.
	Wallet = &Application{ID: "wallet", Name: "phone wallet", Kind: KindWallet, Select: []string{"4F53452E5641532E3031"}}
	// Payment stands for a scheme that is not known.
	Payment = &Application{ID: "payment", Name: "payment card", Kind: KindPayment}
	Amiibo  = &Application{ID: "amiibo", Name: "amiibo", Kind: KindOther}
)

// All holds every application. Smart cards are asked in this order. The identifiers are
// those that Proxmark3, Metrodroid, Eclipse Keyple, Yubico and AusweisApp document.
var All = []*Application{
	Passport, YubiKey, Wallet, Payment, Amiibo,

	{ID: "visa", Name: "Visa", Kind: KindPayment, Listed: []string{"A000000003"}},
	{ID: "visa-electron", Name: "Visa Electron", Kind: KindPayment, Listed: []string{"A0000000032010"}},
	{ID: "v-pay", Name: "V Pay", Kind: KindPayment, Listed: []string{"A0000000032020"}},
	{ID: "visa-plus", Name: "Visa Plus", Kind: KindPayment, Listed: []string{"A0000000038010"}},
	{ID: "us-common-debit", Name: "US common debit", Kind: KindPayment, Listed: []string{"A000000098", "A0000000042203"}},
	{ID: "mastercard", Name: "Mastercard", Kind: KindPayment, Listed: []string{"A000000004"}},
	{ID: "maestro", Name: "Maestro", Kind: KindPayment, Listed: []string{"A0000000043060"}},
	{ID: "cirrus", Name: "Cirrus", Kind: KindPayment, Listed: []string{"A0000000046000"}},
	{ID: "american-express", Name: "American Express", Kind: KindPayment, Listed: []string{"A000000025"}},
	{ID: "cartes-bancaires", Name: "Cartes Bancaires", Kind: KindPayment, Listed: []string{"A000000042"}},
	{ID: "jcb", Name: "JCB", Kind: KindPayment, Listed: []string{"A000000065"}},
	{ID: "discover", Name: "Discover or Diners Club", Kind: KindPayment, Listed: []string{"A000000152", "A000000324"}},
	{ID: "dankort", Name: "Dankort", Kind: KindPayment, Listed: []string{"A000000121"}},
	{ID: "pagobancomat", Name: "PagoBANCOMAT", Kind: KindPayment, Listed: []string{"A000000141"}},
	{ID: "mada", Name: "mada", Kind: KindPayment, Listed: []string{"A000000228"}},
	{ID: "interac", Name: "Interac", Kind: KindPayment, Listed: []string{"A000000277"}},
	{ID: "unionpay", Name: "UnionPay", Kind: KindPayment, Listed: []string{"A000000333"}},
	{ID: "verve", Name: "Verve", Kind: KindPayment, Listed: []string{"A000000371"}},
	{ID: "eftpos", Name: "eftpos", Kind: KindPayment, Listed: []string{"A000000384"}},
	{ID: "rupay", Name: "RuPay", Kind: KindPayment, Listed: []string{"A000000524"}},
	{ID: "mir", Name: "Mir", Kind: KindPayment, Listed: []string{"A000000658"}},
	{ID: "troy", Name: "Troy", Kind: KindPayment, Listed: []string{"A000000672"}},
	{ID: "girocard", Name: "girocard", Kind: KindPayment, Listed: []string{"D276000025", "A000000359"}},
	{ID: "bankaxept", Name: "BankAxept", Kind: KindPayment, Listed: []string{"D578000002"}},

	{ID: "apple-wallet", Name: "Apple Wallet", Kind: KindWallet, WalletLabel: "ApplePay"},
	{ID: "google-wallet", Name: "Google Wallet", Kind: KindWallet, WalletLabel: "AndroidPay"},
	{ID: "samsung-wallet", Name: "Samsung Wallet", Kind: KindWallet, WalletLabel: "SamsungWallet"},

	{ID: "german-eid", Name: "German eID", Kind: KindIdentity, Listed: []string{"E80704007F00070302"}},

	{ID: "fido", Name: "FIDO", Kind: KindSecurityKey, Select: []string{"A0000006472F0001"}},
	{ID: "piv", Name: "PIV", Kind: KindSecurityKey, Select: []string{"A000000308"}},
	{ID: "openpgp", Name: "OpenPGP", Kind: KindSecurityKey, Select: []string{"D27600012401"}},

	{ID: "calypso", Name: "Calypso", Kind: KindTransit, Select: []string{"315449432E494341", "A000000291", "A000000404"}},
	{ID: "seos", Name: "HID Seos", Kind: KindAccess, Select: []string{"A0000004400001010001"}},
	{ID: "aliro", Name: "Aliro", Kind: KindAccess, Select: []string{"A000000909ACCE5501"}},
	{ID: "cipurse", Name: "CIPURSE", Kind: KindTransit, Select: []string{"4144204631"}},
	{ID: "t-union", Name: "China T-Union", Kind: KindTransit, Select: []string{"A000000632010105"}},
	{ID: "t-money", Name: "T-money", Kind: KindTransit, Select: []string{"D4100000030001"}},
	{ID: "cepas", Name: "CEPAS", Kind: KindTransit, Select: []string{"A000000341000101"}},
	{ID: "apple-home-key", Name: "Apple Home Key", Kind: KindWallet, Select: []string{"A0000008580101"}},
	{ID: "apple-access-key", Name: "Apple access key", Kind: KindWallet, Select: []string{"A0000008580201"}},
	{ID: "car-key", Name: "digital car key", Kind: KindAccess, Select: []string{"A000000809434343444B417631"}},
	{ID: "driving-licence", Name: "mobile driving licence", Kind: KindOther, Select: []string{"A0000002480400"}},

	{ID: "clipper", Name: "Clipper", Kind: KindTransit, DESFire: []string{"9011F2"}},
	{ID: "orca", Name: "ORCA", Kind: KindTransit, DESFire: []string{"3010F2", "F013F2"}},
	{ID: "opal", Name: "Opal", Kind: KindTransit, DESFire: []string{"314553"}},
	{ID: "oyster", Name: "Oyster", Kind: KindTransit, DESFire: []string{"31594F"}},
	{ID: "hsl", Name: "HSL", Kind: KindTransit, DESFire: []string{"1120EF", "1420EF"}},
	{ID: "myki", Name: "myki", Kind: KindTransit, DESFire: []string{"0011F2", "F010F2"}},
	{ID: "leap", Name: "Leap", Kind: KindTransit, DESFire: []string{"AF1122"}},
	{ID: "at-hop", Name: "AT HOP", Kind: KindTransit, DESFire: []string{"004055"}},
	{ID: "nol", Name: "nol", Kind: KindTransit, DESFire: []string{"004078"}},
	{ID: "presto", Name: "PRESTO", Kind: KindTransit, DESFire: []string{"FF30FF"}}, // its 002000 could be anyone's
	{ID: "hop-fastpass", Name: "Hop Fastpass", Kind: KindTransit, DESFire: []string{"E010F2"}},
	{ID: "holo", Name: "HOLO", Kind: KindTransit, DESFire: []string{"6013F2"}},
	{ID: "istanbulkart", Name: "Istanbulkart", Kind: KindTransit, DESFire: []string{"422201"}},
	{ID: "litacka", Name: "Lítačka", Kind: KindTransit, DESFire: []string{"5011F2"}},
	{ID: "adelaide-metrocard", Name: "Adelaide metroCARD", Kind: KindTransit, DESFire: []string{"B006F2"}},
	{ID: "nortic", Name: "NORTIC", Kind: KindTransit, DESFire: []string{"008057"}},
	{ID: "itso", Name: "ITSO", Kind: KindTransit, DESFire: []string{"1602A0"}},
	{ID: "ventra", Name: "Ventra", Kind: KindTransit, DESFire: []string{"8113F2"}},
	{ID: "gallagher", Name: "Gallagher", Kind: KindAccess, DESFire: []string{
		"F48120", "F48121", "F48122", "F48123", "F48124", "F48125", "F48126", "F48127", "F48128", "F48129", "F4812A", "F4812B", "F4812F",
	}},
	{ID: "hid", Name: "HID", Kind: KindAccess, DESFire: []string{"4F4953", "4F49D3", "4F49D9", "E384F4", "E484F4"}},
	{ID: "salto", Name: "Salto", Kind: KindAccess, DESFire: []string{"F18EF4", "FD8EF4"}},
	{ID: "legic", Name: "LEGIC", Kind: KindAccess, DESFire: []string{"570300"}},
	{ID: "dormakaba", Name: "dormakaba", Kind: KindAccess, DESFire: []string{"0021F5", "3021F5"}},
	{ID: "schlage", Name: "Schlage", Kind: KindAccess, DESFire: []string{"F032F5"}},
	{ID: "stid", Name: "STid", Kind: KindAccess, DESFire: []string{"C01BF5"}},
	{ID: "leaf", Name: "LEAF", Kind: KindAccess, DESFire: []string{"D61CF5", "D81CF5", "D91CF5", "DA1CF5", "DB1CF5", "DC1CF5"}},
	{ID: "ict", Name: "ICT", Kind: KindAccess, DESFire: []string{"1023F5"}},
	{ID: "inner-range", Name: "Inner Range", Kind: KindAccess, DESFire: []string{"0073F4"}},
	{ID: "smartair", Name: "ASSA ABLOY SMARTair", Kind: KindAccess, DESFire: []string{"8017F5"}},
	{ID: "intercard", Name: "InterCard", Kind: KindOther, DESFire: []string{"5F8415"}},
	{ID: "ndef", Name: "NDEF", Kind: KindOther, DESFire: []string{"10EEEE"}, FeliCa: []string{"12FC"}},

	{ID: "japanese-transit", Name: "Japanese transit", Kind: KindTransit, FeliCa: []string{"0003"}},
	{ID: "ez-link", Name: "EZ-Link", Kind: KindTransit, FeliCa: []string{"0102"}},
	{ID: "shenzhen-tong", Name: "Shenzhen Tong", Kind: KindTransit, FeliCa: []string{"8005"}},
	{ID: "octopus", Name: "Octopus", Kind: KindTransit, FeliCa: []string{"8008"}},
	{ID: "iruca", Name: "IruCa", Kind: KindTransit, FeliCa: []string{"80DE"}},
	{ID: "paspy", Name: "PASPY", Kind: KindTransit, FeliCa: []string{"8592"}},
	{ID: "sapica", Name: "SAPICA", Kind: KindTransit, FeliCa: []string{"865E"}},
	{ID: "suica", Name: "Suica", Kind: KindTransit, FeliCa: []string{"86A7"}},
	{ID: "okica", Name: "OKICA", Kind: KindTransit, FeliCa: []string{"8FC1"}},
	{ID: "kmt-jakarta", Name: "KMT Jakarta", Kind: KindTransit, FeliCa: []string{"90B7"}},
	{ID: "dhaka-transit", Name: "Dhaka transit", Kind: KindTransit, FeliCa: []string{"90E3"}},
	{ID: "hayakaken", Name: "Hayakaken", Kind: KindTransit, FeliCa: []string{"927A"}},
	{ID: "mrt-jakarta", Name: "MRT Jakarta", Kind: KindTransit, FeliCa: []string{"9373"}},
	{ID: "ho-chi-minh-city-transit", Name: "Ho Chi Minh City transit", Kind: KindTransit, FeliCa: []string{"9450"}},
	{ID: "miwa", Name: "MIWA", Kind: KindAccess, FeliCa: []string{"8102", "825E"}},
	{ID: "tebra", Name: "Tebra", Kind: KindAccess, FeliCa: []string{"81A1"}},
	{ID: "nanaco", Name: "nanaco", Kind: KindOther, FeliCa: []string{"04C7"}},
	{ID: "waon", Name: "WAON", Kind: KindOther, FeliCa: []string{"852B"}},
	{ID: "rakuten-edy", Name: "Rakuten Edy", Kind: KindOther, FeliCa: []string{"8BDC"}},
	{ID: "starbucks-touch", Name: "Starbucks Touch", Kind: KindOther, FeliCa: []string{"9105"}},
	{ID: "felica-secure-id", Name: "FeliCa Secure ID", Kind: KindOther, FeliCa: []string{"957A"}},
	{ID: "felica-common-area", Name: "common area", Kind: KindOther, FeliCa: []string{"FE00"}},
	{ID: "osaifu-keitai", Name: "Osaifu-Keitai", Kind: KindWallet, FeliCa: []string{"FE0F"}},
}

// EmptySystems names the FeliCa system codes that show no use.
var EmptySystems = map[[2]byte]string{{0x88, 0xB4}: "FeliCa Lite", {0xFF, 0xFF}: "not issued"}
