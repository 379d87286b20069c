// Package identify names contactless cards without changing them.
//
// [Probe] asks a card the few read-only questions that its kind can answer,
// through a [Link], and returns the answers as [Evidence]. [Identify] turns
// evidence, from a probe or from a saved record, into a [Card] that says what
// the product is and how sure that is. For MIFARE and NTAG the procedure is
// that of NXP's application note AN10833, less its steps that authenticate.
//
// The package does no input or output of its own and runs on any platform.
package identify
