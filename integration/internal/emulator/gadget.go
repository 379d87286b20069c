package emulator

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/internal/base/osthread"
)

// A gadget is a USB device made with configfs and FunctionFS.
type gadget struct {
	control, in, out, plug int
	// undo holds the steps that take it apart, in the order they were earned.
	undo []func() error
	err  error
}

// A transfer goes to the host, once the chip has taken its time.
type transfer struct {
	after time.Duration
	data  []byte
}

// A usbFirmware returns the transfers that answer one from the host.
type usbFirmware func(request []byte) []transfer

// A cardPoller is a CCID reader's own search, which reports on the interrupt endpoint.
type cardPoller func(ctx context.Context, interrupt func([]byte))

// plugGadget gives the device the class CCID if it has a poller.
func plugGadget(model USBModel, port int, answer usbFirmware, poll cardPoller) (unplug func() error, err error) {
	name := fmt.Sprintf("reader%d", port)
	dir, mount := "/sys/kernel/config/usb_gadget/"+name, "/run/"+name
	function, configuration := dir+"/functions/ffs."+name, dir+"/configs/c.1"

	g := &gadget{}
	for _, path := range []string{dir, function, configuration, mount} {
		g.step(func() error { return os.Mkdir(path, 0o755) }, func() error { return os.Remove(path) })
	}
	g.write(dir+"/idVendor", fmt.Sprint(model.vendor))
	g.write(dir+"/idProduct", fmt.Sprint(model.product))
	link := filepath.Join(configuration, name)
	g.step(func() error { return os.Symlink(function, link) }, func() error { return os.Remove(link) })
	g.step(func() error { return unix.Mount(name, mount, "functionfs", 0, "") }, func() error { return unix.Unmount(mount, unix.MNT_DETACH) })
	g.open(&g.control, mount+"/ep0")
	for _, blob := range [][]byte{descriptors(poll != nil), words(2, 16, 0, 0)} { // the second says: no strings
		g.step(func() error { _, err := unix.Write(g.control, blob); return err }, nil)
	}
	g.open(&g.in, mount+"/ep1")
	g.open(&g.out, mount+"/ep2")
	g.open(&g.plug, mount+"/ep3")

	ctx, cancel := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	g.step(func() error { serving.Go(func() { g.serve(ctx, answer) }); return nil }, func() error { cancel(); serving.Wait(); return nil })
	if poll != nil && g.err == nil {
		serving.Go(func() {
			osthread.WithoutSignals(ctx, func() { poll(ctx, func(data []byte) { _, _ = unix.Write(g.plug, data) }) })
		})
	}
	g.write(dir+"/UDC", fmt.Sprintf("dummy_udc.%d", port))
	g.step(func() error { return nil }, func() error { return os.WriteFile(dir+"/UDC", []byte("\n"), 0) })

	unplug = func() (err error) {
		defer cancel()
		for _, undo := range slices.Backward(g.undo) {
			err = errors.Join(err, undo())
		}
		return err
	}
	if g.err != nil {
		return nil, errors.Join(fmt.Errorf("make a USB gadget: %w", g.err), unplug())
	}
	return unplug, nil
}

func (g *gadget) step(do, undo func() error) {
	if g.err != nil {
		return
	}
	if g.err = do(); g.err == nil && undo != nil {
		g.undo = append(g.undo, undo)
	}
}

func (g *gadget) write(path, text string) {
	g.step(func() error { return os.WriteFile(path, []byte(text), 0) }, nil)
}

func (g *gadget) open(fd *int, path string) {
	g.step(func() (err error) {
		*fd, err = unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)
		return err
	}, func() error { return unix.Close(*fd) })
}

func words(values ...uint32) (b []byte) {
	for _, value := range values {
		b = binary.LittleEndian.AppendUint32(b, value)
	}
	return b
}

// descriptors gives one interface with bulk endpoints in and out, and an
// interrupt endpoint, at full and at high speed.
func descriptors(ccid bool) []byte {
	const magic, fullAndHighSpeed, headerSize = 3, 3, 20
	face, perSpeed := []byte{9, 4, 0, 0, 3, 0xFF, 0, 0, 0}, uint32(4)
	if ccid {
		face, perSpeed = append([]byte{9, 4, 0, 0, 3, 0x0B, 0, 0, 0}, ccidDescriptor...), 5
	}
	var body []byte
	for _, size := range [][2]byte{{64, 0}, {0, 2}} {
		body = append(append(body, face...),
			7, 5, 0x81, 2, size[0], size[1], 0,
			7, 5, 0x02, 2, size[0], size[1], 0,
			7, 5, 0x83, 3, 8, 0, 10)
	}
	return append(words(magic, uint32(headerSize+len(body)), fullAndHighSpeed, perSpeed, perSpeed), body...)
}

// serve answers the host's transfers. One that gets no answer is an abort, and
// cancels what is left of the last answer, as in a real chip.
func (g *gadget) serve(ctx context.Context, answer usbFirmware) {
	answers, stopAnswering := g.startAnswering()
	defer func() { stopAnswering() }()
	osthread.WithoutSignals(ctx, func() {
		request, plugged := make([]byte, 512), false
		for ctx.Err() == nil {
			var transfers []transfer
			if n, err := unix.Read(g.out, request); err != nil || n == 0 {
				plugged = false // the host is configuring the device anew
			} else {
				if !plugged {
					// dummy_hcd has one FIFO, from which a transfer cannot be taken back. A
					// byte on the endpoint that nobody reads keeps the answers out of it.
					_, err = unix.Write(g.plug, []byte{0})
					plugged = err == nil
				}
				transfers = answer(request[:n])
			}
			if transfers == nil {
				stopAnswering()
				answers, stopAnswering = g.startAnswering()
			}
			for _, transfer := range transfers {
				select {
				case answers <- transfer:
				case <-ctx.Done():
				}
			}
		}
	})
}

func (g *gadget) startAnswering() (answers chan<- transfer, stop func()) {
	queue := make(chan transfer, 4)
	ctx, cancel := context.WithCancel(context.Background())
	var answering sync.WaitGroup
	answering.Go(func() {
		osthread.WithoutSignals(ctx, func() {
			for transfer := range queue {
				sleep(ctx, transfer.after)
				for err := error(unix.EINTR); errors.Is(err, unix.EINTR) && ctx.Err() == nil; {
					_, err = unix.Write(g.in, transfer.data)
				}
			}
		})
	})
	return queue, func() {
		cancel()
		close(queue)
		answering.Wait()
	}
}
