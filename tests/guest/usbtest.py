#!/usr/bin/python3
"""Runs cases of the kernel's usbtest driver on a device, inside the guest, and fails unless all of them pass."""
import argparse
import array
import errno
import fcntl
import os
import struct
import sys

# Every case that needs only endpoint 0 and a bulk pair. 15, 16, 22 and 23 are isochronous; 25 and 26 are interrupt.
DEFAULT_CASES = [case for case in range(1, 30) if case not in (15, 16, 22, 23, 25, 26)]
CONTROL_WRITE_CASES = (14, 21)
UNLINK_CASES = (11, 12)
DEBUGFS = "/sys/kernel/debug"
DRIVER = "/sys/bus/usb/drivers/usbtest"

# struct usbtest_param_64: case, iterations, length, vary and queue depth in; seconds and microseconds out.
PARAMETERS = struct.Struct("5I2q")
# struct usbdevfs_ioctl: interface, request, pointer to its argument.
ENVELOPE = struct.Struct("iIP")


def read_write_request(number, layout):
    """The _IOWR macro, for USB's ioctls."""
    return 3 << 30 | layout.size << 16 | ord("U") << 8 | number


def find_device():
    interfaces = [name for name in os.listdir(DRIVER) if ":" in name] if os.path.isdir(DRIVER) else []
    if len(interfaces) != 1:
        sys.exit(f"usbtest is bound to {len(interfaces)} interfaces. Give one device the ID 0525:a4a0, or use --device.")
    return os.path.dirname(os.path.realpath(os.path.join(DRIVER, interfaces[0])))


def open_device(folder):
    with open(os.path.join(folder, "uevent"), encoding="ascii") as uevent:
        facts = dict(line.strip().split("=", 1) for line in uevent)
    return os.open("/dev/" + facts["DEVNAME"], os.O_RDWR)


def allow_preemption():
    """usbtest retries an unlink without yielding, until a thread of vhci-hcd gives the transfer back. On one processor that would never run."""
    if not os.path.ismount(DEBUGFS):
        import subprocess  # Slow to load under emulation, and most runs do not need it.

        subprocess.run(["mount", "-t", "debugfs", "debugfs", DEBUGFS], check=True)
    with open(os.path.join(DEBUGFS, "sched/preempt"), "w", encoding="ascii") as model:
        model.write("full")


def failure_of(device, case, options):
    # Control writes need vary below length, and gadgetfs stops at 256 bytes. Bulk reads must be whole packets.
    length, vary = (256, 31) if case in CONTROL_WRITE_CASES else (options.length, options.vary)
    parameters = array.array("B", PARAMETERS.pack(case, options.iterations, length, vary, options.queue, 0, 0))
    envelope = ENVELOPE.pack(0, read_write_request(100, PARAMETERS), parameters.buffer_info()[0])
    try:
        fcntl.ioctl(device, read_write_request(18, ENVELOPE), bytearray(envelope))
    except OSError as error:
        return "the device has no endpoint for it" if error.errno == errno.EOPNOTSUPP else str(error)
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=int, default=DEFAULT_CASES, help="default: the 23 control and bulk cases")
    parser.add_argument("--device", help="its sysfs path; default: the one that usbtest is bound to")
    parser.add_argument("--iterations", type=int, default=8)
    parser.add_argument("--length", type=int, default=1024, help="bytes in a transfer")
    parser.add_argument("--vary", type=int, default=512, help="the step between lengths; use 1024 at SuperSpeed")
    parser.add_argument("--queue", type=int, default=8, help="transfers queued at once")
    options = parser.parse_args()

    folder = options.device or find_device()
    if "vhci_hcd" in os.path.realpath(folder) and any(case in UNLINK_CASES for case in options.cases):
        allow_preemption()

    device = open_device(folder)
    failed = 0
    for case in options.cases:
        failure = failure_of(device, case, options)
        failed += failure is not None
        print(f"case {case}: {failure or 'ok'}", flush=True)
    print(f"{len(options.cases) - failed} of {len(options.cases)} passed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
