package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// writeManPages writes the page of a command, and of each below it. Cobra's own
// generator would leave out the flags' choices and placeholders.
func (r release) writeManPages(dir string, cmd *cobra.Command, section string) error {
	for _, sub := range subcommands(cmd) {
		if err := r.writeManPages(dir, sub, section); err != nil {
			return err
		}
	}
	cmd.InitDefaultHelpFlag()
	page := &roff{}
	fmt.Fprintf(page, ".TH %q %s %s %q nfcident\n.nh\n.ad l\n", strings.ToUpper(pageName(cmd)), section, r.date.Format(time.DateOnly), "nfcident "+r.version)
	page.section("NAME")
	fmt.Fprintf(page, "%s \\- %s\n", pageName(cmd), escape(cmd.Short))
	page.section("SYNOPSIS")
	page.text(synopsis(cmd))
	page.section("DESCRIPTION")
	if cmd.Long == "" {
		page.text(cmd.Short + ".")
	}
	page.text(cmd.Long)
	if cmd.HasAvailableSubCommands() {
		page.section("COMMANDS")
		for _, sub := range subcommands(cmd) {
			page.item(sub.Use, fmt.Sprintf("%s. See %s(%s).", sub.Short, pageName(sub), section))
		}
	}
	page.section("OPTIONS")
	cmd.LocalFlags().VisitAll(page.flag)
	cmd.InheritedFlags().VisitAll(page.flag)
	if cmd.HasExample() {
		page.section("EXAMPLES")
		page.text(cmd.Example)
	}
	page.section("FILES")
	if cmd.Name() == "nfcidentd" {
		page.item("/etc/default/nfcident", "NFCIDENTD_FLAGS holds the flags of the systemd unit nfcident.service.")
	}
	page.item(r.share+"/doc/nfcident/README.md", "The start of the manual. Beside it are the changelog and example programs.")
	page.item(r.share+"/doc/nfcident/docs/dbus.md", "The D-Bus API, which root and members of the group nfcident may use.")
	page.item(r.share+"/dbus-1/interfaces/org.nfcident1.xml", "The same API, for code generators.")
	page.section("SEE ALSO")
	others := slices.DeleteFunc([]string{"nfcidentctl(1)", "nfcidentd(8)"}, func(other string) bool { return other == pageName(cmd)+"("+section+")" })
	page.text(strings.Join(others, ", "))
	return os.WriteFile(filepath.Join(dir, pageName(cmd)+"."+section), []byte(page.String()), 0o644)
}

func subcommands(cmd *cobra.Command) []*cobra.Command {
	return slices.DeleteFunc(slices.Clone(cmd.Commands()), func(sub *cobra.Command) bool { return !sub.IsAvailableCommand() })
}

func pageName(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

func synopsis(cmd *cobra.Command) string {
	if cmd.HasAvailableSubCommands() {
		return cmd.CommandPath() + " COMMAND [flags]"
	}
	return cmd.UseLine()
}

// A roff is the source of a manual page.
type roff struct{ strings.Builder }

var escape = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "…", "...").Replace

func (p *roff) section(title string) { fmt.Fprintf(p, ".SH %s\n", title) }

// text writes paragraphs, and keeps the lines of those that are indented.
func (p *roff) text(text string) {
	for paragraph := range strings.SplitSeq(text, "\n\n") {
		if paragraph = strings.Trim(paragraph, "\n"); paragraph == "" {
			continue
		}
		p.WriteString(".PP\n")
		for line := range strings.SplitSeq(paragraph, "\n") {
			// \& keeps a full stop at the start of a line from making it a request.
			if rest := strings.TrimLeft(line, " \t"); rest != line {
				fmt.Fprintf(p, ".RS 2\n\\&%s\n.RE\n", escape(rest))
			} else {
				fmt.Fprintf(p, "\\&%s\n", escape(line))
			}
		}
	}
}

func (p *roff) item(term, meaning string) {
	fmt.Fprintf(p, ".TP\n\\fB%s\\fR\n\\&%s\n", escape(term), escape(meaning))
}

func (p *roff) flag(flag *pflag.Flag) {
	if flag.Hidden {
		return
	}
	placeholder, meaning := pflag.UnquoteUsage(flag)
	term := "--" + flag.Name
	if flag.Shorthand != "" {
		term = "-" + flag.Shorthand + ", " + term
	}
	switch {
	case placeholder == "":
	case flag.NoOptDefVal != "":
		term += "[=" + placeholder + "]"
		meaning += " (" + flag.NoOptDefVal + " if none is given)"
	default:
		term += " " + placeholder
	}
	if !slices.Contains([]string{"", "[]", "false", "0", "0s"}, flag.DefValue) {
		meaning += " (default " + flag.DefValue + ")"
	}
	p.item(term, meaning)
}
