package doctor

import "path"

// A driver is a kernel module, with the option that builds it.
type driver struct {
	module, option string
	needs          []string // other modules, beside nfc
}

var (
	pn533USB  = driver{"pn533_usb", "CONFIG_NFC_PN533_USB", []string{"pn533"}}
	pn533I2C  = driver{"pn533_i2c", "CONFIG_NFC_PN533_I2C", []string{"pn533"}}
	pn532UART = driver{"pn532_uart", "CONFIG_NFC_PN532_UART", []string{"pn533"}}
	port100   = driver{"port100", "CONFIG_NFC_PORT100", []string{"nfc_digital"}}
	nxpNCI    = driver{"nxp_nci_i2c", "CONFIG_NFC_NXP_NCI_I2C", []string{"nci", "nxp_nci"}}
	pn544     = driver{"pn544_i2c", "CONFIG_NFC_PN544_I2C", []string{"hci", "pn544"}}
	marvell   = driver{"nfcmrvl_usb", "CONFIG_NFC_MRVL_USB", []string{"nci", "nfcmrvl"}}
	fdp       = driver{"fdp_i2c", "CONFIG_NFC_FDP_I2C", []string{"nci", "fdp"}}
	st21nfca  = driver{"st21nfca_i2c", "CONFIG_NFC_ST21NFCA_I2C", []string{"hci", "st21nfca_hci"}}
	stNCII2C  = driver{"st_nci_i2c", "CONFIG_NFC_ST_NCI_I2C", []string{"nci", "st_nci"}}
	stNCISPI  = driver{"st_nci_spi", "CONFIG_NFC_ST_NCI_SPI", []string{"nci", "st_nci"}}
)

// A model is a reader that the kernel has a driver for.
type model struct {
	name     string
	bus      string // in /sys/bus
	modalias string // a pattern
	driver   driver
	caveat   string
}

const (
	losesDescriptors = "a card's long answer can spoil its USB descriptors, so it may need replugging after a warm reboot"
	ownFirmware      = "under pcscd it names more cards exactly; the kernel's driver leaves its own polling and buzzer on; some units repeat old answers or refuse the driver, and none reads a Topaz"
	digitalLayer     = "the driver drops a Type 2 tag's version and signature, and can crash the kernel if the reader is unplugged while the daemon runs"
	oneTechnology    = "it lists at most three cards, so a Type A card hides a Type B or FeliCa one"
	slowI2C          = "run its bus at 400 kHz; after a failed transfer, only unbinding and binding the driver helps"
	slowSerial       = "this driver takes over 2 s to try every technology, and misses quick taps; nfcidentd --reader drives the port better"
)

var models = []model{
	{"NXP PN533", "usb", "usb:v04CCp2533*", pn533USB, losesDescriptors},
	{"SCM SCL3711", "usb", "usb:v04E6p5591*", pn533USB, losesDescriptors},
	{"Sony PaSoRi RC-S330, S360 or S370", "usb", "usb:v054Cp02E1*", pn533USB, ""},
	{"ACS ACR122U", "usb", "usb:v072Fp2200*", pn533USB, ownFirmware},
	{"Sony RC-S380/S", "usb", "usb:v054Cp06C1*", port100, digitalLayer},
	{"Sony RC-S380/P", "usb", "usb:v054Cp06C3*", port100, digitalLayer},
	{"Marvell NFC controller", "usb", "usb:v1286p2046*icFFisc04ip01*", marvell, ""},

	{"NXP NCI controller", "i2c", "acpi:*NXP100[12]:*", nxpNCI, oneTechnology},
	{"NXP NCI controller", "i2c", "acpi:*NXP7471:*", nxpNCI, oneTechnology},
	{"NXP PN544", "i2c", "acpi:*NXP5440:*", pn544, ""},
	{"Intel Fields Peak", "i2c", "acpi:*INT339A:*", fdp, ""},
	{"ST21NFCA", "i2c", "acpi:*SMO2100:*", st21nfca, ""},
	{"ST NCI controller", "i2c", "acpi:*SMO210[12]:*", stNCII2C, ""},
	{"ST NCI controller", "spi", "acpi:*SMO2101:*", stNCISPI, ""},

	{"NXP NCI controller", "i2c", "of:*Cnxp,nxp-nci-i2c*", nxpNCI, oneTechnology},
	{"NXP PN532 or PN533", "i2c", "of:*Cnxp,pn53[23]*", pn533I2C, slowI2C},
	{"NXP PN532", "serial", "of:*Cnxp,pn532*", pn532UART, slowSerial},
}

func (m model) matches(modalias string) bool {
	matched, _ := path.Match(m.modalias, modalias)
	return matched
}

func (d driver) modules() []string {
	return append(append([]string{"nfc"}, d.needs...), d.module)
}
