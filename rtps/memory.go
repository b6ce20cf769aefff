package rtps

// MemoryNetwork is a network that exists only in this process. Participants on it open no socket
// and see only each other. The zero value is ready to use.
type MemoryNetwork struct{}
