// Package security has the verbs of gyre security.
package security

import (
	"errors"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "security",
		Short: "Make and look after the keys and permissions of a protected system",
		Long: `Make and look after a keystore of SROS 2: an authority, and for each enclave a
key, a certificate and permissions. Keystores of "ros2 security" work here, and
these work there. Only its owner can read a key that Gyre has written.

To start a robot protected, "gyre launch --secure KEYSTORE FILE" is enough.`,
	}
	cmd.AddCommand(
		newCreateKeystoreCommand(), newCreateEnclaveCommand(), newCreatePermissionCommand(), newGenerateArtifactsCommand(),
		newGeneratePolicyCommand(), newListEnclavesCommand(), newInviteCommand(), newExpiryCommand(), newRenewCommand(),
		newRevokeCommand(), newSignCommand())
	return cmd
}

// offline is the mode of the verbs that write to a keystore, and print only what they did.
var offline = cli.Mode{Offline: true, Acts: true, NoJSON: true}

// verb makes a verb whose first argument is a keystore. run gets the others.
func verb(cmd *cobra.Command, mode cli.Mode, run func(r *cli.Run, k *keystore.Keystore, args []string) error) *cobra.Command {
	cli.AddDomainFlag(cmd)
	return cli.Verb(cmd, mode, func(r *cli.Run, args []string) error {
		k, err := open(r, args[0], keystore.Open)
		if err != nil {
			return err
		}
		return run(r, k, args[1:])
	})
}

// open gets a keystore from a function, with the verb's domain and its --days.
func open(r *cli.Run, folder string, get func(folder string, domain int) (*keystore.Keystore, error)) (*keystore.Keystore, error) {
	config, err := cli.Config(r.Cmd)
	if err != nil {
		return nil, err
	}
	k, err := get(folder, config.Domain)
	if err != nil {
		return nil, err
	}
	if flag := r.Cmd.Flags().Lookup(daysFlag); flag != nil {
		k.Validity = keystore.Days(int(*flag.Value.(*days)))
	}
	return k, nil
}

const daysFlag = "days"

// days is the value of --days.
type days int

func addDaysFlag(cmd *cobra.Command) {
	initial := days(keystore.DefaultDays)
	cmd.Flags().Var(&initial, daysFlag, "make new certificates valid for `N` days")
}

func (d *days) Type() string   { return "N" }
func (d *days) String() string { return strconv.Itoa(int(*d)) }

func (d *days) Set(text string) error {
	const century = 36500
	count, err := strconv.Atoi(text)
	if err != nil || count < 1 || count > century {
		return errors.New("it must be a number from 1 to 36500")
	}
	*d = days(count)
	return nil
}

// checkNames finds misuse before a verb changes anything.
func checkNames(enclaves ...string) error {
	for _, name := range enclaves {
		if err := keystore.CheckName(name); err != nil {
			return cli.Usage(err)
		}
	}
	return nil
}

// maxPermissionsSize leaves room for the rest of a handshake's message, which Fast DDS sends in one datagram.
const maxPermissionsSize = 60_000

// warnOfSize warns of permissions with which nodes on Fast DDS cannot authenticate.
func warnOfSize(r *cli.Run, k *keystore.Keystore, enclave string) {
	sources, _ := ddspolicy.InFolder(ddspolicy.EnclaveFolder(k.Folder, enclave))
	if info, err := os.Stat(sources.Permissions); err == nil && info.Size() > maxPermissionsSize {
		r.Warn("the permissions of %s have %d bytes, and a handshake with Fast DDS fails from about %d: put patterns such as ~/* in the policy",
			enclave, info.Size(), maxPermissionsSize)
	}
}
