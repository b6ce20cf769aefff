package rtps_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// TestSetsAreWholeAndInOrderOnABadLink draws the QoS, the link, the sets and the moment at which the subscriber
// joins. GYRE_SET_SEEDS says how many runs there are.
func TestSetsAreWholeAndInOrderOnABadLink(t *testing.T) {
	runs, err := strconv.Atoi(os.Getenv("GYRE_SET_SEEDS"))
	if err != nil {
		runs = 20
	}
	for seed := range uint64(runs) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			withLAN(t, seed, func(rig qosRig, network *rtps.MemoryNetwork) { runSets(rig, network, seed) })
		})
	}
}

func TestSetsUnderSecurity(t *testing.T) {
	for _, metadata := range []ddspolicy.Protection{ddspolicy.None, ddspolicy.Encrypt} {
		rule := keystore.DefaultTopicRule
		rule.Metadata, rule.Data = metadata, ddspolicy.Encrypt
		governance := keystore.GovernanceXML(0, keystore.DefaultGovernance, keystore.Topic{Pattern: "*", TopicRule: rule})
		var authority *keystore.Authority
		withLAN(t, 1, func(rig qosRig, _ *rtps.MemoryNetwork) {
			p := rig.publisher(coherentGroup, durableKept, "abc")
			p.write("( a1 c1 b1" + strings.Repeat(".", 5000) + " ) c2 a2")
			assert.Equal(rig, "a1 b1 a2", rig.subscriber(coherentGroup, durableKept, "ab").take())
		}, func(c *rtps.Config) {
			var err error
			if authority == nil {
				authority, err = keystore.NewAuthority(keystore.Validity{})
				require.NoError(t, err)
			}
			sources, err := authority.Enclave("/member", keystore.Options{Governance: governance})
			require.NoError(t, err)
			c.Security = rtps.Security(sources)
		})
	}
}

func runSets(rig qosRig, network *rtps.MemoryNetwork, seed uint64) {
	const rounds = 60
	random := rand.New(rand.NewPCG(seed, 0))
	writers := []dds.QoS{keepAll, durableKept, {Depth: 2}, {Depth: 2, Durability: dds.TransientLocal}, {Reliability: dds.BestEffort}}[seed%5]
	readers := writers
	readers.History = dds.KeepAll
	readers.MaxSamples = []int{0, 8}[random.IntN(2)]
	topics, joinAt := []string{"abu", "au", "b"}[random.IntN(3)], random.IntN(2)*random.IntN(rounds)
	presentation := coherentGroup
	presentation.Coherent = random.IntN(4) > 0
	rig.Logf("%s, %s, %s, %+v, %q, from round %d", writers.Reliability, writers.Durability, writers.History, presentation, topics, joinAt)

	p := rig.publisher(coherentGroup, writers, "abu")
	var s *letterSubscriber
	if joinAt == 0 {
		s = rig.subscriber(presentation, readers, topics)
	}
	heal := network.Impair(dds.GUID{}, dds.GUID{}, rtps.Link{Loss: 0.3 * random.Float64(), Duplication: 0.1, Jitter: 2 * time.Millisecond})
	var sets [][]string // what the subscriber's topics have of each set
	var got []string
	for round := range rounds {
		words := randomWords(random, round)
		inSet := len(words) > 1 || random.IntN(2) == 0
		if inSet {
			p.send("(")
		}
		for i, word := range words {
			p.send(word + strings.Repeat(".", []int{0, 0, 0, 1300 + random.IntN(100), 5000}[random.IntN(5)]))
			if round == joinAt && i == 0 && s == nil {
				s = rig.subscriber(presentation, readers, topics)
			}
			rig.pass(time.Duration(random.IntN(2)) * time.Millisecond)
		}
		if inSet {
			p.send(")")
		}
		sets = append(sets, slices.DeleteFunc(words, func(word string) bool { return !strings.Contains(topics, strings.ToLower(word[:1])) }))
		if s != nil && random.IntN(3) == 0 {
			got = append(got, takeWholeSets(rig, s, sets, presentation)...)
		}
	}
	heal()
	for range rounds {
		rig.pass(time.Second)
		got = append(got, takeWholeSets(rig, s, sets, presentation)...)
	}

	all := slices.Concat(sets...)
	if writers.History == dds.KeepAll && (joinAt == 0 || writers.Durability != dds.Volatile) {
		require.Equal(rig, all, got)
	}
	require.True(rig, slices.IsSortedFunc(got, func(a, b string) int { return slices.Index(all, a) - slices.Index(all, b) }), got)
	p.write("( b0 a0 u0 )")
	require.Len(rig, strings.Fields(s.take()), len(topics), "nothing is stuck")
}

func randomWords(random *rand.Rand, round int) (words []string) {
	for i := range 1 + random.IntN(5) {
		words = append(words, fmt.Sprintf("%c%d-%d", "aAbBu"[random.IntN(5)], round, i))
	}
	return words
}

// takeWholeSets takes what the subscriber has, and checks that no set is there in part.
func takeWholeSets(rig qosRig, s *letterSubscriber, sets [][]string, presentation dds.Presentation) []string {
	s.Begin()
	got := strings.Fields(s.take())
	require.NoError(rig, s.End())
	for _, set := range sets {
		if presentation.Coherent && slices.ContainsFunc(set, func(word string) bool { return slices.Contains(got, word) }) {
			require.Subset(rig, got, set)
		}
	}
	return got
}
