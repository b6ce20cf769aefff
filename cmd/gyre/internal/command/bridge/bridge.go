// Package bridge is the command gyre bridge.
package bridge

import (
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/bridgeserver"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/bridge"
)

type options struct {
	bridge.Config
	listen, tokenFile string
	tls               bool
	tlsCert, tlsKey   string
}

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bridge",
		Short: "Show the robot in a browser, in Foxglove and to rosbridge clients",
		Long: `Show the robot in a browser. One port serves a page of Gyre's own, Foxglove's
WebSocket protocol, and rosbridge for roslibjs and roslibpy.

By default only this host can connect, and clients can only read. On another
address the bridge makes a token, which is part of the link that it prints.
In a PATTERN, * stands for any text, and a parameter is named /NODE.NAME.`,
		Example: `  gyre bridge
  gyre bridge --allow-origin https://app.foxglove.dev
  gyre bridge --listen 0.0.0.0 --tls
  gyre bridge --control --drive /cmd_vel --hide '/camera/*'`,
	}
	var o options
	flags := cmd.Flags()
	flags.StringVar(&o.listen, "listen", bridgeserver.DefaultAddress, "serve on `ADDRESS`: HOST:PORT, HOST or PORT; 0.0.0.0 is every interface")
	flags.BoolVar(&o.Control, "control", false, "let clients publish, call services, send goals and change parameters")
	flags.StringArrayVar(&o.Show, "show", nil, "show only the names that match `PATTERN` (repeatable)")
	flags.StringArrayVar(&o.Hide, "hide", nil, "hide the names that match `PATTERN` (repeatable)")
	flags.StringArrayVar(&o.Drive, "drive", nil, "with --control, let clients drive only the names that match `PATTERN` (repeatable)")
	flags.BoolVar(&o.IncludeHidden, "include-hidden", false, "also list names with a part that starts with an underscore")
	flags.BoolVar(&o.FullImages, "full-images", false, "never lower the resolution of raw images for a slow link")
	flags.StringArrayVar(&o.Origins, "allow-origin", nil, "let the pages of `ORIGIN` connect, such as https://app.foxglove.dev (repeatable)")
	flags.StringArrayVar(&o.Hosts, "allow-host", nil, "also answer to the host name `NAME` (repeatable)")
	flags.IntVar(&o.MaxClients, "max-clients", bridge.DefaultMaxClients, "serve at most `N` WebSockets at once")
	flags.StringVar(&o.tokenFile, "token-file", "", "ask clients for the token in `FILE`, so that the link stays the same")
	flags.BoolVar(&o.tls, "tls", false, "encrypt, with a self-signed certificate unless --tls-cert gives one")
	flags.StringVar(&o.tlsCert, "tls-cert", "", "encrypt, with the certificate in the PEM `FILE`")
	flags.StringVar(&o.tlsKey, "tls-key", "", "take the key of --tls-cert from the PEM `FILE`")
	lookup.AddTypePathFlag(cmd)
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	return cli.Verb(cmd, cli.Working(), o.run)
}

func (o *options) run(r *cli.Run, _ []string) (err error) {
	if o.MaxClients < 1 {
		return cli.Usagef("--max-clients must be at least 1")
	}
	o.Paths, _ = r.Cmd.Flags().GetStringArray("path") // New has added it
	if r.Cmd.Flags().Changed("token-file") {
		if o.Token, err = readToken(o.tokenFile); err != nil {
			return err
		}
	}
	certificate, err := o.certificate(r)
	if err != nil {
		return err
	}
	server, err := bridgeserver.Listen(o.listen, certificate, o.Config)
	if err != nil {
		return fmt.Errorf("%w; --listen chooses another address or port", err)
	}
	defer server.Close()
	return lookup.Join(r, cli.Node{Prefix: "_gyre_bridge", Serving: true, LogLevel: slog.LevelWarn}, func(s *lookup.System) error {
		serve, err := server.Start(s.Node, s.Config)
		if err != nil {
			return cli.Usage(err)
		}
		o.announce(r, server, certificate)
		return serve(r.Ctx)
	})
}

func (o *options) certificate(r *cli.Run) (*tls.Certificate, error) {
	switch {
	case r.Cmd.Flags().Changed("tls-cert"):
		return readCertificate(o.tlsCert, o.tlsKey)
	case o.tls:
		return selfSigned()
	}
	return nil, nil
}

func (o *options) announce(r *cli.Run, server *bridgeserver.Server, certificate *tls.Certificate) {
	for i, link := range server.Links("http") {
		label := "The robot is at"
		if i > 0 {
			label = "and at"
		}
		r.Progress.Printf("%s %s\n", label, link)
	}
	r.Progress.Printf("Foxglove and rosbridge clients connect to %s\n", server.Links("ws")[0])
	switch {
	case !o.Control:
		r.Progress.Printf("Clients can only read. --control lets them publish, call and change parameters.\n")
	case len(o.Drive) > 0:
		r.Progress.Printf("Clients can drive %s.\n", strings.Join(o.Drive, ", "))
	default:
		r.Progress.Printf("Clients can publish, call and change parameters.\n")
	}
	switch {
	case certificate != nil:
		fingerprint := sha256.Sum256(certificate.Certificate[0])
		r.Progress.Printf("The certificate's SHA-256 fingerprint is %s\n", strings.ReplaceAll(fmt.Sprintf("% X", fingerprint), " ", ":"))
	case server.IsExposed():
		r.Warn("whoever can listen on the network can read the token and all else; --tls encrypts")
	}
}
