package doctor

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

const (
	nfcClass = "sys/class/nfc"
	// libusbDriver is what a USB interface is bound to while a program holds it.
	libusbDriver = "usbfs"
)

// A device is an attached reader of a known model.
type device struct {
	model
	address string // its name on its bus
	boundTo string
	// onlyDeclared is set if the firmware lists it, but no bus has it.
	onlyDeclared bool
}

func (d device) String() string { return fmt.Sprintf("%s (%s %s)", d.name, d.bus, d.address) }

func (d device) hasDriver() bool { return d.boundTo != "" && d.boundTo != libusbDriver }

func (t tree) knownDevices() []device {
	var devices []device
	for _, uevent := range t.glob("sys/bus/*/devices/*/uevent") {
		parts, modalias := strings.Split(uevent, "/"), t.field(uevent, "MODALIAS=")
		bus, address := parts[2], parts[4]
		if i := slices.IndexFunc(models, func(m model) bool { return m.bus == bus && m.matches(modalias) }); i >= 0 {
			devices = append(devices, device{model: models[i], address: address, boundTo: t.field(uevent, "DRIVER=")})
		}
	}
	return append(devices, t.onlyDeclared(devices)...)
}

func (t tree) onlyDeclared(found []device) []device {
	var devices []device
	for _, dir := range t.glob("sys/bus/acpi/devices/*") {
		address, modalias := path.Base(dir), t.field(dir+"/uevent", "MODALIAS=")
		i := slices.IndexFunc(models, func(m model) bool { return m.matches(modalias) })
		// Firmware also lists the chips that a laptop was sold without.
		fitted := t.text(dir+"/status") != "0"
		if i >= 0 && fitted && !slices.ContainsFunc(found, func(d device) bool { return strings.HasSuffix(d.address, address) }) {
			devices = append(devices, device{model: models[i], address: address, onlyDeclared: true})
		}
	}
	return devices
}

func (e *examination) checkHardware() []Finding {
	var findings []Finding
	for _, device := range e.attached {
		findings = append(findings, fine("%s", device)...)
	}
	for _, device := range e.underPCSCD {
		findings = append(findings, fine("%s, under pcscd", device)...)
	}
	if len(e.attached) > 0 || len(e.registered) > 0 {
		return orFine(findings, "a reader of a model that this check does not know")
	}
	if !e.needsKernel() && e.refused() {
		return orFine(findings, "no reader for the kernel's drivers, but the daemon may have another")
	} else if !e.needsKernel() {
		return orFine(findings, "no reader for the kernel's drivers, but a smart card reader or a serial one")
	}
	if e.isRaspberryPi() && !slices.ContainsFunc(models, func(m model) bool { return e.hasModule(m.driver.module) }) {
		return problem("no known NFC reader is attached, and this kernel could drive none: "+piHasNoDriver, buildOnPi)
	}
	return problem("no known NFC reader is attached",
		"plug one in (again, if it is a PN533 or SCL3711 that went missing at a reboot), enable a built-in one in the firmware setup, "+
			"or declare an I2C one in the device tree; without a reader, try nfcidentd --simulate")
}

// checkModels tells of the faults that no program can mend.
func (e *examination) checkModels() []Finding {
	var findings []Finding
	for _, device := range e.attached {
		if device.caveat != "" {
			findings = append(findings, fine("%s: %s", device.name, device.caveat)...)
		}
	}
	return findings
}

func (e *examination) checkRivals() []Finding {
	var findings []Finding
	if e.isRunning("neard") {
		findings = problem("neard is running, and competes for every reader", "sudo systemctl mask --now neard.service")
	}
	for _, device := range e.attached {
		if device.boundTo == libusbDriver {
			findings = append(findings, problem(fmt.Sprintf("a program holds the %s through libusb", device),
				"stop the program that 'sudo fuser -v /dev/bus/usb/*/*' names, then replug the reader")...)
		}
	}
	return orFine(findings, "no other program competes for a reader")
}

func (e *examination) checkDrivers() []Finding {
	var findings []Finding
	for _, device := range e.attached {
		const seeLog = "; 'sudo dmesg' gives the driver's reason"
		detail := fmt.Sprintf("the %s has no driver", device)
		switch {
		case device.hasDriver():
		case device.onlyDeclared:
			findings = append(findings, problem(fmt.Sprintf("the firmware lists the %s, but its bus is missing", device),
				"load the driver of the I2C controller, such as intel_lpss_pci or i2c_designware_platform")...)
		case device.bus == "usb":
			findings = append(findings, problem(detail, "replug the reader"+seeLog)...)
		default:
			findings = append(findings, problem(detail, "check its wiring, address and power"+seeLog)...)
		}
	}
	switch {
	case len(e.registered) > 0:
		return append(fine("the kernel has %s", strings.Join(e.registered, ", ")), findings...)
	case len(findings) == 0 && len(e.attached) > 0:
		return problem("a driver is bound, but the kernel has no NFC reader", "see 'sudo dmesg' for the driver's reason")
	default:
		return findings
	}
}

func (e *examination) checkRfkill() []Finding {
	var findings []Finding
	for _, reader := range e.registered {
		for _, dir := range e.glob(nfcClass + "/" + reader + "/rfkill*") {
			switch {
			case e.text(dir+"/hard") == "1":
				findings = append(findings, problem(reader+" is blocked by a hardware switch", "turn the radio switch on, or leave flight mode")...)
			case e.text(dir+"/soft") == "1":
				findings = append(findings, problem(reader+" is blocked by rfkill", "sudo rfkill unblock nfc")...)
			}
		}
	}
	if len(e.registered) == 0 {
		return nil
	}
	return orFine(findings, "the radio is not blocked")
}
