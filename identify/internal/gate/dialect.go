package gate

// The status bytes of DESFire and Plus commands.
const (
	statusDone     = 0x00
	statusPlusDone = 0x90
	StatusMore     = 0xAF
	statusForeign  = 0xFF // stands for any answer in another protocol
)

// A Dialect is one way to frame NXP's commands over ISO-DEP. A card keeps to the
// first that it hears until it is activated again.
type Dialect struct {
	Version, More, Signature []byte
	// List is DESFire's GetApplicationIDs.
	List  []byte
	Split func(answer []byte) (data []byte, status byte)
}

// The dialects.
var (
	// Wrapped frames are well-formed APDUs, which any ISO-DEP card can decline.
	Wrapped  = &Dialect{frameWrappedVersion, frameWrappedMore, frameWrappedSignature, []byte{0x90, 0x6A, 0x00, 0x00, 0x00}, splitWrapped}
	Native   = &Dialect{FrameVersion, frameMore, FrameSignature, []byte{0x6A}, splitNative}
	dialects = []*Dialect{Wrapped, Native}
)

func splitWrapped(answer []byte) (data []byte, status byte) {
	const wrappedStatus = 0x91
	end := len(answer) - 2
	if end < 0 || answer[end] != wrappedStatus {
		return nil, statusForeign
	}
	return answer[:end], answer[end+1]
}

func splitNative(answer []byte) (data []byte, status byte) {
	if len(answer) == 0 {
		return nil, statusForeign
	}
	return answer[1:], answer[0]
}

// IsDone reports whether status ends a command that succeeded.
func IsDone(status byte) bool { return status == statusDone || status == statusPlusDone }
