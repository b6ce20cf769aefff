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
	// timeToForget is how long peers get to act on a goodbye before they hear from us again. Fast DDS takes
	// multicast on another thread, and never matches a participant whose announcement it meets while it is
	// still removing it.
	timeToForget = 500 * time.Millisecond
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
