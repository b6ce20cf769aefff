package cli

import (
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

// Size returns the columns and rows of the terminal that out writes to, or false if it is none.
func Size(out io.Writer) (width, height int, ok bool) {
	file, ok := out.(*os.File)
	if !ok || os.Getenv("TERM") == "dumb" {
		return 0, 0, false
	}
	width, height, err := term.GetSize(int(file.Fd()))
	if width <= 0 || height <= 0 {
		width, height = 80, 24
	}
	return width, height, err == nil
}

// Keys sends the keys that are pressed, until restore is called. The arrow keys are "up", "down",
// "right" and "left". The channel is nil unless the process is in the foreground of a terminal.
func Keys() (keys <-chan string, restore func()) {
	restore, ok := readByKey(int(os.Stdin.Fd()))
	if !ok {
		return nil, func() {}
	}
	pressed := make(chan string, 16)
	arrows := map[string]string{"A": "up", "B": "down", "C": "right", "D": "left"}
	go func() {
		for buffer := make([]byte, 16); ; {
			n, err := os.Stdin.Read(buffer)
			if err != nil {
				return
			}
			key := string(buffer[:n])
			if n >= 3 && key[0] == '\x1b' {
				key = arrows[key[2:3]]
			}
			pressed <- key
		}
	}()
	return pressed, restore
}

// Bar draws a progress bar of a width, for a part between 0 and 1.
func Bar(part float64, width int) string {
	filled := min(max(int(part*float64(width)+0.5), 0), width)
	return "[" + strings.Repeat("=", filled) + strings.Repeat(" ", width-filled) + "]"
}
