package kernel

import (
	"errors"
	"time"

	"github.com/nfcident/nfcident/identify"
	"github.com/nfcident/nfcident/internal/reader"
	"github.com/nfcident/nfcident/nfcnl"
	"github.com/nfcident/nfcident/raw"
)

// exchangeTimeout is for a controller that says nothing at all. A working one
// reports a silent card much sooner.
const exchangeTimeout = time.Second

var errUnreachable = errors.New("the kernel cannot activate this card")

type session struct {
	radio  *radio
	target uint32
	conn   *raw.Conn
}

func (r *radio) Connect(sighting reader.Sighting) (reader.Session, error) {
	target := r.found[sighting.Handle].target
	// The kernel would select an ISO 15693 card from a list as a peer.
	if target == nil || target.Protocols.Has(nfcnl.ISO15693) && len(r.found) > 1 {
		return nil, errUnreachable
	}
	for _, p := range protocols {
		if target.Protocols.Has(p.protocol) {
			conn, err := raw.Dial(r.device.Index, target.Index, uint32(p.protocol))
			if err != nil {
				return nil, err
			}
			return &session{radio: r, target: target.Index, conn: conn}, nil
		}
	}
	return nil, errUnreachable
}

func (s *session) ATS() identify.Bytes { return nil }

func (s *session) Exchange(frame []byte) ([]byte, error) {
	answer, err := s.conn.Exchange(frame, time.Now().Add(exchangeTimeout))
	if errors.Is(err, raw.ErrNoAnswer) {
		return nil, identify.ErrNoAnswer
	}
	return answer, err
}

func (s *session) Close() {
	// If this fails, so does the next search, which leads to a power cycle.
	_ = s.radio.client.Deactivate(s.radio.device.Index, s.target)
	s.conn.Close()
}
