package server

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"time"

	"github.com/nfcident/nfcident/dbus"
	"github.com/nfcident/nfcident/internal/base/busconn"
)

const (
	// maxLoans also bounds the calls of Lend that wait for their answer.
	maxLoans = 64
	// renewalTime is how long borrowers get to call Lend again after a restart.
	// The Go client redials the bus every two seconds at least.
	renewalTime = 5 * time.Second

	alreadyLent busconn.ErrorName = dbus.Name + ".Error.AlreadyLent"
)

// A loan is one call of Lend. The Server's lock guards it.
type loan struct {
	borrower string // empty once the bus has been lost
	readerID string // empty until the reader is free
	end      context.CancelFunc
}

func (c *connection) lend(call call) (finish func() ([]any, error), err error) {
	s := c.server
	if s.config.Lend == nil {
		return nil, refusal(busconn.Failed, "this daemon lends no readers")
	}
	if _, err := c.client(call.sender); err != nil {
		return nil, err
	}
	ctx, end := context.WithCancel(context.Background())
	l := &loan{borrower: call.sender, end: end}
	if !s.addLoan(l) {
		end()
		return nil, refusal(busconn.LimitsExceeded, "%d loans are already held or asked for", maxLoans)
	}
	// This must not wait for finish: a daemon that starts goes ahead once the call is handled.
	awaitFree := s.config.Lend(ctx, call.args[0].(string))
	return func() ([]any, error) {
		name, id, err := awaitFree()
		if err = s.settle(l, name, id, err); err != nil {
			return nil, err
		}
		return []any{name, id}, nil
	}, nil
}

func (s *Server) addLoan(l *loan) (added bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if added = len(s.loans) < maxLoans; added {
		s.loans = append(s.loans, l)
	}
	return added
}

// settle grants a loan whose reader is free, in place of any that it renews, or else ends it.
func (s *Server) settle(l *loan, name, id string, err error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	sameReader := func(other *loan) bool { return other.readerID == id }
	switch i := slices.IndexFunc(s.loans, sameReader); {
	case errors.Is(err, fs.ErrNotExist):
		err = invalidArgs(err)
	case err != nil:
		err = refusal(busconn.Failed, "%v", err)
	case !slices.Contains(s.loans, l):
		err = refusal(busconn.Failed, "the loan has already ended")
	case i >= 0 && s.loans[i].borrower != "" && s.loans[i].borrower != l.borrower:
		err = refusal(alreadyLent, "%s is already lent to another program (%s on the bus)", name, s.loans[i].borrower)
	default:
		s.endLoans(sameReader)
		l.readerID = id
		return nil
	}
	s.endLoans(func(other *loan) bool { return other == l })
	return err
}

func (c *connection) giveBack(call call) ([]any, error) {
	c.server.endLoansOf(call.sender)
	return nil, nil
}

func (s *Server) endLoansOf(borrower string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.endLoans(func(l *loan) bool { return l.borrower == borrower })
}

// endLoans needs s.mu.
func (s *Server) endLoans(matches func(*loan) bool) {
	s.loans = slices.DeleteFunc(s.loans, func(l *loan) bool {
		if matches(l) {
			l.end()
			return true
		}
		return false
	})
}

// orphanLoans keeps the readers lent when the bus is lost, since their borrowers
// have not left. That goes for a renewal that was still waiting for its answer too.
func (s *Server) orphanLoans() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, l := range s.loans {
		l.borrower = ""
	}
}

// expireOrphans ends the loans that nobody renews on this connection.
func (c *connection) expireOrphans() {
	select {
	case <-time.After(renewalTime):
		c.server.endLoansOf("")
	case <-c.ctx.Done():
	}
}

// awaitBorrowers lets the borrowers of an earlier daemon renew their loans, before
// this one touches a reader.
func (c *connection) awaitBorrowers(ctx context.Context) {
	const samplingPeriod = 10 * time.Millisecond
	ctx, cancel := context.WithTimeout(ctx, renewalTime)
	defer cancel()
	for {
		var borrowers []string
		err := c.conn.CallBus(ctx, "ListQueuedOwners", dbus.BorrowersName).Store(&borrowers)
		if err != nil || !slices.ContainsFunc(borrowers, c.hasNotCalled) {
			return // a name without an owner is an error too
		}
		time.Sleep(samplingPeriod)
	}
}

func (c *connection) hasNotCalled(name string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.clients[name] == nil
}
