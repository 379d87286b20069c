#!/bin/sh
# Usage, as process 1 of a guest: boot-systemd.sh BUS BROKER_FILES JOB
#
# Turns the scratch copy of the host into a bare system with the bus daemon BUS,
# and boots it with systemd, which runs the shell script JOB.
set -eu
bus=$1 broker_files=$2 job=$3
[ $$ -eq 1 ]

rm -rf /etc/systemd/system /etc/fstab /usr/sbin/policy-rc.d /.dockerenv /etc/dbus-1/system.d /lib/systemd/system-generators
mkdir /etc/systemd/system
cd /etc/systemd/system
# Nothing else starts: no devices to wait for, and none of the host's services.
printf '[Unit]\nDefaultDependencies=no\nWants=systemd-journald.socket systemd-journald.service\n' >bare.target
rm -rf /lib/systemd/system/*.target.wants

if [ "$bus" = dbus-broker ]; then
	cp "$broker_files"/usr/bin/dbus-broker* /usr/bin/
	cp "$(find "$broker_files" -path '*/system/dbus-broker.service')" .
	ln -s dbus-broker.service dbus.service
fi

cat >job.service <<UNIT
[Unit]
Requires=bare.target dbus.service
After=bare.target dbus.service
[Service]
ExecStart=/bin/sh $job
UNIT
exec /lib/systemd/systemd --unit=job.service
