#!/usr/bin/python3
"""Sends its arguments through the echo driver and prints what comes back. Needs pyusb and the right to open the device."""
import sys

import usb.core
import usb.util

device = usb.core.find(idVendor=0x1209, idProduct=0x0001)
if device is None:
    sys.exit("No device with the ID 1209:0001 is plugged in.")

# Numbers and addresses depend on what else the device holds, so look them up.
echo = usb.util.find_descriptor(
    device.get_active_configuration(), custom_match=lambda it: usb.util.get_string(device, it.iInterface) == "Echo")
if echo is None:
    sys.exit("The device has no echo interface.")
to_device, from_device = sorted(echo, key=lambda endpoint: endpoint.bEndpointAddress)

message, reply = " ".join(sys.argv[1:]).encode(), b""
size = to_device.wMaxPacketSize
for start in range(0, len(message), size):
    to_device.write(message[start:start + size], timeout=30_000)
    reply += from_device.read(size, timeout=30_000).tobytes()
print(reply.decode())
