// Package choice makes command-line flags that take one, or several, of a few words.
package choice

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Flag is a value for cobra's flag sets.
type Flag[T ~string] struct {
	value   *T
	allowed []string
}

// Of returns a flag that sets value to one of the words, typed in any letter case.
func Of[T ~string](value *T, words ...T) Flag[T] {
	f := Flag[T]{value: value}
	for _, word := range words {
		f.allowed = append(f.allowed, string(word))
	}
	return f
}

func (f Flag[T]) String() string { return string(*f.value) }

// Type is what the help shows after the flag's name.
func (f Flag[T]) Type() string { return strings.Join(f.allowed, "|") }

// Set refuses any other word.
func (f Flag[T]) Set(word string) error {
	if word = strings.ToLower(word); !slices.Contains(f.allowed, word) {
		return fmt.Errorf("want one of %s", strings.Join(f.allowed, ", "))
	}
	*f.value = T(word)
	return nil
}

// Switches is a flag that takes a list of its words, and sets the switch of each.
type Switches map[string]*bool

func (s Switches) words() []string { return slices.Sorted(maps.Keys(s)) }

func (s Switches) String() string {
	return strings.Join(slices.DeleteFunc(s.words(), func(word string) bool { return !*s[word] }), ",")
}

// Type is what the help shows after the flag's name.
func (s Switches) Type() string { return strings.Join(s.words(), ",") }

// Set takes words separated by commas or spaces, in any letter case.
func (s Switches) Set(list string) error {
	for _, word := range strings.Fields(strings.ReplaceAll(strings.ToLower(list), ",", " ")) {
		if s[word] == nil {
			return fmt.Errorf("found %q, want %s", word, strings.Join(s.words(), " or "))
		}
		*s[word] = true
	}
	return nil
}
