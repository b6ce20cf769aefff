package security

import (
	"archive/tar"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/keystore"
)

const setupFile = "setup.sh"

// setup is the text of setupFile, given the enclave and the domain.
const setup = `# Source this file in bash or zsh. Gyre and ROS 2 then join the protected system as %[1]s.
export ROS_SECURITY_KEYSTORE="$(CDPATH= cd -- "$(dirname -- "${BASH_SOURCE[0]:-$0}")" >/dev/null && pwd)"
export ROS_SECURITY_ENCLAVE_OVERRIDE=%[1]s
export ROS_SECURITY_ENABLE=true
export ROS_SECURITY_STRATEGY=Enforce
export ROS_DOMAIN_ID=%[2]d
`

func newInviteCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "invite KEYSTORE ENCLAVE", Short: "Let another machine in: write a folder with all that it needs",
		Long: `Make an enclave if there is none, and write a folder with only that enclave and a
setup.sh. Whoever sources that file takes part in the protected system, with Gyre
or with ROS 2. The folder holds the enclave's key, so pass it on only by a safe way.

With "-o -" the folder goes to standard output as a tar archive.`,
		Example: `  gyre security invite keys /laptop --days 30
  ssh robot gyre security invite keys /laptop -o - | tar x && . laptop/setup.sh`,
	}
	output := cmd.Flags().StringP("output", "o", "", "write to `FOLDER` (default: the last part of the enclave's name)")
	policy := cmd.Flags().StringP("policy", "p", "", "give the enclave the permissions that the policy `FILE` has for it")
	addDaysFlag(cmd)
	return verb(cmd, offline, func(r *cli.Run, k *keystore.Keystore, args []string) error {
		name := "/" + strings.TrimPrefix(args[0], "/")
		if err := checkNames(name); err != nil {
			return err
		}
		own := cmp.Or(strings.Trim(path.Base(name), "/"), "enclave")
		folder := cmp.Or(*output, own)
		if err := checkOutput(r, folder); err != nil {
			return err
		}
		files, err := invitation(r, k, name, *policy)
		if err != nil {
			return err
		}
		if folder == "-" {
			return printArchive(r, own, files)
		}
		if err := writeFolder(folder, files); err != nil {
			return err
		}
		r.Out.Printf("Copy %s to the other machine, and there run: . %s\n", folder, path.Join(filepath.Base(folder), setupFile))
		return nil
	})
}

// checkOutput keeps a key from the screen, and the invitation from any folder but an empty one or an earlier invitation.
func checkOutput(r *cli.Run, folder string) error {
	if folder == "-" {
		if _, _, isTerminal := cli.Size(r.Process().Stdout); isTerminal {
			return cli.Usagef("-o - writes an archive with a key in it: pipe it to tar x, or to a file")
		}
		return nil
	}
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if !slices.Contains([]string{setupFile, "public", "enclaves"}, entry.Name()) || len(entries) < 3 {
			return fmt.Errorf("%s holds other files: choose another folder with -o", folder)
		}
	}
	return err
}

// invitation returns the files of the folder, by their paths within it.
func invitation(r *cli.Run, k *keystore.Keystore, name, policy string) (files map[string][]byte, err error) {
	var rules []keystore.Rule
	if policy != "" {
		if rules, err = rulesIn(policy, name); err != nil {
			return nil, err
		}
	}
	if k.Has(name) && r.Cmd.Flags().Changed(daysFlag) {
		r.Warn(`%s exists, and keeps its dates; "gyre security renew" changes them`, name)
	}
	if err := k.CreateEnclave(name, rules...); err != nil {
		return nil, err
	}
	if files, err = k.Export(name); err != nil {
		return nil, err
	}
	domain, err := k.Domain()
	files[setupFile] = fmt.Appendf(nil, setup, name, domain)
	return files, err
}

func writeFolder(folder string, files map[string][]byte) (err error) {
	for name, content := range files {
		err = errors.Join(err, keystore.WriteFile(filepath.Join(folder, filepath.FromSlash(name)), content))
	}
	return err
}

func printArchive(r *cli.Run, folder string, files map[string][]byte) error {
	var archive bytes.Buffer
	out := tar.NewWriter(&archive)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		err := out.WriteHeader(&tar.Header{
			Name: path.Join(folder, name), Size: int64(len(files[name])), Mode: int64(keystore.Mode(name)), ModTime: time.Now().Truncate(time.Second),
		})
		if err != nil {
			return err
		}
		if _, err := out.Write(files[name]); err != nil {
			return err
		}
	}
	if err := out.Close(); err != nil {
		return err
	}
	r.Out.Raw(archive.String())
	return nil
}
