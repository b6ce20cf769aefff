package launch

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/bridgeserver"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge"
	"github.com/gyre-ros/gyre/rtps"
)

// viewEnclave has the keys of the bridge under --secure.
const viewEnclave = "/gyre_view"

// startView runs a bridge that only reads, prints its link, and returns a function that stops it.
func (f *options) startView(cmd *cobra.Command) (stop func() error, err error) {
	settings, err := cli.Config(cmd)
	if err != nil {
		return nil, err
	}
	settings.SuperClient = true
	var config bridge.Config
	if f.keystore != "" {
		config.Token = rand.Text() // or any user of this host could read what the keys protect
		if settings.Security, err = viewSecurity(f.keystore, settings.Domain); err != nil {
			return nil, err
		}
	}
	middleware, err := cli.Middleware(cmd, settings)
	if err != nil {
		return nil, err
	}
	server, err := bridgeserver.Listen(f.view, nil, config)
	if err != nil && f.view == bridgeserver.DefaultAddress { // another launch has the usual port
		server, err = bridgeserver.Listen("0", nil, config)
	}
	if err != nil {
		return nil, err
	}
	node, err := rmw.NewNode(fmt.Sprint("_gyre_view_", os.Getpid()), middleware, rmw.WithoutProcessArgs(), rmw.Quiet())
	if err != nil {
		return nil, errors.Join(err, server.Close())
	}
	node.SetLogLevel(slog.LevelWarn)
	serve, err := server.Start(node, settings)
	if err != nil {
		return nil, errors.Join(err, server.Close(), node.Close())
	}
	ctx, cancel := context.WithCancel(context.Background()) // the page shows the orderly stop too
	served := make(chan error, 1)
	go func() { served <- serve(ctx) }()
	fmt.Fprintln(cmd.OutOrStdout(), "The robot is at", server.Links("http")[0])
	if server.IsExposed() {
		node.Logger().Warn("whoever can listen on the network can read the token and all else; gyre bridge --tls encrypts")
	}
	return func() error {
		cancel()
		return errors.Join(<-served, node.Close())
	}, nil
}

func viewSecurity(folder string, domain int) (rtps.Security, error) {
	k, err := keystore.OpenOrCreate(folder, domain)
	if err == nil && !k.Has(viewEnclave) {
		err = k.CreateEnclave(viewEnclave)
	}
	if err != nil {
		return rtps.Security{}, err
	}
	sources, err := ddspolicy.InFolder(ddspolicy.EnclaveFolder(k.Folder, viewEnclave))
	return rtps.Security(sources), err
}
