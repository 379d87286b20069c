// Package integration tests the built programs on real kernels.
//
// The same test binary runs in two places. On the host, TestKernels boots each
// kernel in QEMU, and the scenarios run against the in-process simulator. In a
// guest, the scenarios run against emulated controllers behind the kernel's own
// drivers, and so do the tests that only a kernel can stage. docs/testing.md
// says how to run one of them.
package integration
