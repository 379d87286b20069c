package emulator

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/nfcident/nfcident/internal/sim"
)

// A USBModel is a USB reader built round a PN53x.
type USBModel struct {
	vendor, product uint16
	firmware        []byte
	// answer returns the transfers that answer one from the host.
	answer func(f *pnFirmware, transfer []byte) [][]byte
}

// The USB readers.
var (
	PN533   = USBModel{0x04CC, 0x2533, []byte{0x33, 0x02, 0x07, 0x07}, answerFrame}
	ACR122U = USBModel{0x072F, 0x2200, []byte{0x32, 0x01, 0x06, 0x07}, answerCCID}
	// SCL3712 is a PN533 that the kernel leaves to libnfc, and for which libnfc
	// assumes no endpoint numbers.
	SCL3712 = USBModel{0x04E6, 0x5594, PN533.firmware, answerFrame}
)

// PlugUSB adds a reader on one of dummy_hcd's ports, counted from 0.
func PlugUSB(field *sim.Field, model USBModel, port int) (*Controller, error) {
	controller := &Controller{field: field}
	firmware := &pnFirmware{Controller: controller, version: model.firmware}
	unplug, err := plugGadget(model, port, func(transfer []byte) [][]byte {
		if transfers := model.answer(firmware, transfer); !controller.has(Hung) {
			return transfers
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return controller.pluggedUntil(unplug), nil
}

// respond answers D4, a command and its arguments.
func (f *pnFirmware) respond(message []byte) []byte {
	if f.has(Babbling) || f.fault.CompareAndSwap(int32(Stuttering), int32(Healthy)) {
		return []byte{0xEE, 0xEE, 0xEE}
	}
	return slices.Concat([]byte{0xD5, message[1] + 1}, f.run(message[1], message[2:]))
}

func answerFrame(f *pnFirmware, frame []byte) [][]byte {
	ack := []byte{0x00, 0x00, 0xFF, 0x00, 0xFF, 0x00}
	// The host's own ACK aborts a command, and gets no answer.
	if len(frame) < 9 || !bytes.HasPrefix(frame, ack[:3]) || len(frame) < 5+int(frame[3]) {
		return nil
	}
	message := f.respond(frame[5 : 5+frame[3]])
	var sum byte
	for _, b := range message {
		sum += b
	}
	size := byte(len(message))
	return [][]byte{ack, slices.Concat(ack[:3], []byte{size, -size}, message, []byte{-sum, 0x00})}
}

func answerCCID(f *pnFirmware, message []byte) [][]byte {
	const headerSize, apduSize, powerOn, dataBlock, escapeAnswer = 10, 5, 0x62, 0x80, 0x83
	kind, data := byte(dataBlock), []byte{0x3B, 0x00}
	if message[0] != powerOn {
		kind, data = escapeAnswer, append(f.respond(message[headerSize+apduSize:]), 0x90, 0x00)
	}
	header := binary.LittleEndian.AppendUint32([]byte{kind}, uint32(len(data)))
	return [][]byte{slices.Concat(header, message[5:7], []byte{0, 0, 0}, data)}
}
