package emulator

import (
	"context"
	"fmt"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/internal/base/osthread"
	"github.com/nfcident/nfcident/internal/radio/sim"
)

// PlugNCI adds an NXP-like controller behind the virtual_ncidev driver.
func PlugNCI(field *sim.Field, version NCIVersion, timing Timing) (*Controller, error) {
	fd, err := unix.Open("/dev/virtual_nci", unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("open /dev/virtual_nci: %w", err)
	}
	controller := &Controller{field: field, timing: timing}
	// The kernel drops what comes while the device is down, and so may we.
	firmware := &nciFirmware{Controller: controller, version: version, send: func(packet []byte) { _, _ = unix.Write(fd, packet) }}

	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		osthread.WithoutSignals(ctx, func() {
			packet := make([]byte, 512)
			for ctx.Err() == nil {
				if n, err := unix.Read(fd, packet); err == nil && n >= 3 {
					firmware.receive(packet[:n])
				}
			}
		})
	})

	return controller.pluggedUntil(func() (err error) {
		cancel()
		running.Wait()
		firmware.switchOff()
		// Closing waits 5 s for the answer to a last reset, unless it is interrupted.
		osthread.WithoutSignals(ctx, func() { err = unix.Close(fd) })
		return err
	}), nil
}
