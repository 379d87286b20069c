package web

import (
	"errors"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
)

// ParseListenAddress reads HOST:PORT, and refuses any host that another machine could reach.
func ParseListenAddress(text string) (netip.AddrPort, error) {
	host, portText, err := net.SplitHostPort(strings.TrimSpace(text))
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return netip.AddrPort{}, errors.New("want a host and a port, such as 127.0.0.1:8080")
	}
	address, ok := loopback(host)
	if !ok {
		return netip.AddrPort{}, errors.New("cards are served to this machine only, so the host must be 127.0.0.1, [::1] or localhost")
	}
	return netip.AddrPortFrom(address, uint16(port)), nil
}

// loopback looks no name up, since a stranger's name can point at this machine too.
func loopback(host string) (netip.Addr, bool) {
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	address, err := netip.ParseAddr(host)
	return address.Unmap(), err == nil && address.IsLoopback()
}

// An Origin is the site of a web page, as a browser writes it in the header of that name.
type Origin string

// fileOrigin is what browsers send for a page that was opened from a file.
const fileOrigin Origin = "null"

var defaultPorts = map[string]string{"http": "80", "https": "443"}

// ParseOrigin returns the origin of the page at a URL.
func ParseOrigin(text string) (Origin, error) {
	page, err := url.Parse(strings.ToLower(strings.TrimSpace(text)))
	switch {
	case err == nil && (page.Scheme == "file" || Origin(page.String()) == fileOrigin):
		return fileOrigin, nil
	case err != nil || page.Scheme == "" || page.Hostname() == "":
		return "", errors.New("want the URL of a page, such as https://kiosk.example or http://localhost:3000")
	case strings.ContainsFunc(page.Host, func(r rune) bool { return r == '*' || r > '~' }):
		return "", errors.New("want one site, without wildcards, and an international name in its xn-- form")
	}
	return Origin(page.Scheme + "://" + strings.TrimSuffix(page.Host, ":"+defaultPorts[page.Scheme])), nil
}
