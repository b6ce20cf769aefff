package security

import (
	"cmp"
	"errors"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/internal/rospolicy"
)

func newCreateKeystoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "create_keystore KEYSTORE", Short: "Make a keystore with a new authority, for this domain",
		Example: "  gyre security create_keystore keys",
	}
	cli.AddDomainFlag(cmd)
	return cli.Verb(cmd, offline, func(r *cli.Run, args []string) error {
		_, err := open(r, args[0], keystore.Create)
		return err
	})
}

func newCreateEnclaveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "create_enclave KEYSTORE ENCLAVE...", Aliases: []string{"create_key"},
		Short:   "Make an enclave that may use every topic, service and action",
		Long:    "Make an enclave that may use every topic, service and action. One that exists keeps its key\nand its permissions.",
		Example: "  gyre security create_enclave keys /talker /listener",
	}
	addDaysFlag(cmd)
	plain := cmd.Flags().Bool("all-of-dds", false, "set its permissions to every DDS topic and partition, as gyre perf needs")
	return verb(cmd, offline, func(_ *cli.Run, k *keystore.Keystore, names []string) error {
		var rules []keystore.Rule
		if *plain {
			rules = append(rules, keystore.AllOfDDS)
		}
		if err := checkNames(names...); err != nil {
			return err
		}
		for _, name := range names {
			if err := k.CreateEnclave(name, rules...); err != nil {
				return err
			}
		}
		return nil
	})
}

func newCreatePermissionCommand() *cobra.Command {
	return verb(&cobra.Command{
		Use: "create_permission KEYSTORE ENCLAVE POLICY", Short: "Give an enclave the permissions that a policy file has for it",
		Example: "  gyre security create_permission keys /talker policy.xml",
	}, offline, func(r *cli.Run, k *keystore.Keystore, args []string) error {
		if err := checkNames(args[0]); err != nil {
			return err
		}
		rules, err := rulesIn(args[1], args[0])
		if err != nil {
			return err
		}
		defer warnOfSize(r, k, args[0])
		return k.SetPermissions(args[0], rules...)
	})
}

func rulesIn(file, enclave string) ([]keystore.Rule, error) {
	policy, err := rospolicy.Read(file)
	if err != nil {
		return nil, err
	}
	return policy.Rules(enclave)
}

func newGenerateArtifactsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "generate_artifacts", Short: "Make a keystore, enclaves and permissions in one step",
		Long: `Make the keystore if there is none, the enclaves that are named, and those of each
policy file with its permissions. Enclaves that exist keep their keys.`,
		Example: "  gyre security generate_artifacts -k keys -p policy.xml -e /laptop",
	}
	folder := cmd.Flags().StringP("keystore-root-path", "k", "", "the `KEYSTORE` (default: ROS_SECURITY_KEYSTORE)")
	names := cmd.Flags().StringSliceP("enclaves", "e", nil, "make the `ENCLAVES` that follow")
	files := cmd.Flags().StringSliceP("policy-files", "p", nil, "follow the policy `FILES` that follow")
	addDaysFlag(cmd)
	cli.AddDomainFlag(cmd)
	return cli.Verb(cmd, offline, func(r *cli.Run, _ []string) error {
		folder := cmp.Or(*folder, os.Getenv("ROS_SECURITY_KEYSTORE"))
		if folder == "" {
			return cli.Usagef("name the keystore with -k or ROS_SECURITY_KEYSTORE")
		}
		return generateArtifacts(r, folder, *names, *files)
	})
}

func generateArtifacts(r *cli.Run, folder string, names, files []string) error {
	if err := checkNames(names...); err != nil {
		return err
	}
	rules := map[string][]keystore.Rule{}
	for _, file := range files {
		policy, err := rospolicy.Read(file)
		if err != nil {
			return err
		}
		for _, name := range policy.Enclaves() {
			if rules[name] != nil {
				r.Warn("%s replaces what an earlier policy says of %s", file, name)
			}
			if rules[name], err = policy.Rules(name); err != nil {
				return err
			}
			names = append(names, name)
		}
	}
	k, err := open(r, folder, keystore.OpenOrCreate)
	if err != nil {
		return err
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if err := k.CreateEnclave(name, rules[name]...); err != nil {
			return err
		}
		warnOfSize(r, k, name)
	}
	return nil
}

func newSignCommand() *cobra.Command {
	return verb(&cobra.Command{
		Use: "sign KEYSTORE FILE...", Short: "Check and sign a governance.xml or permissions.xml that you have edited",
		Example: "  gyre security sign keys keys/enclaves/governance.xml",
	}, offline, func(_ *cli.Run, k *keystore.Keystore, files []string) (err error) {
		for _, file := range files {
			err = errors.Join(err, k.SignFile(file))
		}
		return err
	})
}
