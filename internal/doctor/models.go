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
}

var models = []model{
	{"NXP PN533", "usb", "usb:v04CCp2533*", pn533USB},
	{"SCM SCL3711", "usb", "usb:v04E6p5591*", pn533USB},
	{"Sony PaSoRi", "usb", "usb:v054Cp02E1*", pn533USB},
	{"ACS ACR122U", "usb", "usb:v072Fp2200*", pn533USB},
	{"Sony RC-S380/S", "usb", "usb:v054Cp06C1*", port100},
	{"Sony RC-S380/P", "usb", "usb:v054Cp06C3*", port100},
	{"Marvell NFC controller", "usb", "usb:v1286p2046*icFFisc04ip01*", marvell},

	{"NXP NCI controller", "i2c", "acpi:*NXP100[12]:*", nxpNCI},
	{"NXP NCI controller", "i2c", "acpi:*NXP7471:*", nxpNCI},
	{"NXP PN544", "i2c", "acpi:*NXP5440:*", pn544},
	{"Intel Fields Peak", "i2c", "acpi:*INT339A:*", fdp},
	{"ST21NFCA", "i2c", "acpi:*SMO2100:*", st21nfca},
	{"ST NCI controller", "i2c", "acpi:*SMO210[12]:*", stNCII2C},
	{"ST NCI controller", "spi", "acpi:*SMO2101:*", stNCISPI},

	{"NXP NCI controller", "i2c", "of:*Cnxp,nxp-nci-i2c*", nxpNCI},
	{"NXP PN532 or PN533", "i2c", "of:*Cnxp,pn53[23]*", pn533I2C},
	{"NXP PN532", "serial", "of:*Cnxp,pn532*", pn532UART},
}

func (m model) matches(modalias string) bool {
	matched, _ := path.Match(m.modalias, modalias)
	return matched
}

func (d driver) modules() []string {
	return append(append([]string{"nfc"}, d.needs...), d.module)
}
