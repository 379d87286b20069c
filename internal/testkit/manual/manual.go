// Package manual takes commands from the manual's pages, so that a test runs the very
// commands that users are given.
package manual

import (
	"fmt"
	"os"
	"regexp"
	"strings"
)

var codeBlock = regexp.MustCompile("(?s)```(\\w*)\n(.*?)\n```")

// Blocks returns the blocks of code in a language, such as "sh", under a heading. It
// fails if there is none.
func Blocks(page, heading, language string) ([]string, error) {
	text, err := os.ReadFile(page)
	if err != nil {
		return nil, err
	}
	_, section, _ := strings.Cut(string(text), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	var blocks []string
	for _, match := range codeBlock.FindAllStringSubmatch(section, -1) {
		if match[1] == language {
			blocks = append(blocks, match[2])
		}
	}
	if len(blocks) == 0 {
		return nil, fmt.Errorf("%s has no %s block under %q", page, language, heading)
	}
	return blocks, nil
}
