#!/bin/sh
# Usage: prepare-kernel.sh SERIES DIRECTORY
#
# Leaves in DIRECTORY one of Debian's stock kernels, unpacked and not installed,
# with the virtual_ncidev module that Debian does not ship. Needs no root.
# Exits with 3 if this release of Debian has no such kernel.
set -eu
series=$1 out=$2
[ -e "$out/ready" ] && exit 0

depends() { apt-cache depends "$1" 2>/dev/null | awk -v want="$2" '/Depends:/ && $2 ~ want { print $2; exit }'; }

image=$(depends "linux-image-$series-amd64" "^linux-image-${series}[.]")
[ -n "$image" ] || image=$(depends linux-image-amd64 "^linux-image-${series}[.]")
if [ -z "$image" ]; then
	echo "apt offers no Linux $series here; Debian 12 has it (after apt-get update)" >&2
	exit 3
fi
release=${image#linux-image-}
headers=linux-headers-$release
common=$(depends "$headers" '-common$')
kbuild=$(depends "$headers" '^linux-kbuild')

rm -rf "$out"
mkdir -p "$out/work/module"
cd "$out/work"

echo "Linux $series: downloading $release with its headers and source (about 250 MB, once)"
apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$image" "$headers" "$common" "$kbuild" "linux-source-$series"

echo "Linux $series: unpacking"
for package in "$image" "$headers" "$common" "$kbuild"; do
	dpkg-deb -x "$package"_*.deb root
done
dpkg-deb -x linux-source-*.deb source
tar -xJOf "source/usr/src/linux-source-$series.tar.xz" --occurrence \
	"linux-source-$series/drivers/nfc/virtual_ncidev.c" >module/virtual_ncidev.c

echo "Linux $series: building virtual_ncidev"
echo 'obj-m := virtual_ncidev.o' >module/Kbuild
# The headers expect to be installed under /usr/src.
sed -i "s|/usr/src/|$PWD/root/usr/src/|g" "root/usr/src/$headers/Makefile"
env -u MAKEFLAGS -u MAKELEVEL -u VERSION make -C "root/usr/src/$headers" M="$PWD/module" CONFIG_DEBUG_INFO_BTF_MODULES= modules >build.log 2>&1 ||
	{ cat build.log >&2; exit 1; }

modules=root/lib/modules/$release
[ -d "$modules/kernel" ] || modules=root/usr/lib/modules/$release
cp module/virtual_ncidev.ko "$modules/kernel/"
mkdir -p ../lib/modules
mv "$modules" ../lib/modules/
mv "root/boot/vmlinuz-$release" ../vmlinuz
cd ..
rm -rf work
PATH=$PATH:/sbin:/usr/sbin depmod -b "$PWD" "$release"
echo "$release" >ready
