package saved

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/dyadnet/dyadnet/internal/fail"
)

// readJSON returns the first value of a file, which an editor or a shell may have saved again in another encoding.
func readJSON(r io.Reader) (text json.RawMessage, err error) {
	source := bufio.NewReader(r)
	start, err := source.Peek(3)
	switch r = source; {
	case err != nil:
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return nil, fail.Input("pass it through gzip.NewReader", "the file is packed with gzip")
	case string(start) == "\ufeff":
		_, err = source.Discard(len(start))
	case bytes.HasPrefix(start, []byte("\xff\xfe")), bytes.HasPrefix(start, []byte("{\x00")):
		r, err = fromUTF16(source, binary.LittleEndian)
	case bytes.HasPrefix(start, []byte("\xfe\xff")), bytes.HasPrefix(start, []byte("\x00{")):
		r, err = fromUTF16(source, binary.BigEndian)
	}
	if err == nil {
		err = json.NewDecoder(r).Decode(&text)
	}
	if err != nil {
		return nil, unreadable(err)
	}
	// Package json would put one character in place of all that it cannot read, and so change labels.
	if !utf8.Valid(text) {
		return nil, fail.Input("use the file as Save wrote it, or convert it to UTF-8", "the saved fit is not in UTF-8")
	}
	return text, nil
}

func fromUTF16(r io.Reader, order binary.ByteOrder) (io.Reader, error) {
	raw, err := io.ReadAll(r)
	units := make([]uint16, len(raw)/2)
	for k := range units {
		units[k] = order.Uint16(raw[2*k:])
	}
	return strings.NewReader(strings.TrimPrefix(string(utf16.Decode(units)), "\ufeff")), err
}
