package security

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/keystore"
)

func newListEnclavesCommand() *cobra.Command {
	return verb(&cobra.Command{
		Use: "list_enclaves KEYSTORE", Aliases: []string{"list_keys"}, Short: "List the enclaves", Example: "  gyre security list_enclaves keys",
	}, cli.Offline(), func(r *cli.Run, k *keystore.Keystore, _ []string) error {
		names, err := k.Enclaves()
		r.Out.Print(cli.List(names))
		return err
	})
}

func newExpiryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "expiry KEYSTORE", Short: "List what expires when",
		Long: `List when the authority, the revocation list, and each enclave's certificate and
permissions expire, the soonest first. The exit status is 1 if anything that is
not revoked has expired, or will within the days of --within.`,
		Example: "  gyre security expiry keys --within 30",
	}
	within := cmd.Flags().Uint16("within", 0, "fail if anything expires within `DAYS`")
	return verb(cmd, cli.Offline(), func(r *cli.Run, k *keystore.Keystore, _ []string) error {
		all, err := k.Expiries()
		if err != nil {
			return err
		}
		r.Out.Print(expiries(all))
		limit := time.Now().AddDate(0, 0, int(*within))
		if i := slices.IndexFunc(all, func(e keystore.Expiry) bool { return !e.Revoked && e.At.Before(limit) }); i >= 0 {
			return fmt.Errorf(`the %s ends on %s: run "gyre security renew"`,
				strings.TrimSuffix(all[i].What+" of "+all[i].Enclave, " of "), all[i].At.UTC().Format(time.DateOnly))
		}
		return nil
	})
}

type expiries []keystore.Expiry

func (all expiries) Text(t *cli.Text) {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "EXPIRES (UTC)\tLEFT\tWHAT\tENCLAVE")
	for _, e := range all {
		left := cli.Counted(int(time.Until(e.At).Hours()/24), "day")
		if e.Revoked {
			left = "revoked"
		} else if time.Now().After(e.At) {
			left = "expired"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", e.At.UTC().Format("2006-01-02 15:04"), left, e.What, escape.Line(cmp.Or(e.Enclave, "all")))
	}
	_ = table.Flush() // a strings.Builder does not fail
	t.Printf("%s", cli.Lines(text.String()))
}

func newRenewCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "renew KEYSTORE [ENCLAVE...]", Short: "Extend the certificates and permissions of some enclaves, or of all",
		Long: `Extend the certificates and permissions of some enclaves, or of all that are not
revoked, at most until the authority expires. Keys stay the same, so machines can
be updated one by one. A revoked enclave that is named gets a new key.

With --authority, the authority and all enclaves are extended. ROS 2's own nodes
then need the new files on all machines at once.`,
		Example: "  gyre security renew keys /laptop --days 30\n  gyre security renew keys --authority",
	}
	addDaysFlag(cmd)
	authority := cmd.Flags().Bool("authority", false, "extend the authority too")
	return verb(cmd, offline, func(r *cli.Run, k *keystore.Keystore, names []string) error {
		if err := checkNames(names...); err != nil {
			return err
		}
		renew := func() ([]string, error) { return k.Renew(names...) }
		if *authority && len(names) > 0 {
			return cli.Usagef("--authority renews all enclaves, so name none")
		} else if *authority {
			renew = k.RenewAuthority
		}
		asked := k.Validity.NotAfter
		renewed, err := renew()
		if asked.Sub(k.Validity.NotAfter) > 24*time.Hour {
			r.Warn("the authority expires on %s, and nothing outlasts it; --authority extends it", k.Validity.NotAfter.Format(time.DateOnly))
		}
		for _, name := range renewed {
			r.Out.Printf("%s is valid until %s\n", name, k.Validity.NotAfter.Format(time.DateOnly))
		}
		if err == nil {
			r.Out.Printf("Copy the new files to the machines that use them, and restart the nodes.\n")
		}
		return err
	})
}

func newRevokeCommand() *cobra.Command {
	return verb(&cobra.Command{
		Use: "revoke KEYSTORE ENCLAVE...", Short: "Stop trusting an enclave, such as that of a lost laptop",
		Long: `Put every certificate that an enclave has had on the keystore's revocation list,
and give each enclave that list as crl.pem. A node reads it when it starts.`,
		Example: "  gyre security revoke keys /laptop",
	}, offline, func(r *cli.Run, k *keystore.Keystore, names []string) error {
		if err := checkNames(names...); err != nil {
			return err
		}
		if err := k.Revoke(names...); err != nil {
			return err
		}
		r.Out.Printf("Revoked %s. A node accepts it still until it restarts with the new crl.pem in its enclave's folder.\n", strings.Join(names, ", "))
		return nil
	})
}
