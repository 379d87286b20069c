package server

// maxRecordings bounds what waits for a client that does not fetch it.
const maxRecordings = 16

// Recording reports whether any client wants the recordings of taps.
func (s *Server) Recording() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.recordings) > 0
}

// AddRecording keeps a tap's JSON for each client that wants it.
func (s *Server) AddRecording(tap string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name, waiting := range s.recordings {
		if len(waiting) < maxRecordings {
			s.recordings[name] = append(waiting, tap)
		}
	}
}

func (c *connection) takeRecordings(call call) ([]any, error) {
	if _, err := c.client(call.sender); err != nil {
		return nil, err
	}
	s := c.server
	s.mu.Lock()
	defer s.mu.Unlock()
	waiting := s.recordings[call.sender]
	s.recordings[call.sender] = nil
	return []any{waiting}, nil
}

func (s *Server) stopRecordingFor(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.recordings, name)
}
