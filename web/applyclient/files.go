package applyclient

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gatehouse/internal/manifest"
)

// ReadFiles takes - for stdin, and of a directory the JSON and YAML files that are directly in it.
func ReadFiles(paths []string, stdin io.Reader) (files []manifest.File, err error) {
	left := manifest.MaxBytes
	for _, given := range paths {
		names, err := filesAt(given)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			file, err := readFile(name, stdin, left+1)
			if err != nil {
				return nil, err
			}
			if left -= len(file.Content); left < 0 {
				return nil, fmt.Errorf("%s: %w", file.Name, manifest.ErrTooLarge)
			}
			files = append(files, file)
		}
	}
	return files, nil
}

func filesAt(path string) (names []string, err error) {
	if info, err := os.Stat(path); path == "-" || err != nil || !info.IsDir() {
		return []string{path}, nil //nolint:nilerr // opening it will tell why
	}
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		if name := entry.Name(); !entry.IsDir() && name[0] != '.' && slices.Contains([]string{".json", ".yaml", ".yml"}, strings.ToLower(filepath.Ext(name))) {
			names = append(names, filepath.Join(path, name))
		}
	}
	if err == nil && len(names) == 0 {
		err = fmt.Errorf("%s has no .json, .yaml or .yml file", path)
	}
	return names, err
}

func readFile(name string, stdin io.Reader, most int) (manifest.File, error) {
	source := stdin
	switch {
	case name == "-":
		name = "stdin"
	case strings.Contains(name, "://"):
		return manifest.File{}, fmt.Errorf("%s is not a file: download it first, or pipe it in and give -", name)
	default:
		file, err := os.Open(name) //nolint:gosec // the user's own choice
		if err != nil {
			return manifest.File{}, err
		}
		defer func() { _ = file.Close() }()
		source = file
	}
	content, err := io.ReadAll(io.LimitReader(source, int64(most)))
	return manifest.File{Name: Printable(name), Content: content}, err
}
