package reader

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	// appearTime is how long a loan waits for its reader, which a daemon that has
	// just started may not have found yet.
	appearTime = 2 * time.Second
	// freeTime is less than a caller on the bus waits for its answer.
	freeTime = 20 * time.Second
)

// An unknownError says that a loan names no single reader.
type unknownError struct{ error }

func (unknownError) Is(target error) bool { return target == fs.ErrNotExist }

// A loan keeps the daemon off a reader. Once that is found it goes by its ID, and
// so outlasts a replug.
type loan struct{ nameOrID string }

// Lend keeps the daemon off a reader from now until ctx ends, even if awaitFree fails.
// That returns once the radio is off. The reader is given by its name or ID; empty stands
// for the only one.
func (s *Set) Lend(ctx context.Context, nameOrID string) (awaitFree func() (name, id string, err error)) {
	l := &loan{nameOrID}
	s.changeLoans(func() { s.loans = append(s.loans, l) })
	context.AfterFunc(ctx, func() {
		s.changeLoans(func() { s.loans = slices.DeleteFunc(s.loans, func(other *loan) bool { return other == l }) })
	})
	return func() (string, string, error) { return s.awaitFree(ctx, l) }
}

func (s *Set) awaitFree(ctx context.Context, l *loan) (name, id string, err error) {
	for began := time.Now(); ctx.Err() == nil; time.Sleep(samplingPeriod) {
		m, err := s.lentMember(l)
		if err != nil && time.Since(began) > appearTime {
			return "", "", unknownError{err}
		} else if err != nil {
			continue
		}
		switch off, err := m.mode.isOff(); {
		case off && err == nil:
			return m.description.Name, m.description.ID, nil
		case off:
			return "", "", fmt.Errorf("%s could not be switched off: %s", m.description.Name, err.Error())
		case time.Since(began) > freeTime:
			return "", "", fmt.Errorf("%s hangs, and cannot be freed: %s", m.description.Name, m.description.Remedy)
		}
	}
	return "", "", errors.New("the loan ended before the reader was free")
}

// lentMember finds the loan's reader, and binds the loan to it.
func (s *Set) lentMember(l *loan) (m *member, err error) {
	s.changeLoans(func() {
		names := slices.Sorted(maps.Keys(s.members))
		fitting := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			m := s.members[name]
			return !m.goesBy(l.nameOrID) && (l.nameOrID != "" || m.isIgnored())
		})
		switch list := strings.Join(names, ", "); {
		case len(fitting) == 1:
			m = s.members[fitting[0]]
			l.nameOrID = m.description.ID
		case len(names) == 0:
			err = errors.New("there is no reader to lend")
		case l.nameOrID == "":
			err = fmt.Errorf("say which reader to lend: %s", list)
		default:
			err = fmt.Errorf("no reader is called %.80q: choose from %s", l.nameOrID, list)
		}
	})
	return m, err
}

func (s *Set) changeLoans(apply func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	apply()
	for _, m := range s.members {
		if mode := s.modeOf(m); mode != m.mode.get() {
			m.mode.set(mode)
		}
	}
}

// modeOf needs s.mu.
func (s *Set) modeOf(m *member) Mode {
	mode := s.mode
	mode.lent = slices.ContainsFunc(s.loans, func(l *loan) bool { return m.goesBy(l.nameOrID) })
	return mode
}
