package rtps

// NewParticipantCountingFrom is NewParticipant with the count after which those of heartbeats and ACKNACKs start.
var NewParticipantCountingFrom = newParticipant
