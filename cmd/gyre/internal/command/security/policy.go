package security

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/rospolicy"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func newGeneratePolicyCommand() *cobra.Command {
	mode := cli.Listing()
	mode.NoJSON = true
	return lookup.Verb(&cobra.Command{
		Use: "generate_policy POLICY", Short: "Write a policy that allows what the running nodes do, and no more",
		Long: `Write a policy file that allows each enclave the topics, services and actions that
its nodes have now. A file that exists keeps all that it has, and gains only what it
neither allows nor denies. So run this again in each mode of the robot, since a
node may make a publisher or a client only when it needs one.`,
		Example: "  gyre security generate_policy policy.xml\n  gyre security generate_artifacts -k keys -p policy.xml",
	}, mode, func(s *lookup.System, args []string) error {
		needs := needsIn(s)
		if len(needs) == 0 {
			return errors.New("no node was found, so no policy is written; gyre doctor may say why")
		}
		text, added, err := rospolicy.Extend(args[0], needs)
		if err != nil {
			return err
		}
		if added > 0 {
			if err := os.WriteFile(args[0], []byte(text), 0o666); err != nil {
				return err
			}
		}
		s.Out.Printf("Added %s to %s.\n", cli.Counted(added, "permission"), args[0])
		return nil
	})
}

var useOf = map[rmw.EndpointKind]rospolicy.Use{
	rmw.KindPublisher: rospolicy.Publish, rmw.KindSubscription: rospolicy.Subscribe,
	rmw.KindServer: rospolicy.Reply, rmw.KindClient: rospolicy.Request,
	rmw.KindActionServer: rospolicy.Execute, rmw.KindActionClient: rospolicy.Call,
}

// needsIn lists all endpoints of the participants that have a node to be listed. Those of their hidden nodes
// count too, because permissions are a participant's.
func needsIn(s *lookup.System) (needs []rospolicy.Need) {
	g, owners := s.Graph, ownersIn(s)
	for _, channel := range slices.Concat(g.Topics, g.Services, g.Actions) {
		for _, e := range slices.Concat(channel.Providers, channel.Users) {
			owner, listed := owners[e.DDS.GUID.Prefix]
			if !listed || isPartOfOwnAction(g, e) {
				continue
			}
			// Names come from the network, and one with a wildcard would allow far more than itself.
			node := cmp.Or(e.Node, owner.FullName())
			if err := errors.Join(rosname.CheckTopic(e.Name), rosname.CheckTopic(node), keystore.CheckName(owner.Enclave)); err != nil {
				s.Warn("leaving out the %s of %s: %v", e.Kind, node, err)
				continue
			}
			needs = append(needs, rospolicy.Need{Enclave: owner.Enclave, Node: node, Use: useOf[e.Kind], Name: e.Name})
		}
	}
	return needs
}

// ownersIn returns a node of each participant that has one to be listed, with the enclave whose key it has shown.
// That may differ from the one that it announces, which ROS_SECURITY_ENCLAVE_OVERRIDE does not change.
func ownersIn(s *lookup.System) map[dds.Prefix]rmw.NodeInfo {
	owners := map[dds.Prefix]rmw.NodeInfo{}
	for _, node := range slices.Backward(s.Graph.Nodes) {
		if !strings.HasPrefix(node.Name, "_") && s.InNamespace(node.FullName()) {
			node.Enclave = cmp.Or(node.Enclave, "/")
			owners[node.Participant.Prefix] = node
		}
	}
	for _, p := range s.Graph.Participants {
		node, listed := owners[p.GUID.Prefix]
		if enclave, ok := strings.CutPrefix(p.Subject, "CN="); ok && listed && keystore.CheckName(enclave) == nil {
			node.Enclave = enclave
			owners[p.GUID.Prefix] = node
		}
	}
	return owners
}

// isPartOfOwnAction reports whether an endpoint is one of the five that its participant has for an action.
func isPartOfOwnAction(g *rmw.Graph, e rmw.Endpoint) bool {
	name, part, _ := strings.Cut(e.Name, "/_action/")
	if !slices.Contains([]string{"feedback", "status", "send_goal", "cancel_goal", "get_result"}, part) {
		return false
	}
	side := g.Action(name).Users
	if e.Kind == rmw.KindPublisher || e.Kind == rmw.KindServer {
		side = g.Action(name).Providers
	}
	return slices.ContainsFunc(side, func(a rmw.Endpoint) bool { return a.DDS.GUID.Prefix == e.DDS.GUID.Prefix })
}
