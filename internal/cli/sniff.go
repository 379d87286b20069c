package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/redact"
	"github.com/nfcident/nfcident/nci"
	"github.com/nfcident/nfcident/raw"
)

func newSniffCommand() *cobra.Command {
	printer := &packetPrinter{}
	cmd := &cobra.Command{
		Use:   "sniff",
		Short: "Print the traffic of NCI readers, decoded",
		Long: `Print the traffic between the kernel and its NCI readers, decoded, until
interrupted. It needs CAP_NET_RAW and no daemon, and sends nothing. PN533 readers
are not NCI, and show nothing.

Each line gives the seconds since the first packet, the reader, the direction
(> is to the controller), the message and its bytes. A card's answers are hidden,
but for their status, unless they only say which chip it is. The output still
holds UIDs, and whatever other programs send: read it before you share it.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			sniffer, err := raw.Sniff()
			switch {
			case errors.Is(err, unix.EPERM):
				return errors.New("listening to readers takes CAP_NET_RAW: run it with sudo")
			case errors.Is(err, unix.EAFNOSUPPORT):
				return errors.New("the kernel offers no NFC subsystem here: run 'nfcidentctl doctor'")
			case err != nil:
				return err
			}
			defer sniffer.Close()
			ctx, stop := untilInterrupted(cmd)
			defer stop()
			context.AfterFunc(ctx, func() { sniffer.Close() })

			fmt.Fprintln(cmd.ErrOrStderr(), "Listening to NCI readers; Ctrl-C stops.")
			if err := printer.follow(cmd.OutOrStdout(), sniffer); ctx.Err() == nil {
				return err
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&printer.json, "json", false, "print one JSON object a line")
	return cmd
}

type packetPrinter struct {
	json       bool
	first      time.Time
	assemblers map[packetStream]*nci.Assembler
	// conversations holds one for each device.
	conversations map[uint32]redact.Conversation
}

type packetStream struct {
	device       uint32
	toController bool
}

type sniffedPacket struct {
	Time         time.Time      `json:"time"`
	Reader       string         `json:"reader"`
	ToController bool           `json:"to_controller"`
	Message      string         `json:"message"`
	Summary      string         `json:"summary"`
	Bytes        identify.Bytes `json:"bytes"`
	// Hidden counts the bytes that are left out after the header.
	Hidden int `json:"hidden,omitempty"`
}

func (p *packetPrinter) follow(w io.Writer, sniffer *raw.Sniffer) error {
	var failure error
	closed := sniffer.Watch(func() bool {
		captures, err := sniffer.Drain()
		for _, capture := range captures {
			err = errors.Join(err, p.print(w, time.Now(), capture))
		}
		failure = err
		return err == nil
	})
	return errors.Join(failure, closed)
}

func (p *packetPrinter) print(w io.Writer, now time.Time, capture raw.Capture) error {
	packet := sniffedPacket{Time: now, Reader: fmt.Sprint("nfc", capture.Device), ToController: capture.ToController, Bytes: capture.Packet}
	packet.Message, packet.Summary = p.decode(capture)
	p.hideContents(&packet, capture)
	if p.json {
		return json.NewEncoder(w).Encode(packet)
	}
	if p.first.IsZero() {
		p.first = now
	}
	direction := "<"
	if capture.ToController {
		direction = ">"
	}
	line := fmt.Sprintf("%8.3f %s %s %-24s % X  %s", now.Sub(p.first).Seconds(), packet.Reader, direction, packet.Message, []byte(packet.Bytes), packet.Summary)
	_, err := fmt.Fprintln(w, strings.TrimRight(line, " "))
	return err
}

// hideContents takes what a card stores out of a data packet.
func (p *packetPrinter) hideContents(shown *sniffedPacket, capture raw.Capture) {
	const headerSize, typeBits = 3, 0xE0
	if len(capture.Packet) < headerSize || capture.Packet[0]&typeBits != 0 {
		return
	}
	header, payload := capture.Packet[:headerSize], capture.Packet[headerSize:]
	conversation := p.conversations[capture.Device]
	if capture.ToController {
		if p.conversations == nil {
			p.conversations = map[uint32]redact.Conversation{}
		}
		conversation.Sent(payload)
		p.conversations[capture.Device] = conversation
		return
	}
	end, hidden := conversation.Answer(payload)
	// Only the last segment of an answer ends in its status.
	if packet, err := nci.Parse(capture.Packet); (err != nil || packet.More) && !conversation.Identifies() {
		end, hidden = nil, len(payload)
	}
	if hidden > 0 {
		shown.Bytes, shown.Hidden = slices.Concat(header, end), hidden
		shown.Summary = fmt.Sprintf("%d bytes hidden", hidden)
	}
}

func (p *packetPrinter) decode(capture raw.Capture) (name, summary string) {
	packet, err := nci.Parse(capture.Packet)
	if err != nil {
		return "MALFORMED", err.Error()
	}
	stream := packetStream{capture.Device, capture.ToController}
	if p.assemblers == nil {
		p.assemblers = map[packetStream]*nci.Assembler{}
	}
	if p.assemblers[stream] == nil {
		p.assemblers[stream] = &nci.Assembler{}
	}
	switch message, whole, err := p.assemblers[stream].Add(packet); {
	case err != nil:
		return packet.Name(), err.Error()
	case !whole:
		return packet.Name(), "to be continued"
	default:
		return packet.Name(), message.Summary()
	}
}
