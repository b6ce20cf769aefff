package cli

import (
	"fmt"
	"time"
)

// Counted returns "1 node" or "2 nodes".
func Counted[N int | int64](count N, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

// DecimalTime spells a time as seconds since 1970.
func DecimalTime(t time.Time) string { return fmt.Sprintf("%d.%09d", t.Unix(), t.Nanosecond()) }

// Binary spells a number of bytes as rosbag2 does, such as "12 B" or "1.5 MiB".
func Binary(bytes int64) string {
	size, units := float64(bytes), []string{"B", "KiB", "MiB", "GiB", "TiB"}
	if size < 1024 {
		return fmt.Sprintf("%d B", bytes)
	}
	for ; size >= 1024 && len(units) > 1; units = units[1:] {
		size /= 1024
	}
	return fmt.Sprintf("%.1f %s", size, units[0])
}

// Decimal spells a number of bytes as ros2 topic bw does, in the unit that suits a reference.
func Decimal(bytes, reference float64) string {
	switch {
	case reference < 1e3:
		return fmt.Sprintf("%.0f B", bytes)
	case reference < 1e6:
		return fmt.Sprintf("%.2f KB", bytes/1e3)
	}
	return fmt.Sprintf("%.2f MB", bytes/1e6)
}

// Shorten cuts the middle out of a text that has more characters than a width.
func Shorten(text string, width int) string {
	runes := []rune(text)
	if len(runes) <= width {
		return text
	}
	head := max(width-1, 0) / 3
	return string(runes[:head]) + "…" + string(runes[len(runes)-max(width-1-head, 0):])
}
