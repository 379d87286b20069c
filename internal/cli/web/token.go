package web

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxTokenFileSize = 1024

// A Token is the secret that a client must show to get events.
type Token string

// NewToken returns a token that cannot be guessed.
func NewToken() Token { return Token(rand.Text()) }

// ReadToken returns the one word in a file. Its errors never quote the file.
func ReadToken(path string) (Token, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	decoded := transform.NewReader(file, unicode.BOMOverride(transform.Nop))
	text, err := io.ReadAll(io.LimitReader(decoded, maxTokenFileSize+1))
	token := strings.TrimSpace(string(text))
	switch {
	case err != nil:
		return "", err
	case len(text) > maxTokenFileSize:
		return "", fmt.Errorf("%s is longer than %d bytes, so it is no token", path, maxTokenFileSize)
	case token == "":
		return "", fmt.Errorf("%s holds no token", path)
	case strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }):
		return "", fmt.Errorf("the token in %s must be one word of ASCII letters, digits and punctuation", path)
	}
	return Token(token), nil
}

// matches compares hashes, so that the time it takes does not even tell the length.
func (t Token) matches(fromQuery string) bool {
	// A base64 token that was pasted into a URL arrives with spaces for its plus signs.
	shown := sha256.Sum256([]byte(strings.ReplaceAll(fromQuery, " ", "+")))
	want := sha256.Sum256([]byte(t))
	return subtle.ConstantTimeCompare(shown[:], want[:]) == 1
}
