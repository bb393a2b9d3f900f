package sdpa

import (
	"io"
	"os"
	"path/filepath"
	"testing"
)

// The Python tests try links, modes and devices on both this writer and Python's own.

func TestAFailedWriteLeavesTheFolderAsItWas(t *testing.T) {
	folder := t.TempDir()
	earlier := filepath.Join(folder, "earlier")
	os.WriteFile(earlier, []byte("precious"), 0o644)
	for _, path := range []string{earlier, filepath.Join(folder, "new")} {
		err := replaceFile(path, func(w io.Writer) error {
			io.WriteString(w, "half")
			return errFull
		})
		kept, _ := os.ReadFile(earlier)
		if files, _ := os.ReadDir(folder); err != errFull || string(kept) != "precious" || len(files) != 1 {
			t.Errorf("%s: the error is %v, the earlier file %q, and the folder %v", path, err, kept, files)
		}
	}
}

func TestADraftIsCopiedOverAFileOfAnyLength(t *testing.T) {
	draft, target := filepath.Join(t.TempDir(), "draft"), filepath.Join(t.TempDir(), "target")
	os.WriteFile(draft, []byte("content"), 0o644)
	for _, earlier := range []string{"", "old", "as long", "much longer"} {
		os.WriteFile(target, []byte(earlier), 0o644)
		err := copyOver(draft, target, int64(len(earlier)))
		if got, _ := os.ReadFile(target); err != nil || string(got) != "content" {
			t.Errorf("over %q: got %q, %v", earlier, got, err)
		}
	}
}
