# Packs the tree that "make deb" has staged.
name: nfcident
arch: ${DEB_ARCH}
version: ${DEB_VERSION}
version_schema: none
section: net
priority: optional
maintainer: The nfcident project <nfcident@localhost>
license: MIT
description: |-
  tells programs which contactless card lies on the reader
  nfcidentd identifies cards through the kernel's NFC subsystem, pcscd or a
  PN532 on a serial port, without writing to them, and publishes them on D-Bus.
  nfcidentctl shows them, identifies saved cards, and finds out why a reader
  does not work.
depends:
  - default-dbus-system-bus | dbus-system-bus | dbus
  - systemd | systemd-standalone-sysusers | systemd-sysusers
suggests:
  - pcscd
umask: 0o022
contents:
  - src: ${DEB_ROOT}/usr
    dst: /usr
    type: tree
    expand: true
  - src: systemd/nfcident.default
    dst: /etc/default/nfcident
    type: config|noreplace
    file_info:
      mode: 0o644
scripts:
  postinstall: packaging/debian/postinst
  preremove: packaging/debian/prerm
  postremove: packaging/debian/postrm
