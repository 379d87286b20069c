package reader

import "time"

const (
	// graceSlices is how many waits make up the grace period. A wait counts for no
	// more than its nominal length, so a stall of this machine is no removal.
	graceSlices = 4
	// A search that has not yet tried every technology gets up to sweepLimit
	// beyond the grace period, in waits of sweepSlice.
	sweepLimit = time.Second
	sweepSlice = 10 * time.Millisecond
)

// searchFor keeps a search going for a missing card. Halfway through the grace it
// is started afresh, because a controller may wait a second between its own rounds.
func (r *Reader) searchFor(card *absence) error {
	if !card.refreshed && card.missingFor >= r.config.RemovalGrace/2 {
		card.refreshed = true
		r.radio.Refresh()
	}
	return r.radio.Poll()
}

// nextSlice returns how long to wait next for a card missing this long.
func (r *Reader) nextSlice(missingFor time.Duration) time.Duration {
	grace := r.config.RemovalGrace
	if missingFor >= grace {
		return sweepSlice
	}
	return min(grace/graceSlices, grace-missingFor)
}

// graceOver reports whether a card missing this long has gone.
func (r *Reader) graceOver(missingFor time.Duration) bool {
	grace := r.config.RemovalGrace
	return missingFor >= grace && (r.radio.Swept() || missingFor >= grace+sweepLimit)
}
