package vm

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

func cacheDir(name string) (string, error) {
	cache, err := os.UserCacheDir()
	return filepath.Join(cache, "nfcident", name), err
}

// Unpack returns a directory in the user's cache with the files of these Debian
// packages. They are for guests, and not installed because they would change
// the host: libnfc6, for one, blacklists the kernel's NFC modules.
func Unpack(ctx context.Context, packages ...string) (string, error) {
	const script = `
		dir=$1; shift
		[ -e "$dir/ready" ] && exit
		rm -rf "$dir"; mkdir -p "$dir"; cd "$dir"
		apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@"
		for package in *.deb; do dpkg-deb -x "$package" .; done
		touch ready`
	dir, err := cacheDir(packages[0])
	if err != nil {
		return "", err
	}
	if output, err := exec.CommandContext(ctx, "sh", append([]string{"-ec", script, "unpack", dir}, packages...)...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("unpack %v: %w: %s", packages, err, output)
	}
	return dir, nil
}
