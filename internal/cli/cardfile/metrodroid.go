package cardfile

import (
	"encoding/binary"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/nfcident/nfcident/uid"
)

// A metrodroidScan is a card as the Metrodroid app exports it. Bytes are hex.
type metrodroidScan struct {
	TagID            string
	MifareUltralight *struct {
		CardModel    string
		CardRawModel struct{ VersionCmd string }
		Pages        []metrodroidBlock
	}
	MifareClassic *struct {
		Sectors       []struct{ Blocks []string }
		IsPartialRead bool
	}
	MifareDesfire *struct {
		ManufacturingData json.RawMessage // an object in old exports
		Applications      map[int]struct{ Files map[int]metrodroidBlock }
	}
	FeliCa *struct {
		PMm     string
		Systems map[uint16]struct {
			Services map[uint16]struct {
				Blocks    []metrodroidBlock
				BlocksMap map[int]metrodroidBlock
			}
		}
	}
	Vicinity *struct {
		SysInfo string
		Pages   []metrodroidBlock
	}
	ISO7816, CEPASCompat *struct{}
}

type metrodroidBlock struct {
	Data           string
	IsUnauthorized bool
}

func decodeMetrodroid(object *block) (Record, *Error) {
	var scan metrodroidScan
	if err := json.Unmarshal(object.text, &scan); err != nil {
		return Record{}, jsonError(object, err)
	}
	s := newLabelledText(metrodroid, object.first)
	add := func(f field, name, value string) { s.add(f, newEntry(name, value, lineOfMember(object, name))) }
	add("uid", "tagId", scan.TagID)

	if card := scan.MifareDesfire; card != nil {
		s.Technology = uid.TechnologyA
		var version string
		if json.Unmarshal(card.ManufacturingData, &version) == nil && version != "" {
			add("version", "manufacturingData", version)
		} else {
			add("label", "", "MIFARE DESFire")
		}
		s.memory.listed = len(card.Applications) > 0
		for _, id := range slices.Sorted(maps.Keys(card.Applications)) {
			files := card.Applications[id].Files
			for _, number := range slices.Sorted(maps.Keys(files)) {
				s.memory.file(strconv.Itoa(id), number).put(0, files[number].Data)
			}
		}
	}
	if card := scan.MifareUltralight; card != nil {
		s.Technology = uid.TechnologyA
		add("version", "versionCmd", card.CardRawModel.VersionCmd)
		add("label", "", strings.ReplaceAll(card.CardModel, "_", " "))
		s.memory.putMetrodroidBlocks(card.Pages, pageSize)
	}
	if card := scan.FeliCa; card != nil {
		const ndefSystem, liteSystem, ndefService, liteDataBlocks = 0x12FC, 0x88B4, 0x000B, 14
		s.Technology = uid.TechnologyF
		add("pmm", "pMm", card.PMm)
		s.memory.listed = len(card.Systems) > 0
		for _, system := range []uint16{liteSystem, ndefSystem} {
			service := card.Systems[system].Services[ndefService]
			for i := 0; service.BlocksMap[i].Data != "" && (system == ndefSystem || i < liteDataBlocks); i++ {
				service.Blocks = append(service.Blocks, service.BlocksMap[i])
			}
			s.memory.putMetrodroidBlocks(service.Blocks, blockSize)
		}
	}
	if card := scan.Vicinity; card != nil {
		s.Technology = uid.TechnologyV
		if answer := card.SysInfo; strings.HasPrefix(answer, "00") || answer == "" {
			add("system info", "sysInfo", answer)
		} else {
			add("system info", "sysInfo", "00"+answer) // without the status
		}
		if len(card.Pages) > 0 {
			s.memory.putMetrodroidBlocks(card.Pages, len(card.Pages[0].Data)/2)
		}
	}
	if scan.ISO7816 != nil || scan.CEPASCompat != nil {
		add("label", "", isoDEPLabel)
	}
	s.gatherEvidence()
	if scan.FeliCa != nil {
		for _, system := range slices.Sorted(maps.Keys(scan.FeliCa.Systems)) {
			s.SystemCodes = binary.BigEndian.AppendUint16(s.SystemCodes, system)
		}
	}
	if card := scan.MifareClassic; card != nil {
		s.Technology = uid.TechnologyA
		const mostSectors = 40
		for sector, content := range card.Sectors[:min(len(card.Sectors), mostSectors)] {
			first := firstBlockOf(sector)
			for block := range firstBlockOf(sector+1) - first {
				s.memory.putBlock(first+block, unread(blockSize))
			}
			for block, digits := range content.Blocks {
				s.memory.putBlock(first+block, digits)
			}
		}
		s.finishClassic(extent(!card.IsPartialRead))
	}
	return s.record()
}

func (m *memory) putMetrodroidBlocks(blocks []metrodroidBlock, size int) {
	for i, block := range blocks[:min(len(blocks), maxMemory/max(size, 1))] {
		if block.IsUnauthorized || len(block.Data) != 2*size {
			block.Data = unread(size)
		}
		m.putBlock(i, block.Data)
	}
}
