package dbus

// A Reader is what the daemon publishes of one NFC reader.
type Reader struct {
	Name      string   `json:"name"` // the kernel's, such as "nfc0"
	ID        string   `json:"id"`   // follows the port across replugs and reboots
	Driver    string   `json:"driver"`
	Protocols []string `json:"protocols"`
	State     State    `json:"state"`
	// Trouble gives the cause and the next step when cards cannot be read, or not fully.
	Trouble string `json:"trouble"`
	// Limitations says what this reader cannot learn about cards, and why.
	Limitations []string `json:"limitations"`

	// Counters since the reader appeared. Their changes are not signalled.
	Arrivals   uint64 `json:"arrivals"`
	Incomplete uint64 `json:"incomplete"` // arrivals whose probing was cut short
	Failures   uint64 `json:"failures"`   // of the reader, not of cards
}

// A State says what a reader is doing. Treat an unknown state as one in which
// no cards are read.
type State string

// The states of a reader.
const (
	StateStarting  State = "starting"  // being powered up
	StatePolling   State = "polling"   // reading cards
	StateIdle      State = "idle"      // radio off until a client claims it
	StateBlocked   State = "blocked"   // by rfkill
	StateSuspended State = "suspended" // the machine is going to sleep
	StateBusy      State = "busy"      // another program is using it
	StateLent      State = "lent"      // left to a client that asked for it
	StateFailed    State = "failed"    // the daemon keeps retrying
	StateIgnored   State = "ignored"   // left alone on request, or unable to read cards
)
