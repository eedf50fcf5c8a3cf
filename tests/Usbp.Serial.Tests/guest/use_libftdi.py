"""Uses a loopback FT232R through libftdi. Usage: use_libftdi.py SYSFS_DEVICE"""
import os
import pathlib
import sys
import time

import ftdi1

PATIENCE = 60
chip = ftdi1.new()


def call(function, *arguments):
    result = function(chip, *arguments)
    status, value = result if isinstance(result, (list, tuple)) else (result, None)
    assert status >= 0, f"{function.__name__}: {status}, {ftdi1.get_error_string(chip)}"
    return value[:status] if function is ftdi1.read_data else value


def read(length):
    data, deadline = b"", time.monotonic() + PATIENCE
    while len(data) < length and time.monotonic() < deadline:
        data += call(ftdi1.read_data, length - len(data))
    return data


def attribute(name):
    return pathlib.Path(sys.argv[1], name).read_text().strip()


call(ftdi1.usb_open, 0x0403, 0x6001)
assert chip.type == ftdi1.TYPE_R
call(ftdi1.set_baudrate, 921600)
call(ftdi1.set_line_property, ftdi1.BITS_8, ftdi1.STOP_BIT_1, ftdi1.NONE)
call(ftdi1.set_latency_timer, 5)
assert call(ftdi1.read_data, 10) == b"", "an idle read ends, with no data"

for length in (1, 61, 62, 63, 64, 65, 124, 128, 509, 510, 511, 512, 513, 1020, 1024, 3968, 4080, 4096, 20000):
    sent = os.urandom(length)
    call(ftdi1.write_data, sent)
    assert read(length) == sent, f"{length} bytes did not come back"

call(ftdi1.write_data, b"stale")
call(ftdi1.tcioflush)
call(ftdi1.write_data, b"fresh")
assert read(5) == b"fresh"

call(ftdi1.set_line_property, ftdi1.BITS_7, ftdi1.STOP_BIT_2, ftdi1.ODD)
call(ftdi1.setdtr, 1)
assert call(ftdi1.poll_modem_status) & 0xF0 == 0xA0, "DSR and DCD follow DTR"
call(ftdi1.setdtr, 0)
assert call(ftdi1.poll_modem_status) & 0xF0 == 0

call(ftdi1.set_event_char, 10, 1)
call(ftdi1.set_error_char, 0, 0)
call(ftdi1.set_bitmode, 0xFF, ftdi1.BITMODE_SYNCBB)
call(ftdi1.write_data, b"\x12\x34\x56")
assert read(3)[1:] == b"\x12\x34", "each sample is taken before its byte drives the pins"
call(ftdi1.disable_bitbang)

# Decoding checks the checksum.
call(ftdi1.read_eeprom)
call(ftdi1.eeprom_decode, 0)
assert call(ftdi1.get_eeprom_value, ftdi1.VENDOR_ID) == int(attribute("idVendor"), 16)
assert call(ftdi1.get_eeprom_value, ftdi1.PRODUCT_ID) == int(attribute("idProduct"), 16)
assert f"{call(ftdi1.get_eeprom_value, ftdi1.MAX_POWER)}mA" == attribute("bMaxPower")
status, *strings = ftdi1.eeprom_get_strings(chip)
assert (status, strings) == (0, [attribute(name) for name in ("manufacturer", "product", "serial")]), strings
call(ftdi1.usb_close)
