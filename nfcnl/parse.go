package nfcnl

import (
	"fmt"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// attrTargetATS is NFC_ATTR_TARGET_ATS, which x/sys lacks.
const attrTargetATS = 32

// eachAttribute calls visit on every attribute, and fails if the one named by
// required is not among them.
func eachAttribute(data []byte, required uint16, visit func(*netlink.AttributeDecoder)) error {
	attributes, err := netlink.NewAttributeDecoder(data)
	if err != nil {
		return fmt.Errorf("malformed netlink attributes: %w", err)
	}
	found := false
	for attributes.Next() {
		found = found || attributes.Type() == required
		visit(attributes)
	}
	if err := attributes.Err(); err != nil {
		return fmt.Errorf("malformed netlink attribute: %w", err)
	}
	if !found {
		return fmt.Errorf("a netlink message lacks attribute %d", required)
	}
	return nil
}

func parseDevice(data []byte) (device Device, err error) {
	err = eachAttribute(data, unix.NFC_ATTR_DEVICE_INDEX, func(a *netlink.AttributeDecoder) {
		switch a.Type() {
		case unix.NFC_ATTR_DEVICE_INDEX:
			device.Index = a.Uint32()
		case unix.NFC_ATTR_DEVICE_NAME:
			device.Name = a.String()
		case unix.NFC_ATTR_PROTOCOLS:
			device.Protocols = Protocols(a.Uint32())
		case unix.NFC_ATTR_DEVICE_POWERED:
			device.Powered = a.Uint8() != 0
		}
	})
	return device, err
}

func parseTarget(data []byte) (target Target, err error) {
	err = eachAttribute(data, unix.NFC_ATTR_TARGET_INDEX, func(a *netlink.AttributeDecoder) {
		switch a.Type() {
		case unix.NFC_ATTR_TARGET_INDEX:
			target.Index = a.Uint32()
		case unix.NFC_ATTR_PROTOCOLS:
			target.Protocols = Protocols(a.Uint32())
		case unix.NFC_ATTR_TARGET_SENS_RES:
			target.SensRes = a.Uint16()
		case unix.NFC_ATTR_TARGET_SEL_RES:
			target.SelRes = a.Uint8()
		case unix.NFC_ATTR_TARGET_NFCID1:
			target.NFCID1 = a.Bytes()
		case attrTargetATS:
			target.ATS = a.Bytes()
		case unix.NFC_ATTR_TARGET_SENSB_RES:
			target.SensBRes = a.Bytes()
		case unix.NFC_ATTR_TARGET_SENSF_RES:
			target.SensFRes = a.Bytes()
		case unix.NFC_ATTR_TARGET_ISO15693_UID:
			target.ISO15693UID = a.Bytes()
		case unix.NFC_ATTR_TARGET_ISO15693_DSFID:
			target.DSFID = a.Uint8()
		}
	})
	return target, err
}

// parseFamilyName reads the generic netlink controller's announcement of a
// family.
func parseFamilyName(data []byte) (name string, err error) {
	err = eachAttribute(data, unix.CTRL_ATTR_FAMILY_NAME, func(a *netlink.AttributeDecoder) {
		if a.Type() == unix.CTRL_ATTR_FAMILY_NAME {
			name = a.String()
		}
	})
	return name, err
}
