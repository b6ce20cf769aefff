package roszenoh

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/gyre-ros/gyre/internal/zenoh/routing"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	tokenSpace = "@ros2_lv"
	// noHash stands in for the hash in Humble, which has none.
	noHash = "TypeHashNotSupported"
	// kindNode is the kind of a node's own token.
	kindNode = graph.Other
)

var kindNames = [...]string{kindNode: "NN", graph.Publisher: "MP", graph.Subscription: "MS", graph.Server: "SS", graph.Client: "SC"}

// token is what the liveliness token of a node or an endpoint says. Its key is
//
//	@ros2_lv/DOMAIN/SESSION/NODE/ID/KIND/ENCLAVE/NAMESPACE/NODE_NAME
//
// and for an endpoint goes on with /NAME/TYPE/HASH/QOS. Within a part, % stands for a slash.
type token struct {
	domain  int
	session wire.ID
	// A session numbers its nodes and endpoints together.
	nodeID, id uint64
	kind       graph.Kind
	enclave    string
	node       graph.NodeName

	// ddsType is spelled as over DDS. hash is empty if there is none.
	name, ddsType, hash string
	qos                 dds.QoS
}

// The number of parts of a node's token and of an endpoint's. Later releases of ROS 2 may add more.
const nodeParts, endpointParts = 9, 13

func (t *token) String() string {
	parts := []string{
		tokenSpace, strconv.Itoa(t.domain), t.session.String(), strconv.FormatUint(t.nodeID, 10), strconv.FormatUint(t.id, 10),
		kindNames[t.kind], t.enclave, t.node.Namespace, t.node.Name,
	}
	if t.kind != kindNode {
		parts = append(parts, t.name, t.ddsType, cmp.Or(t.hash, noHash), spellQoS(&t.qos))
	}
	for i := range parts {
		parts[i] = strings.ReplaceAll(parts[i], "/", "%")
	}
	return strings.Join(parts, "/")
}

// parseToken reports false for a key that is not a token of ROS 2.
func parseToken(key string) (t token, ok bool) {
	parts := strings.Split(key, "/")
	if len(parts) < nodeParts || parts[0] != tokenSpace || routing.CheckKey(key) != nil || routing.IsWild(key) {
		return t, false
	}
	for i := range parts {
		parts[i] = strings.ReplaceAll(parts[i], "%", "/")
	}
	domain, domainErr := strconv.ParseUint(parts[1], 10, 31)
	session, isSession := wire.ParseID(parts[2])
	nodeID, nodeErr := strconv.ParseUint(parts[3], 10, 64)
	id, idErr := strconv.ParseUint(parts[4], 10, 64)
	kind := slices.Index(kindNames[:], parts[5])
	if cmp.Or(domainErr, nodeErr, idErr) != nil || !isSession || kind < 0 {
		return t, false
	}
	t = token{
		domain: int(domain), session: session, nodeID: nodeID, id: id, kind: graph.Kind(kind),
		enclave: parts[6], node: graph.NodeName{Namespace: parts[7], Name: parts[8]},
	}
	if t.kind == kindNode || len(parts) < endpointParts {
		return t, t.kind == kindNode
	}
	t.name = parts[9]
	t.ddsType = parts[10]
	if parts[11] != noHash {
		t.hash = parts[11]
	}
	t.qos, ok = parseQoS(parts[12])
	return t, ok && routing.CheckKey(t.key()) == nil
}

// key returns the key of an endpoint's samples or requests.
func (t *token) key() string { return t.keyWith(cmp.Or(t.hash, noHash)) }

// listeningKey is the key, but stands for every hash if the endpoint has none.
func (t *token) listeningKey() string { return t.keyWith(cmp.Or(t.hash, "*")) }

func (t *token) keyWith(hash string) string {
	return fmt.Sprintf("%d/%s/%s/%s", t.domain, strings.Trim(t.name, "/"), t.ddsType, hash)
}

// gid is how ROS 2 identifies an endpoint.
type gid = [16]byte

// gidOf returns the GID of the endpoint with a token.
func gidOf(key string) (g gid) {
	sum := xxh3.HashString128(key)
	binary.LittleEndian.PutUint64(g[:], sum.Lo)
	binary.LittleEndian.PutUint64(g[8:], sum.Hi)
	return g
}

// gyreMark ends the id of each of Gyre's sessions, after the random bytes that are its prefix.
const gyreMark = "Gyre"

func newSessionID() (id wire.ID) {
	_, _ = rand.Read(id[:]) // never fails
	copy(id[len(dds.Prefix{}):], gyreMark)
	return id
}

func isGyre(session wire.ID) bool { return bytes.HasSuffix(session[:], []byte(gyreMark)) }

// The GUIDs are made up, in the form of RTPS 2.5, 9.3.1.2. All of one session have one prefix, and they sort in
// the order in which the endpoints were made. Actions rely on both.
const (
	participantEntity = 0x1c1
	writerKind        = 0x03
	readerKind        = 0x04
)

func participantGUID(session wire.ID) dds.GUID {
	return dds.GUID{Prefix: dds.Prefix(session[:]), Entity: participantEntity}
}

// isWriter is as over DDS, where a service is known by the reader and the writer of its requests.
func (t *token) isWriter() bool { return t.kind == graph.Publisher || t.kind == graph.Client }

func (t *token) guid() dds.GUID {
	kind := dds.EntityID(readerKind)
	if t.isWriter() {
		kind = writerKind
	}
	return dds.GUID{Prefix: dds.Prefix(t.session[:]), Entity: dds.EntityID(t.id)<<8 | kind}
}
