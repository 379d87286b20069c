package cardfile

// This file reads the lines in which tools list a card's memory.

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/nfcident/nfcident/uid"
)

var (
	// blockNumber matches "page 4:", "4/0x04 |" and Proxmark3's "sector | block |".
	blockNumber = regexp.MustCompile(`^(?:(?:page|block) (\d+) ?:?|(\d+)/0x[0-9a-f]+ ?\||(?:\d+ \| )??(\d+) \|) ?([0-9a-f?x*-]{2} )`)
	// mfrc522Block matches a page, or a block with or without its sector.
	mfrc522Block  = regexp.MustCompile(`^(\d+) ((?:[0-9a-f]{2} ){3}[0-9a-f]{2})$|^(?:\d+ )?(\d+) ((?:[0-9a-f]{2} ){15}[0-9a-f]{2})(?: \[|$)`)
	sectorHeading = regexp.MustCompile(`^\+sector ?: ?(\d{1,2})$`)
	// nfcToolsPage matches "addr. 04 : data >> [ 01:03:a0:0c ]".
	nfcToolsPage = regexp.MustCompile(`^addr\. ?([0-9a-f]{2,3}) ?:[^[]*\[ ?(.{11})`)
	// listedSystem matches a row in Flipper's and Proxmark3's lists of a FeliCa's systems.
	listedSystem = regexp.MustCompile(`^(?:system [0-9a-f]{2}: |system code\.+ )([0-9a-f]{4})\b|^([0-9a-f]{4})\.{4}`)
	// vicinitySize matches Proxmark3's "4 (or 3) bytes/blocks x 28 blocks".
	vicinitySize = regexp.MustCompile(`^(\d{1,2}) (?:\( ?or \d+ ?\) )?bytes ?/ ?\w+ x (\d+) `)

	flipperFile        = regexp.MustCompile(`^application ([0-9a-f]{6}) file (\d+): `)
	flipperNDEFService = regexp.MustCompile(`\| service code 000b \| block index ([0-9a-f]{2}) \| data: `)
)

// takeMemory takes a line that lists memory, or says how that is laid out.
func (p *paste) takeMemory(l pastedLine) bool {
	if p.output != nil && (p.output.takeFlipperMemory(l) || p.output.takeSystem(l)) {
		return true
	}
	if strings.IndexAny(l.lower, "apb+0123456789") != 0 {
		return false
	}
	if match := sectorHeading.FindStringSubmatch(l.lower); match != nil {
		sector := number(match[1], 10)
		if p.output == nil || p.output.tool != classicTool || sector <= p.sector {
			p.open(classicTool, uid.TechnologyA)
			p.output.add("sector", entry{line: l.number})
		}
		p.sector, p.nextBlock = sector, firstBlockOf(sector)
		return true
	}
	if match := blockNumber.FindStringSubmatchIndex(l.lower); match != nil {
		return p.takeBlock(l, number(string(blockNumber.ExpandString(nil, "$1$2$3", l.lower, match)), 10), listedBytes(l.lower[match[8]:]))
	}
	if match := nfcToolsPage.FindStringSubmatch(l.lower); match != nil {
		return p.takeBlock(l, number(match[1], 16), listedBytes(match[2]))
	}
	if p.output == nil {
		return false
	}
	if match := vicinitySize.FindStringSubmatch(l.lower); match != nil {
		p.output.addBytes("block size", []byte{byte(number(match[1], 10))})
		p.output.add("block count", entry{value: match[2], vague: true})
		return true
	}
	if p.output.tool != mfrc522 {
		return false
	}
	match := mfrc522Block.FindStringSubmatch(l.lower)
	return match != nil && p.takeBlock(l, number(match[1]+match[3], 10), listedBytes(match[2]+match[4]))
}

func (p *paste) takeBlock(l pastedLine, index int, digits string) bool {
	const status, liteDataBlocks = "0000", 14
	if len(digits) < 2*pageSize {
		return false
	}
	if p.output != nil && index == 0 && p.output.memory.at(0, 1) != nil {
		p.endOutput()
	}
	o := p.outputOf(l.tool)
	if o.line == 0 {
		o.line = l.number
	}
	if o.tool == flipper && len(digits) == len(status)+2*blockSize {
		// Flipper keeps the status of each read. A Lite's later blocks hold its key.
		data, wasRead := strings.CutPrefix(digits, status)
		if !wasRead {
			data = unread(blockSize)
		}
		if index < liteDataBlocks {
			o.memory.putBlock(index, data)
		}
		return true
	}
	// The column of text after a block may start like one more byte.
	o.memory.putBlock(index, digits[:len(digits)/(2*pageSize)*(2*pageSize)])
	return true
}

func (s *labelledText) takeFlipperMemory(l pastedLine) bool {
	switch word := firstWord(l.lower); {
	case word == "data" && strings.HasPrefix(l.lower, "data content:"):
		s.memory.put(0, listedBytes(strings.TrimLeft(l.lower[len("data content:"):], " ")))
	case s.tool != flipper:
		return false
	case word == "application" && !strings.HasPrefix(l.lower, "application data"):
		s.memory.listed = true
		if match := flipperFile.FindStringSubmatch(l.lower); match != nil {
			s.memory.file(match[1], number(match[2], 10)).put(0, listedBytes(l.lower[len(match[0]):]))
		}
	case word == "block" && strings.Contains(l.lower, "| service code"):
		s.memory.listed = true
		if match := flipperNDEFService.FindStringSubmatchIndex(l.lower); match != nil {
			s.memory.putBlock(number(l.lower[match[2]:match[3]], 16), listedBytes(l.lower[match[1]:]))
		}
	default:
		return false
	}
	return true
}

func (s *labelledText) takeSystem(l pastedLine) bool {
	const mostSystems = 16
	if s.tool != flipper && s.Technology != uid.TechnologyF {
		return false
	}
	match := listedSystem.FindStringSubmatch(l.lower)
	if codes := s.text("system codes"); match != nil && len(codes) < 4*mostSystems {
		s.entries["system codes"] = newEntry("System", codes+match[1]+match[2], l.number)
	}
	return match != nil
}

// listedBytes returns the digits at the start of text, where each byte stands
// alone. Those of a byte that was not read are marks such as ??.
func listedBytes(lower string) string {
	digits := make([]byte, 0, len(lower))
	for len(lower) >= 2 && isDigitOrMask(lower[0]) && isDigitOrMask(lower[1]) && (len(lower) == 2 || lower[2] == ' ' || lower[2] == ':') {
		digits, lower = append(digits, lower[:2]...), lower[min(3, len(lower)):]
	}
	return string(digits)
}

func isDigitOrMask(c byte) bool { return strings.IndexByte(hexCharacters+"?x*-", c) >= 0 }

// number reads digits that a pattern has matched. It is maxMemory for too many.
func number(digits string, base int) int {
	n, _ := strconv.ParseUint(digits, base, 32)
	return int(min(n, maxMemory))
}

// firstBlockOf returns where a sector of a Classic starts.
func firstBlockOf(sector int) int {
	const smallSectors = 32
	return 4*min(sector, smallSectors) + 16*max(sector-smallSectors, 0)
}

// A hexRun is lines of nothing but hex, a block on each, as in an .eml file.
type hexRun struct {
	memory
	lines []int
}

// takeHexLine takes a line of an .eml file, or of a sector of MIFARE Classic Tool.
func (p *paste) takeHexLine(l pastedLine) bool {
	digits := strings.ReplaceAll(l.lower, " ", "")
	isBlock := (len(digits) == 2*blockSize || len(digits) == 2*pageSize) && strings.Trim(digits, hexCharacters+"?x*-") == ""
	run := &p.hexLines
	inSector := p.output != nil && p.output.tool == classicTool && p.nextBlock < firstBlockOf(p.sector+1)
	// One slip in a line must not shift the blocks below it.
	if slip := len(digits) - 2*blockSize; !isBlock && (inSector || run.blockSize == blockSize) && slip*slip <= 4 && strings.Trim(digits[:4], hexCharacters) == "" {
		digits, isBlock = unread(blockSize), true
	}
	if inSector && isBlock && len(digits) == 2*blockSize {
		p.output.memory.putBlock(p.nextBlock, digits)
		p.nextBlock++
		return true
	}
	if !isBlock || run.blockSize != 0 && len(digits) != 2*run.blockSize {
		p.endHexLines()
	}
	if !isBlock || len(run.lines) == 0 && (strings.Trim(digits, hexCharacters) != "" || opensATR(l)) {
		return false
	}
	run.putBlock(len(run.lines), digits)
	run.lines = append(run.lines, l.number)
	if len(run.data) >= 2*maxDumpSize {
		p.takeFirstDump()
	}
	return true
}

func (p *paste) endHexLines() {
	for len(p.hexLines.lines) > 0 {
		p.takeFirstDump()
	}
	p.hexLines = hexRun{}
}

// takeFirstDump passes on the dump at the start of the run, or drops what is none.
func (p *paste) takeFirstDump() {
	run := &p.hexLines
	size := firstDumpSize(run.memory)
	if s := readDump(run.slice(0, size), run.lines[0]); s != nil {
		p.flush()
		p.file.emit(s.record())
	}
	run.memory, run.lines = run.slice(size, len(run.data)), run.lines[size/run.blockSize:]
}

func (m *memory) slice(start, end int) memory {
	return memory{data: m.data[start:end], known: m.known[start:end], blockSize: m.blockSize, listed: true}
}
