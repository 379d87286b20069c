# Installation and Debian packages. The including Makefile defines VERSION and
# GO_BUILD, and for release-test also LIKE_RELEASE, KERNELS and kernel-tools.

PREFIX ?= /usr/local
DESTDIR ?=
DIST ?= dist
DEB_ARCHES ?= amd64 arm64 armhf

# Released D-Bus daemons and polkit read policies only below /usr/share and /etc.
POLICY_ROOT = $(if $(filter /usr /usr/,$(PREFIX)),/usr/share,/etc)
POLICY_DIR ?= $(POLICY_ROOT)/dbus-1/system.d
POLKIT_DIR ?= $(POLICY_ROOT)/polkit-1/rules.d

PROGRAMS = ./cmd/nfcidentd ./cmd/nfcidentctl
STAGE = $(DIST)/stage
MANUALS_DIR = $(DIST)/manuals
DEFAULTS_FILE = /etc/default/nfcident
UNIT_FILE = $(PREFIX)/lib/systemd/system/nfcident.service
SHARE = $(PREFIX)/share

# Every installed file but the programs, the manuals and the settings, as SOURCE:TARGET.
DATA_FILES = \
	systemd/nfcident.service:$(UNIT_FILE) \
	systemd/serial.conf:$(SHARE)/nfcident/serial.conf \
	systemd/nfcident.sysusers:$(PREFIX)/lib/sysusers.d/nfcident.conf \
	dbus/org.nfcident1.conf:$(POLICY_DIR)/org.nfcident1.conf \
	packaging/60-nfcident.rules:$(POLKIT_DIR)/60-nfcident.rules \
	dbus/org.nfcident1.service:$(SHARE)/dbus-1/system-services/org.nfcident1.service \
	dbus/org.nfcident1.xml:$(SHARE)/dbus-1/interfaces/org.nfcident1.xml \
	$(foreach program,nfcidentd nfcidentctl, \
		$(MANUALS_DIR)/$(program).bash:$(SHARE)/bash-completion/completions/$(program) \
		$(MANUALS_DIR)/$(program).fish:$(SHARE)/fish/vendor_completions.d/$(program).fish \
		$(MANUALS_DIR)/$(program).zsh:$(ZSH_DIR)/_$(program))
ZSH_DIR ?= $(SHARE)/zsh/site-functions

# Dates in manuals and packages come from the last commit, so builds repeat.
SOURCE_DATE_EPOCH ?= $(shell git log -1 --format=%ct 2>/dev/null || date +%s)

# Evaluated once, so that all packages of one run agree.
SOURCE_DATE_EPOCH := $(SOURCE_DATE_EPOCH)
VERSION := $(VERSION)

.PHONY: manuals install install-files uninstall deb release-test

manuals:
	rm -rf $(MANUALS_DIR)
	CGO_ENABLED=0 go run -trimpath ./packaging/manuals $(MANUALS_DIR) $(VERSION) $(SOURCE_DATE_EPOCH) $(SHARE)
	gzip -9n $(MANUALS_DIR)/*.[18] $(MANUALS_DIR)/changelog

install: manuals
	$(GO_BUILD) -o $(STAGE)/programs/ $(PROGRAMS)
	@$(MAKE) --no-print-directory install-files
	@rm -rf $(STAGE)
	@test -n "$(DESTDIR)" || echo "To start: systemd-sysusers && systemctl reload dbus && systemctl daemon-reload && systemctl enable --now nfcident"

install-files:
	@echo "Installing in $(DESTDIR)$(PREFIX)"
	@install -D -m 755 -t "$(DESTDIR)$(PREFIX)/bin" $(STAGE)/programs/*
	@install -D -m 644 -t "$(DESTDIR)$(SHARE)/man/man1" $(MANUALS_DIR)/*.1.gz
	@install -D -m 644 -t "$(DESTDIR)$(SHARE)/man/man8" $(MANUALS_DIR)/*.8.gz
	@rm -rf "$(DESTDIR)$(SHARE)/doc/nfcident"
	@install -d "$(DESTDIR)$(SHARE)/doc"
	@cp -R $(MANUALS_DIR)/doc "$(DESTDIR)$(SHARE)/doc/nfcident"
	@chmod -R u=rwX,go=rX "$(DESTDIR)$(SHARE)/doc/nfcident"
	@set -e; for pair in $(DATA_FILES); do install -D -m 644 "$${pair%%:*}" "$(DESTDIR)$${pair#*:}"; done
	@sed -i 's|^ExecStart=/usr/|ExecStart=$(PREFIX)/|' "$(DESTDIR)$(UNIT_FILE)"
	@test -e "$(DESTDIR)$(DEFAULTS_FILE)" || install -D -m 644 systemd/nfcident.default "$(DESTDIR)$(DEFAULTS_FILE)"

# Settings that were changed stay.
uninstall:
	@echo "Removing from $(DESTDIR)$(PREFIX)"
	@rm -f "$(DESTDIR)$(PREFIX)/bin/nfcidentd" "$(DESTDIR)$(PREFIX)/bin/nfcidentctl"
	@rm -f "$(DESTDIR)$(SHARE)/man/man1/"nfcidentctl*.1.gz "$(DESTDIR)$(SHARE)/man/man8/nfcidentd.8.gz"
	@set -e; for pair in $(DATA_FILES); do rm -f "$(DESTDIR)$${pair#*:}"; done
	@rm -rf "$(DESTDIR)$(SHARE)/doc/nfcident"
	@! cmp -s systemd/nfcident.default "$(DESTDIR)$(DEFAULTS_FILE)" || rm "$(DESTDIR)$(DEFAULTS_FILE)"

GO_TARGET_amd64 = GOARCH=amd64
GO_TARGET_arm64 = GOARCH=arm64
# ARMv6, for the Raspberry Pi Zero and 1.
GO_TARGET_armhf = GOARCH=arm GOARM=6

deb: $(addprefix deb-,$(DEB_ARCHES))

deb-%: override PREFIX = /usr
deb-%: STAGE = $(DIST)/stage-$*
deb-%: manuals
	$(if $(GO_TARGET_$*),,$(error DEB_ARCHES takes amd64, arm64 and armhf, not $*))
	rm -rf $(STAGE)
	GOOS=linux $(GO_TARGET_$*) $(GO_BUILD) -o $(STAGE)/programs/ $(PROGRAMS)
	@$(MAKE) --no-print-directory install-files PREFIX=/usr DESTDIR=$(STAGE)/root STAGE=$(STAGE) \
		POLICY_DIR=/usr/share/dbus-1/system.d POLKIT_DIR=/usr/share/polkit-1/rules.d ZSH_DIR=/usr/share/zsh/vendor-completions
	@install -m 644 $(MANUALS_DIR)/changelog.gz $(STAGE)/root/usr/share/doc/nfcident/
	@install -D -m 644 packaging/debian/lintian-overrides $(STAGE)/root/usr/share/lintian/overrides/nfcident
	SOURCE_DATE_EPOCH=$(SOURCE_DATE_EPOCH) DEB_ARCH=$* DEB_VERSION=$(VERSION) DEB_ROOT=$(STAGE)/root \
		go tool -modfile=tools/nfpm.mod nfpm package --config packaging/nfpm.yaml --target $(DIST)/nfcident_$(VERSION)_$*.deb
	rm -rf $(STAGE)

# Too slow for every change, and the upgrade needs the last release's commit.
release-test: kernel-tools deb
	@scripts/need git lintian qemu-user
	@echo "== Debian's checks of all packages"
	lintian --fail-on error,warning $(DEB_ARCHES:%=$(DIST)/nfcident_$(VERSION)_%.deb)
	@echo "== go install, from a module proxy in a directory"
	$(LIKE_RELEASE) go test ./packaging -count 1 -v -run TestGoInstall -release
	@echo "== The ARM packages under qemu-user, with a serial PN532"
	$(LIKE_RELEASE) go test ./integration/serial -count 1 -v -run TestARMPackages -packages $(abspath $(DIST))/nfcident_$(VERSION)
	@echo "== An upgrade from the last release, under systemd in QEMU"
	$(LIKE_RELEASE) go test ./integration -count 1 -timeout 30m -v -run TestPackageUpgrade -kernels $(KERNELS) -upgrade-to $(abspath $(DIST))/nfcident_$(VERSION)_amd64.deb
