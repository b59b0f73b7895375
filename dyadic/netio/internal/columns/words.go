package columns

import (
	"bytes"
	"slices"
	"strings"
)

// IsMissing knows the words that programs write for a missing value, and the errors of a spreadsheet.
func IsMissing(text []byte) bool {
	switch string(text) {
	case "", ".", "NA", "NaN", "nan", "-NaN", "-nan", "NAN", "<NA>", "NaT", "N/A", "n/a", "NULL", "null", `\N`,
		"#N/A", "#N/A N/A", "#NA", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!",
		"1.#IND", "-1.#IND", "1.#QNAN", "-1.#QNAN":
		return true
	}
	return false
}

// MayBeMissing knows the words that are missing among numbers, but may be a category among other words. Stata writes .a to .z.
func MayBeMissing(text string) bool {
	return len(text) == 2 && text[0] == '.' && text[1] >= 'a' && text[1] <= 'z' ||
		len(text) <= 7 && slices.Contains([]string{"none", "null", "missing", "na", "n/a", "n.a.", "..", "?"}, strings.ToLower(text))
}

// ParseTruth reads true, false, yes and no, in any case.
func ParseTruth(text []byte) (value float64, ok bool) {
	for at, word := range [...]string{"false", "true", "no", "yes"} {
		if len(text) == len(word) && bytes.EqualFold(text, []byte(word)) {
			return float64(at % 2), true
		}
	}
	return 0, false
}

func isTruth(text string) bool {
	_, ok := ParseTruth([]byte(text))
	return ok
}

func every(texts []string, passes func(string) bool) bool {
	return !slices.ContainsFunc(texts, func(text string) bool { return !passes(text) })
}

// IsValue reports whether a text could stand in a numeric column.
func IsValue(text string) bool {
	if isTruth(text) || IsNumber(text) || IsMissing([]byte(text)) {
		return true
	}
	mark := groupMark(text)
	if mark == 0 {
		return false
	}
	_, grouped := parseGrouped(text, mark)
	return grouped
}

// needsGuard reports whether a text would be read as something else. An apostrophe before it prevents that, as in a spreadsheet.
func needsGuard(text string) bool {
	text = strings.TrimLeft(text, "'")
	return text != "" && (IsValue(text) || MayBeMissing(text))
}

func isGuarded(text string) bool { return strings.HasPrefix(text, "'") && needsGuard(text) }

// Guard spells the levels of a text column so that they are read back as they are, and passes over empty ones. If they are
// instead the codes of a numeric column, it leaves out those that other marks would give another value.
func Guard(levels []string, isText bool) []string {
	given := slices.DeleteFunc(slices.Clone(levels), func(level string) bool { return level == "" })
	r := Point.read(given)
	// Codes such as 01001 come back by themselves.
	kept := r.stray < 0 && r.codes && !slices.ContainsFunc(given, MayBeMissing) || every(given, isAddress)
	all := !kept && (isText || r.stray < 0 && r.merges()) && every(given, needsGuard)
	spelled := slices.Clone(levels)
	for at, level := range levels {
		switch n, plain := ParseNumber([]byte(level)); {
		case needsGuard(level) && (all || isText && (isGuarded(level) || IsMissing([]byte(level)))):
			spelled[at] = "'" + level
		case !isText && IsValue(level) && (!plain || n.Mark == ',' || n.Unsure):
			spelled[at] = ""
		}
	}
	return spelled
}
