package cardfile

import (
	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/ndef"
	"github.com/nfcident/nfcident/uid"
)

// NDEF returns the message in the card's memory, or false if the file has no memory.
func (r *Record) NDEF() (ndef.Message, bool) {
	m := &r.memory
	switch technology := r.Evidence.Technology; {
	case !m.listed:
		return ndef.Message{}, false
	case len(m.files) > 0 || len(m.data) == 0:
		return m.type4Message(), true
	case technology == uid.TechnologyV:
		return ndef.ReadType5(m, 0), true
	case technology == uid.TechnologyF:
		// A Lite has the same blocks whether or not they are meant for NDEF.
		if version := m.at(0, 1); version != nil && version[0]>>4 != 1 {
			return ndef.Message{Status: ndef.StatusNone}, true
		}
		return ndef.ReadType3(m), true
	case technology == uid.TechnologyB:
		return ndef.Message{Status: ndef.StatusNone}, true
	case r.Evidence.HeaderROM != nil:
		return ndef.ReadType1(m, 0), true
	case m.blockSize == blockSize:
		return ndef.ReadClassic(m, int(r.Evidence.Blocks)*blockSize), true
	default:
		return r.type2Message(), true
	}
}

// type2UserPages gives the sizes of chips that keep a password or keys at their
// end, and the page before which their user memory ends.
var type2UserPages = map[int]int{20: 16, 41: 36, 45: 40, 46: 40, 48: 40, 60: 40, 76: 56, 135: 130, 231: 226}

// type2Message reads only user memory, since a tag may overstate its data area.
func (r *Record) type2Message() ndef.Message {
	const userStart, smallestWithSecrets, mostSecretPages = 4 * pageSize, 20, 4
	size, pages := 0, r.memory.blocks()
	if card := identify.Identify(r.Evidence); card.Memory > 0 {
		size = userStart + int(card.Memory)
	}
	if user, ok := type2UserPages[pages]; ok {
		pages = user
	} else if size == 0 && r.Evidence.Pages > smallestWithSecrets { // the whole of an unknown chip
		pages = max(0, pages-mostSecretPages)
	}
	user := r.memory.slice(0, min(pages*pageSize, len(r.memory.data)))
	return ndef.ReadType2(&user, size)
}

// type4Message looks for a capability container among the files. Dumps do not
// give a file's ISO identifier, but the NDEF file is made right after that one.
func (m *memory) type4Message() ndef.Message {
	for i, cc := range m.files {
		// A container is short, and has the tag and length of a file's description at byte 7.
		if head := cc.content.at(0, 9); head == nil || head[0] != 0 || head[7] != 0x04 && head[7] != 0x06 || head[8] != head[7]+2 {
			continue
		}
		file, refusal := ndef.FindType4File(cc.content)
		if refusal != nil {
			return *refusal
		}
		for _, next := range m.files[i:] {
			if next.application == cc.application && next.number == cc.number+1 && len(next.content.data) > 0 {
				return file.Read(next.content)
			}
		}
		return ndef.Message{Status: ndef.StatusPartial, Problem: "The dump lacks the NDEF file."}
	}
	return ndef.Message{Status: ndef.StatusNone}
}
