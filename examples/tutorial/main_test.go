package main

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var update = flag.Bool("update", false, "rewrite the data files, and the blocks and the picture of the page")

const (
	pagePath    = "../../docs/tutorial.md"
	picturePath = "../../docs/tutorial.svg"
)

var (
	sectionCall    = regexp.MustCompile(`(?m)^\tsection\(.*\)\n`)
	sectionHeading = regexp.MustCompile(`(?m)^== .*\n`)
	fencedBlock    = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	pictureLabel   = regexp.MustCompile(`>[^<>]+</text>`)
)

// TestPage runs the program, and holds every block of the page to it. The blocks marked csv are the
// tops of the files, those marked go the sections of main, and those marked text what each section prints.
func TestPage(t *testing.T) {
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{"staff.csv": read(t, "staff.csv"), "advice.csv": read(t, "advice.csv")}
	output, picture := runMain(t, files)
	t.Chdir(dir)
	blocks := []string{fence("csv", top(files["staff.csv"], 6)), fence("csv", top(files["advice.csv"], 6))}
	body, _, _ := strings.Cut(read(t, "main.go"), "\n}\n")
	code, printed := sectionCall.Split(body, -1)[1:], sectionHeading.Split(output, -1)[1:]
	if len(code) != len(printed) {
		t.Fatalf("main has %d sections, and printed %d", len(code), len(printed))
	}
	for k := range code {
		blocks = append(blocks, fence("go", strings.ReplaceAll("\n"+code[k], "\n\t", "\n")))
		if strings.TrimSpace(printed[k]) != "" {
			blocks = append(blocks, fence("text", printed[k]))
		}
	}

	page := read(t, pagePath)
	if count := len(fencedBlock.FindAllString(page, -1)); count != len(blocks) {
		t.Fatalf("the page has %d blocks, and the program gives %d:\n%s", count, len(blocks), strings.Join(blocks, "\n"))
	}
	matchFile(t, pagePath, fencedBlock.ReplaceAllStringFunc(page, func(string) (block string) {
		block, blocks = blocks[0], blocks[1:]
		return block
	}))

	// Coordinates differ in their last digits between processors, so only the labels are compared.
	if *update {
		write(t, picturePath, picture)
	}
	shown, drawn := pictureLabel.FindAllString(read(t, picturePath), -1), pictureLabel.FindAllString(picture, -1)
	if diff := cmp.Diff(shown, drawn); diff != "" || len(drawn) == 0 {
		t.Errorf("the picture has %d labels (-page +program):\n%s", len(drawn), diff)
	}
}

// runMain runs the program in a directory of its own, and returns what it printed and drew.
func runMain(t *testing.T, files map[string]string) (output, picture string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		write(t, name, text)
	}
	printed, err := os.Create("output")
	if err != nil {
		t.Fatal(err)
	}
	defer printed.Close()
	stdout := os.Stdout
	defer func() { os.Stdout = stdout }()
	os.Stdout = printed
	main()
	return read(t, "output"), read(t, "advice.svg")
}

func fence(language, text string) string {
	return "```" + language + "\n" + strings.Trim(text, "\n") + "\n```"
}

func top(text string, lines int) string {
	return strings.Join(strings.SplitAfter(text, "\n")[:lines], "")
}

// matchFile fails unless a file holds the given text. Under -update it writes the text first.
func matchFile(t *testing.T, path, want string) {
	t.Helper()
	if *update {
		write(t, path, want)
	}
	if diff := cmp.Diff(strings.Split(read(t, path), "\n"), strings.Split(want, "\n")); diff != "" {
		t.Errorf("%s is out of date (-file +program). Run this test with -update, and reread the prose of the page.\n%s", filepath.Base(path), diff)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}
