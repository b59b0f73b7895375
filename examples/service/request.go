package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"unicode/utf8"

	"github.com/dyadnet/dyadnet/dyadic"
)

func invalid(cause, remedy string) error {
	return &dyadic.Error{Kind: dyadic.ErrInput, Cause: cause, Remedy: remedy}
}

// wholeEscapes matches the escapes of JSON that could be taken for half of a surrogate pair, and are not.
var (
	wholeEscapes = regexp.MustCompile(`(?i)\\\\|\\ud[89ab]..\\ud[c-f]..`)
	halfEscape   = regexp.MustCompile(`(?i)\\ud[89a-f]`)
)

// decode refuses an unknown field, which is most likely a misspelt one. It also refuses broken
// characters, since package json would put the same one for them all, and so make one node of two.
func decode[T any](r io.Reader, into *T) error {
	var text json.RawMessage
	source := bufio.NewReader(r)
	if first, _, err := source.ReadRune(); err == nil && first != '\ufeff' {
		_ = source.UnreadRune() // it was just read
	}
	err := json.NewDecoder(source).Decode(&text)
	if err == nil && (!utf8.Valid(text) || halfEscape.Match(text) && halfEscape.Match(wholeEscapes.ReplaceAll(text, nil))) {
		return invalid("the request is not valid UTF-8, or escapes half of a character", "convert the data to UTF-8 before you send them")
	}
	if err == nil {
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.DisallowUnknownFields()
		err = decoder.Decode(into)
	}
	if _, explained := errors.AsType[*dyadic.Error](err); err != nil && !explained {
		return &dyadic.Error{Kind: dyadic.ErrInput, Cause: "cannot read the JSON: " + err.Error(), Err: err}
	}
	return err
}
