// Package generated tests that other projects' code generators accept the interface XML,
// and that a client made by one of them gets the right answers from the daemon.
package generated
