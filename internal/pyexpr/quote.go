package pyexpr

// Quote spells a string as Python's repr does.
func Quote(text string) string { return quote(text) }
