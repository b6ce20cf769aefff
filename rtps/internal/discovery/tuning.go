package discovery

import "time"

// These pace our announcements.
const (
	// The first announcements follow each other after firstInterval, which then trebles up to the usual one.
	firstInterval = 30 * time.Millisecond
	// A new peer is sent up to maxDirectAnnouncements of its own, until it answers. After
	// preferredAnnouncements its other addresses are tried too. After announcementsBeforeGoodbye it is
	// taken to be answering to an address that we no longer have, if there is such a one.
	maxDirectAnnouncements     = 12
	preferredAnnouncements     = 3
	announcementsBeforeGoodbye = 9
	// A peer with DDS Security that has not answered so many, in 200 ms, takes none without it.
	announcementsBeforeSecurePeer = 5
	// timeToForget is how long peers get to act on a goodbye before they hear from us again. Fast DDS takes
	// multicast on another thread, and never matches a participant whose announcement it meets while it is
	// still removing it.
	timeToForget = 500 * time.Millisecond
	// goodbyeCopies is how many datagrams carry a goodbye, which is not repeated if it is lost.
	goodbyeCopies = 2
	// Without multicast, this host is searched indexMargin beyond the highest participant index in use, up
	// to highestIndex.
	indexMargin  = 8
	highestIndex = 255
)

// These bound what is kept of announcements.
const (
	// ignoreAfterDispose is how long a participant that said goodbye is not brought back by a delayed announcement.
	ignoreAfterDispose = 2 * time.Second
	// maxAnnouncement bounds the size of any announcement.
	maxAnnouncement = 1 << 20
	// The announcements of at most maxFragmented participants are being reassembled at a time, each for at
	// most fragmentTimeout.
	maxFragmented   = 64
	fragmentTimeout = 10 * time.Second
	// keptDisposals is how many closed endpoints stay announced as closed after all known peers have
	// acknowledged that. A peer that we do not know at present may still have heard of them.
	keptDisposals = 256
)

// These decide when discovery counts as complete.
const (
	// Peers answer an announcement at once. answerTime gives them two, and quietTime keeps the wait going
	// for as long as answers keep coming.
	answerTime = 100 * time.Millisecond
	quietTime  = 40 * time.Millisecond
	// giveUpTime is how long a peer is waited for that does not send its endpoints.
	giveUpTime = 3 * time.Second
)

// These are for a discovery server's client.
const (
	// serverInterval is the longest time between two signs of life to a server, and so decides how soon its
	// restart is noticed.
	serverInterval = time.Second
	// slowRelayStep is a little more than the 450 ms at which Fast DDS's server looks at what has been acknowledged.
	slowRelayStep = 600 * time.Millisecond
	// If no server has answered, discovery counts as complete after serverGiveUpTime, in which each has been
	// tried five times. A warning follows at serverWarningTime.
	serverGiveUpTime  = 1500 * time.Millisecond
	serverWarningTime = 5 * time.Second
	// relayedAnswerTime is how long a relayed peer gets to answer a new match. It may learn of us much later than we
	// of it, and then speaks first. Asking sooner would only swamp a system whose clients all start at once.
	relayedAnswerTime = 750 * time.Millisecond
	// retellTime is how long a server that has told of a participant again gets to tell of its endpoints. Fast
	// DDS's server needs seconds when all its clients return at once.
	retellTime = 10 * time.Second
)

// These are for a discovery server.
const (
	// A new client gets clientAnswerTime to answer, of which Fast DDS needs 450 ms. It is then made to forget us,
	// with a number that must be above all that an earlier server has used. Fast DDS 2.9 counts up to that number
	// one by one, so it starts at leastForgetNumber. A client that is only slow must not be given more to count, so
	// each number is tried forgetRepeats times before it is shifted. The time is doubled after each of the first tries.
	clientAnswerTime  = 2 * time.Second
	leastForgetNumber = 1 << 20
	forgetNumberShift = 3
	mostForgetShifts  = 3
	forgetRepeats     = 4
	mostTimeDoublings = 3
)
