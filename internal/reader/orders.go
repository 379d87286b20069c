package reader

import (
	"context"
	"sync"
)

// Demand says why the radio should be off. The zero value keeps it on.
type Demand struct {
	Unwanted bool // polling is on demand, and no client holds a claim
	Sleeping bool // the machine is about to sleep
}

// orders carries wishes from other goroutines to the reader's own.
type orders struct {
	mu      sync.Mutex
	demand  Demand
	restart bool
	revoke  context.CancelFunc
}

// take returns the orders, and a context that ends when they change.
func (o *orders) take(ctx context.Context) (standing context.Context, cancel context.CancelFunc, demand Demand, restart bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	standing, o.revoke = context.WithCancel(ctx)
	restart, o.restart = o.restart, false
	return standing, o.revoke, o.demand, restart
}

func (o *orders) change(apply func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	apply()
	if o.revoke != nil {
		o.revoke()
	}
}

// SetDemand turns the radio on or off. Like Restart and Recheck, it may be
// called from any goroutine, and lets a card that is being probed finish.
func (r *Reader) SetDemand(demand Demand) { r.orders.change(func() { r.orders.demand = demand }) }

// Restart power-cycles the radio. A resting card stays one presentation.
func (r *Reader) Restart() { r.orders.change(func() { r.orders.restart = true }) }

// Recheck makes the reader look at rfkill again.
func (r *Reader) Recheck() { r.orders.change(func() {}) }
