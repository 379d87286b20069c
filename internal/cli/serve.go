package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/nfcident/nfcident/dbus/client"
	"github.com/nfcident/nfcident/internal/cli/web"
)

// defaultListenAddress has the number of the cards' standard for its port.
const defaultListenAddress = "127.0.0.1:14443"

type serveOptions struct {
	address   netip.AddrPort
	tokenFile string
	origins   []web.Origin
}

func newServeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Show cards in a browser, and pass them to web pages",
		Long: `Show cards in a browser, and pass them to web pages, until interrupted.

The address that is printed opens a live page. Your own pages can read
/events?token=TOKEN, which gives the lines of "watch --json" as server-sent events.
Only this machine can connect, and only with the token. Without --token-file, a
new token is made, and printed as part of the address.`,
		Example: `  nfcidentctl serve
  nfcidentctl serve --token-file token --allow-origin https://kiosk.example`,
		Args: cobra.NoArgs,
	}
	options := serveOptions{address: netip.MustParseAddrPort(defaultListenAddress)}
	flags := cmd.Flags()
	flags.Func("listen", "listen on this loopback `address`; port 0 takes any free one (default "+defaultListenAddress+")",
		func(text string) (err error) {
			options.address, err = web.ParseListenAddress(text)
			return err
		})
	flags.StringVar(&options.tokenFile, "token-file", "", "take the token from this `file`")
	flags.Func("allow-origin", "let the pages of the site at this `URL` read the events; may be repeated", func(text string) error {
		origin, err := web.ParseOrigin(text)
		options.origins = append(options.origins, origin)
		return err
	})
	runUntilInterrupted(cmd, func(ctx context.Context, daemon *client.Client, _ []string) error {
		return options.serve(ctx, cmd, daemon)
	})
	return cmd
}

func (o *serveOptions) serve(ctx context.Context, cmd *cobra.Command, daemon *client.Client) error {
	token, query, err := o.token(cmd)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", o.address.String())
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("another program listens on %s; choose another port with --listen", o.address)
	} else if err != nil {
		return err
	}
	defer listener.Close()

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	events, err := (&eventFilter{readerEvents: true}).watch(ctx, cmd, daemon)
	if err != nil {
		return err
	}
	server := web.NewServer(web.Config{
		Token: token, Origins: o.origins, Describe: describeArrival,
		Warn: func(err error) { printError(cmd, err) },
	})
	if _, err := fmt.Fprintf(cmd.OutOrStdout(), "http://%s/%s\n", listener.Addr(), query); err != nil {
		return err
	}

	served := make(chan error)
	go func() {
		err := server.Serve(ctx, listener)
		cancel()
		served <- err
	}()
	for event := range events {
		server.Publish(event)
	}
	cancel()
	return <-served
}

// token also returns the query for the address that is printed. A file's token is left
// out of that, since a service's output goes to a log.
func (o *serveOptions) token(cmd *cobra.Command) (token web.Token, query string, err error) {
	if !cmd.Flags().Changed("token-file") {
		token = web.NewToken()
		return token, "?token=" + string(token), nil
	}
	if token, err = web.ReadToken(o.tokenFile); err != nil {
		return "", "", fmt.Errorf("--token-file: %w", err)
	}
	return token, "", nil
}
