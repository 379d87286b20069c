package cli

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/base/choice"
	"github.com/nfcident/nfcident/internal/base/hexinput"
	"github.com/nfcident/nfcident/internal/cli/cardfile"
	"github.com/nfcident/nfcident/uid"
)

func newIdentifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "identify [FILE...]",
		Short: "Identify a card from its bytes or from a file, without a reader",
		Long: `Identify a card from its bytes or from a file, without a reader.

Give whatever bytes you have as flags, or name files; - is standard input. Files
are recognised by content:

  - nfcident's own JSON;
  - pasted text from Proxmark3, Flipper Zero, nfc-list, TagInfo, NFC Tools,
    Chameleon Ultra, nfcpy or an Arduino, and a PC/SC ATR;
  - dumps: binary, .eml, Flipper Zero, Proxmark3, MIFARE Classic Tool, Metrodroid.

A damaged card or file is reported, the others are still answered, and the exit
status is then 1.`,
		Example: `  nfcidentctl identify --atqa 0344 --sak 20 --version 04010133001805
  nfcidentctl identify --explain badge.nfc
  nfcidentctl identify --read ndef sticker.bin
  nfcidentctl identify --csv dumps/* > cards.csv
  nfc-list | nfcidentctl identify --json -`,
	}
	answers := &answerer{cmd: cmd}
	cmd.Flags().BoolVar(&answers.json, "json", false, "print one JSON object a line")
	cmd.Flags().BoolVar(&answers.explain, "explain", false, "print the evidence and the reasons too")
	asCSV := cmd.Flags().Bool("csv", false, "print a table for a spreadsheet")
	markExclusive(cmd, "csv", "json")
	markExclusive(cmd, "csv", "explain")
	cmd.Flags().Var(choice.Switches{"ndef": &answers.readsNDEF}, "read", "also show these contents of a dump; keys and passwords are never shown")
	typed := addEvidenceFlags(cmd)

	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		switch {
		case typed.given && len(names) > 0:
			return usageErrorf("give a card as flags or as files, not both; put quotes around bytes that have spaces")
		case !typed.given && len(names) == 0:
			return usageErrorf("name a file, - for standard input, or give bytes such as --sak 08")
		}
		answers.out, answers.nameFiles = bufio.NewWriter(cmd.OutOrStdout()), len(names) > 1
		if *asCSV {
			// Given the buffer itself, the table would flush it after each row.
			table, err := newCardCSV(struct{ io.Writer }{answers.out}, "id", "file")
			if err != nil {
				return err
			}
			answers.table = table
		}
		if typed.given {
			printDoubts(cmd, typed.doubts)
			answers.answer("", cardfile.Record{Evidence: typed.evidence})
		}
		for _, name := range names {
			answers.answerFile(name)
		}
		return answers.finish()
	}
	return cmd
}

// typedEvidence is a card that is given as flags.
type typedEvidence struct {
	evidence identify.Evidence
	doubts   []string
	given    bool
}

func addEvidenceFlags(cmd *cobra.Command) *typedEvidence {
	typed := new(typedEvidence)
	evidence := &typed.evidence
	cmd.Flags().Func("uid", "the UID, in `hex`", func(text string) (err error) {
		typed.given = true
		evidence.UID, typed.doubts, err = hexinput.ParseUID(text)
		return err
	})
	for _, flag := range []struct {
		name, usage string
		bytes       *identify.Bytes
		size        int // 0 for any
	}{
		{"atqa", "the ATQA in `hex`, high byte first: 0044", &evidence.ATQA, 2},
		{"sak", "the SAK of the last cascade level, in `hex`", &evidence.SAK, 1},
		{"ats", "the ATS in `hex`, from its length byte on", &evidence.ATS, 0},
		{"version", "the answer to GetVersion, in `hex`", &evidence.Version, 0},
		{"signature", "the originality signature, in `hex`", &evidence.Signature, 0},
		{"atqb", "a Type B card's ATQB, in `hex`", &evidence.ATQB, 0},
		{"pmm", "a FeliCa card's PMm, in `hex`", &evidence.PMm, 8},
		{"atr", "the ATR that a PC/SC reader shows, in `hex`", &evidence.ATR, 0},
	} {
		cmd.Flags().Func(flag.name, flag.usage, func(text string) (err error) {
			if *flag.bytes, err = hexinput.Parse(text); err != nil {
				return err
			}
			if size := len(*flag.bytes); size > 0 && flag.size > 0 && size != flag.size {
				return fmt.Errorf("found %d hex digits, want %d", 2*size, 2*flag.size)
			}
			typed.given = typed.given || len(*flag.bytes) > 0
			return nil
		})
	}
	addTechnologyFlag(cmd, &evidence.Technology)
	return typed
}

// An answerer prints what each record is, and remembers whether any failed.
type answerer struct {
	cmd           *cobra.Command
	out           *bufio.Writer
	json, explain bool
	table         *cardCSV // nil without --csv
	readsNDEF     bool
	nameFiles     bool

	printed, failed bool
	writeErr        error
}

func (a *answerer) answerFile(name string) {
	in := a.cmd.InOrStdin()
	if name == "-" {
		name = "standard input"
	} else {
		file, err := os.Open(name)
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			a.report(&cardfile.Error{Name: name, Err: withUIDHint(name, pathError.Err)})
			return
		}
		defer file.Close()
		in = file
	}
	for record, err := range cardfile.Read(name, flushingReader{in, a.out}) {
		if err != nil {
			a.report(err)
		} else {
			a.answer(name, record)
		}
		if a.writeErr != nil {
			return
		}
	}
}

// withUIDHint helps someone who gave a UID where a file belongs.
func withUIDHint(name string, err error) error {
	if id, _, parseErr := hexinput.ParseUID(name); parseErr == nil && errors.Is(err, fs.ErrNotExist) && uid.UID(id).Technology() != "" {
		return fmt.Errorf("%w; if this is a UID, give it with --uid", err)
	}
	return err
}

// A flushingReader sends the answers so far before it waits for more input, so
// that a pipe gets each at once and a file still gets large writes.
type flushingReader struct {
	io.Reader
	out *bufio.Writer
}

func (r flushingReader) Read(p []byte) (int, error) {
	_ = r.out.Flush() // the writer keeps its error for the next answer
	return r.Reader.Read(p)
}

func (a *answerer) report(err error) {
	a.failed, a.writeErr = true, a.out.Flush()
	printError(a.cmd, err)
}

func (a *answerer) answer(file string, record cardfile.Record) {
	if a.readsNDEF && record.Evidence.NDEF == "" {
		if message, hasMemory := record.NDEF(); hasMemory {
			record.Evidence.SetNDEF(message)
		} else {
			record.Warnings = append(record.Warnings, "The input holds none of the card's memory, so no NDEF message can be read.")
		}
	}
	card := identify.Identify(record.Evidence)
	if len(record.Warnings) > 0 {
		card.Warnings = slices.Concat(record.Warnings, card.Warnings)
	}
	if a.table != nil {
		a.writeErr = a.table.write(card, idText(record.ID), file)
		return
	}
	if !a.nameFiles {
		file = ""
	}
	if a.json {
		a.writeErr = json.NewEncoder(a.out).Encode(struct {
			ID   json.RawMessage `json:"id,omitempty"`
			File string          `json:"file,omitempty"`
			identify.Card
		}{escapeControls(record.ID), file, card})
		return
	}
	block := cardBlock(card, a.explain)
	if heading := joinKnown(file, idText(record.ID)); heading != "" {
		block.title = heading + ": " + block.title
	}
	if a.printed {
		fmt.Fprintln(a.out)
	}
	a.printed, a.writeErr = true, block.write(a.out)
}

// escapeControls escapes the control characters that JSON allows in a string,
// because a terminal may obey them.
func escapeControls(value json.RawMessage) json.RawMessage {
	var escaped []byte
	for _, r := range string(value) {
		if r > '~' && unicode.IsControl(r) {
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		} else {
			escaped = utf8.AppendRune(escaped, r)
		}
	}
	return escaped
}

// idText shows an id that is a string without its quotes.
func idText(id json.RawMessage) string {
	var text string
	if json.Unmarshal(id, &text) != nil {
		return string(id)
	}
	return text
}

func (a *answerer) finish() error {
	if err := a.out.Flush(); err != nil {
		return err
	}
	if a.writeErr == nil && a.failed {
		return errReported
	}
	return a.writeErr
}
