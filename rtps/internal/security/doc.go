// Package security is the built-in cryptographic plug-in of DDS Security 1.1 (section 9.5): the keys of a
// participant and of its peers, and AES-GCM and GMAC in three layers.
//
//	payload      header, content, footer                    in place of a sample, or of a run of fragments
//	submessage   SEC_PREFIX, SEC_BODY, SEC_POSTFIX          around one submessage of a writer or a reader
//	message      SRTPS_PREFIX, SEC_BODY, SRTPS_POSTFIX      around all submessages of a datagram
//
// A layer that only signs has its content in the clear, and no SEC_BODY. With origin authentication, the
// footer also has a MAC under a key that only the sender and one receiver know.
//
// # Ownership
//
// The cryptography runs without the participant's lock. [Message.Seal] is called by the one goroutine that is
// sending, which alone touches the counters of the local keys. An [Opener] belongs to the goroutine of one
// socket, and finds keys under a lock of the [Keyring] that is held only for a look-up. All else needs the
// participant's lock. The rejected design, an immutable snapshot of all keys, is copied for every key that
// comes, which makes discovery quadratic.
//
// Opening only finds out which keys vouch for a submessage. [Peer.Check] then says whether that is enough.
//
// # Secrets
//
// No type here prints its keys: they lie behind pointers, and no error mentions them.
package security
