// Package web tests "nfcidentctl serve", its page and the browser example, with the
// real programs and headless Chromium.
package web
