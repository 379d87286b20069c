#!/bin/sh
# Usage: prepare-kernel.sh SERIES DIRECTORY RECIPE
#
# Leaves in DIRECTORY one of Debian's stock kernels, unpacked and not installed,
# with the virtual_ncidev module that Debian does not ship, and beside them
# nci-dropping.ko, an nci module with the fault of Linux 6.12.53. Needs no root.
# RECIPE is the manual's commands for building drivers; their modules go to
# DIRECTORY/recipe.
# Exits with 3 if this release of Debian has no such kernel.
set -eu
series=$1 out=$2 recipe=$3
# Two guests may want the same kernel at once.
mkdir -p "${out%/*}"
exec 9>"$out.lock"
flock 9
[ -e "$out/ready" ] && [ "$(cat "$out/recipe/commands" 2>/dev/null)" = "$recipe" ] && exit 0
unset MAKEFLAGS MAKELEVEL VERSION

depends() { apt-cache depends "$1" 2>/dev/null | awk -v want="$2" '/Depends:/ && $2 ~ want { print $2; exit }'; }

# The newest kernel that has both an image and headers. The metapackages will not do:
# for days after an update they name the last signed image, whose headers are gone.
offered=$(apt-cache search --names-only "^linux-(image|headers)-${series}[.]" | cut -d' ' -f1 | grep -vE -- '-(cloud|rt)-' || true)
image=
for release in $(echo "$offered" | sed -n 's/^linux-headers-\(.*-amd64\)$/\1/p' | sort -rV); do
	image=$(echo "$offered" | grep -m1 -xF -e "linux-image-$release" -e "linux-image-$release-unsigned") && break
done
if [ -z "$image" ]; then
	echo "apt offers no Linux $series with its headers here; Debian 12 has it (after apt-get update)" >&2
	exit 3
fi
headers=linux-headers-$release
common=$(depends "$headers" '-common$')
kbuild=$(depends "$headers" '^linux-kbuild')

rm -rf "$out"
mkdir -p "$out/work/module" "$out/recipe"
cd "$out/work"

echo "Linux $series: downloading $release with its headers and source (about 250 MB, once)"
set -- "$image" "$headers" "$common" "$kbuild"
apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@" "linux-source-$series"

echo "Linux $series: unpacking"
for package; do
	dpkg-deb -x "$package"_*.deb root
done
dpkg-deb -x linux-source-*.deb source
archive=$PWD/source/usr/src/linux-source-$series.tar.xz
# The headers expect to be installed under /usr/src.
sed -i "s|/usr/src/|$PWD/root/usr/src/|g" "root/usr/src/$headers/Makefile"

echo "Linux $series: building drivers as the manual says"
env headers="$PWD/root/usr/src/$headers" archive="$archive" sh -ec "$recipe" >build.log 2>&1 || { cat build.log >&2; exit 1; }
find nfc-modules -name '*.ko' -exec cp -t ../recipe {} +
printf '%s\n' "$recipe" >../recipe/commands

# The recipe has unpacked the source.
cp nfc-modules/drivers/nfc/virtual_ncidev.c nfc-modules/net/nfc/nci/*.c module
cp nfc-modules/net/nfc/nfc.h .

echo "Linux $series: building virtual_ncidev, and an nci module that drops notifications"
# The faulty kernels demand the size of the largest possible notification.
sed -i -E 's/(skb->len < )offsetofend\((struct nci_[a-z_]+_ntf), [a-z_]+\)\)$/\1sizeof(\2))/' module/ntf.c
printf '%s\n' 'obj-m := virtual_ncidev.o nci.o' 'nci-objs := core.o data.o lib.o ntf.o rsp.o hci.o' >module/Kbuild
make -C "root/usr/src/$headers" M="$PWD/module" CONFIG_DEBUG_INFO_BTF_MODULES= modules >build.log 2>&1 ||
	{ cat build.log >&2; exit 1; }

modules=root/lib/modules/$release
[ -d "$modules/kernel" ] || modules=root/usr/lib/modules/$release
cp module/virtual_ncidev.ko "$modules/kernel/"
cp module/nci.ko ../nci-dropping.ko
mkdir -p ../lib/modules
mv "$modules" ../lib/modules/
mv "root/boot/vmlinuz-$release" ../vmlinuz
cd ..
rm -rf work
PATH=$PATH:/sbin:/usr/sbin depmod -b "$PWD" "$release"
echo "$release" >ready
