package transport

// Limits on what a router may send or ask for.
const (
	// MaxPayloadSize bounds a sample, as the default of max_sample_size does over DDS. maxMessageSize leaves
	// room for what surrounds it.
	MaxPayloadSize = 128 << 20
	maxMessageSize = MaxPayloadSize + 64<<10
	// maxReassembly bounds the incomplete messages of all channels together.
	maxReassembly = 2 * maxMessageSize
	// minBatchSize leaves each fragment more payload than header.
	minBatchSize = 64
)

// Sending.
const (
	// LargeSize is where a message is no longer copied into a batch, but written from its own buffer.
	LargeSize = 16 << 10
	// maxBatched bounds the bytes in the batches of one channel. Beyond it, messages wait in their flows,
	// where a newer one can still replace them. It is a few batches, so that one write has a good size.
	maxBatched = 256 << 10
	// fragmentsPerWrite bounds how much of a large message is written before a more urgent one gets its turn.
	fragmentsPerWrite = 4
	// maxBacklog bounds the bytes that wait in one flow, apart from its newest message.
	maxBacklog = 64 << 20
	// maxSpares bounds the buffers that a flow keeps for its next messages. One is written while one is filled.
	maxSpares = 2
)

// Receiving.
const (
	// The buffer for reading starts with room for one batch, and grows to maxReadBuffer once a read has filled
	// it. That is large enough to make system calls cheap, and small enough to stay in a core's cache.
	minReadBuffer = 68 << 10
	maxReadBuffer = 256 << 10
	// keptReassembly bounds the buffer that a channel keeps after a message that needed a quarter of it or less.
	keptReassembly = 8 << 20
)
