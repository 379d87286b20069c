package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/cli/keyboard"
	"github.com/nfcident/nfcident/uid"
)

// sampleUID has letters in its hex, however a format cuts it.
var sampleUID = uid.UID{0x04, 0xAB, 0xCD, 0xEF, 0xAB, 0xCD, 0xEF}

func newTypeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "type",
		Short: "Type the UID of each tapped card, as a keyboard would",
		Long: `Type the UID of each tapped card and Enter, as a keyboard would, until interrupted.

Nothing but the UID is typed. A random UID is skipped, and so is a card that was
already there. It needs to write to /dev/uinput, which as a rule takes root.

A keyboard sends keys and not characters, so --layout must match the screen's.
The layout "keypad" types digits under any layout, if Num Lock is on.`,
		Example: `  sudo nfcidentctl type --format dec10
  sudo nfcidentctl type --layout fr`,
		Args: cobra.NoArgs,
	}
	format := uid.Format("hex")
	cmd.Flags().Func("format", "type the UID in this `format`; 'nfcidentctl uid UID' lists them (default hex)", func(name string) (err error) {
		if format, err = uid.ParseFormat(name); err != nil {
			return fmt.Errorf("%w; 'nfcidentctl uid UID' lists the formats", err)
		}
		return nil
	})
	completeFlag(cmd, "format", uid.Formats())
	var layout keyboard.Layout
	addChoiceFlag(cmd, &layout, "layout", "the keyboard layout (default: that in "+keyboard.SettingsFile+", or us)", keyboard.Layouts()...)
	filter := addReaderFilterFlag(cmd)
	filter.onlyNew, filter.kind = true, client.Arrived

	runUntilInterrupted(cmd, func(ctx context.Context, daemon *client.Client, _ []string) (err error) {
		if layout == "" {
			if layout, err = keyboard.ConfiguredLayout(keyboard.SettingsFile); err != nil {
				return fmt.Errorf("%w; choose one with --layout, such as keypad for digits", err)
			}
		}
		sample, _ := sampleUID.Format(format) // each tap reports what does not apply to it
		if _, err := layout.Strokes(sample); err != nil {
			return usageErrorf("%w, which the format %s needs", err, format)
		}
		events, err := filter.watch(ctx, cmd, daemon)
		if err != nil {
			return err
		}
		device, err := keyboard.Create()
		if err != nil {
			return err
		}
		defer device.Close()
		printError(cmd, fmt.Errorf("typing UIDs as %s, for the keyboard layout %s", format, layout))
		for event := range events {
			strokes, err := strokesOf(event.Card, format, layout)
			if err != nil {
				printError(cmd, fmt.Errorf("not typed: %w", err))
				continue
			}
			warnIfChanging(cmd, event.UID, event.UIDKind)
			if err := device.Type(strokes); err != nil {
				return err
			}
		}
		return nil
	})
	return cmd
}

func strokesOf(card client.Card, format uid.Format, layout keyboard.Layout) ([]keyboard.Stroke, error) {
	if card.UIDKind == uid.KindRandom {
		return nil, errors.New("the UID " + card.UID.String() + " is " + uidKindTexts[uid.KindRandom])
	}
	text, err := formatUID(card, format)
	if err != nil {
		return nil, err
	}
	return layout.Strokes(text + "\n")
}
