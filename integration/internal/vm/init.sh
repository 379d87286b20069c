#!/bin/busybox sh
# shellcheck shell=dash
# Process 1 of the guest. It makes the host's files the root, read-only under a
# scratch layer, and hands over to the job.
set -e
/bin/busybox mkdir -p /proc /dev /host /scratch /root
/bin/busybox mount -t proc proc /proc
/bin/busybox --install -s /bin
mount -t devtmpfs dev /dev
for module in /modules/*; do insmod "$module"; done

mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
mount -t tmpfs scratch /scratch
mkdir /scratch/upper /scratch/work
mount -t overlay -o lowerdir=/host,upperdir=/scratch/upper,workdir=/scratch/work root /root
mount -t tmpfs -o mode=755 run /root/run
mount -t sysfs sys /root/sys
mount -t configfs config /root/sys/kernel/config
cp /bin/busybox /job /root/run/

# A deadlock in a driver ends the run, with the stacks on the console.
echo 40 >/proc/sys/kernel/hung_task_timeout_secs
echo 1 >/proc/sys/kernel/hung_task_panic
# Tests decide which modules are loaded.
echo >/proc/sys/kernel/modprobe
mount --move /proc /root/proc
mount --move /dev /root/dev
exec switch_root /root /bin/sh /run/job
