package vm

import "github.com/nfcident/nfcident/internal/testkit/manual"

// ModulesPage is the manual's page on building drivers, as seen from package integration.
const ModulesPage = "../docs/kernel-modules.md"

// ManualCommands returns the first shell block under a heading of one of the manual's pages.
func ManualCommands(page, heading string) (string, error) {
	blocks, err := manual.Blocks(page, heading, "sh")
	if err != nil {
		return "", err
	}
	return blocks[0], nil
}
