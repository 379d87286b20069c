package ndef

import "strings"

// Wi-Fi and Bluetooth records are published by a list of allowed fields. A
// name with a wrong length would take in the secret that follows it. So none
// is shown if the lengths do not add up, or if it holds the start of a secret.
const (
	wifiKeyStart         = "\x10\x27" // the attribute wifiNetworkKey
	bluetoothSecretStart = "\x11"     // the length of each item of pairing data
)

// Attributes of Wi-Fi Simple Configuration.
const (
	wifiAuthentication = 0x1003
	wifiCredential     = 0x100E
	wifiAddress        = 0x1020
	wifiNetworkKey     = 0x1027
	wifiDevicePassword = 0x102C
	wifiSSID           = 0x1045

	maxSSIDLength = 32
)

// wifiSecurities names the bits of the authentication attribute, from the lowest.
var wifiSecurities = []string{"open", "WPA-Personal", "WEP", "WPA-Enterprise", "WPA2-Enterprise", "WPA2-Personal"}

// The items of a Bluetooth record.
const (
	bluetoothShortName    = 0x08
	bluetoothCompleteName = 0x09
)

// decodeWiFi describes the first network in a record.
func decodeWiFi(payload []byte) Record {
	outer, outerOK := wifiAttributes(payload)
	network, networkOK := outer, true
	if credential, ok := outer[wifiCredential]; ok {
		network, networkOK = wifiAttributes(credential)
	}
	ssid := string(network[wifiSSID])
	if !outerOK || !networkOK || len(ssid) > maxSSIDLength || strings.Contains(ssid, wifiKeyStart) {
		return Record{Kind: KindWiFi, Withheld: true}
	}
	var securities []string
	for bit, name := range wifiSecurities {
		if bigEndian(network[wifiAuthentication])>>bit&1 != 0 {
			securities = append(securities, name)
		}
	}
	return Record{
		Kind:     KindWiFi,
		SSID:     ssid,
		Security: strings.Join(securities, "/"),
		Withheld: len(network[wifiNetworkKey])+len(network[wifiAddress])+len(outer[wifiDevicePassword]) > 0,
	}
}

// wifiAttributes returns the first value of each attribute.
func wifiAttributes(data []byte) (attributes map[uint32][]byte, ok bool) {
	attributes = map[uint32][]byte{}
	in := cursor{rest: data}
	for len(in.rest) > 0 {
		id, value := in.number(2), in.bytes(in.number(2))
		if _, seen := attributes[id]; !seen {
			attributes[id] = value
		}
	}
	return attributes, !in.short
}

func decodeBluetoothClassic(payload []byte) Record {
	in := cursor{rest: payload}
	in.bytes(2) // the total length, on whose meaning writers disagree
	in.bytes(6) // the address
	return decodeBluetoothItems(in.rest)
}

// decodeBluetoothItems always withholds something, since every record has an address.
func decodeBluetoothItems(items []byte) Record {
	record := Record{Kind: KindBluetooth, Withheld: true}
	for in := (cursor{rest: items}); len(in.rest) > 0; {
		item := in.bytes(in.number(1))
		switch {
		case in.short:
			record.DeviceName = ""
		case len(item) == 0: // the rest is padding
			return record
		case item[0] == bluetoothCompleteName, item[0] == bluetoothShortName && record.DeviceName == "":
			if name := string(item[1:]); !strings.Contains(name, bluetoothSecretStart) {
				record.DeviceName = name
			}
		}
	}
	return record
}
