"""Uses loopback ports through the kernel's driver. Usage: use_pyserial.py ftdi|acm|stream TTY..."""
import concurrent.futures
import fcntl
import os
import struct
import sys
import termios
import time

import serial

PATIENCE = 60
LENGTHS = (1, 61, 62, 63, 64, 65, 124, 128, 509, 510, 511, 512, 513, 1020, 1024, 4096, 20000)


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"still waiting for {what}"
        time.sleep(0.005)


def echo(port, length):
    data = os.urandom(length)
    with concurrent.futures.ThreadPoolExecutor(1) as writer:
        writer.submit(port.write, data)
        assert port.read(length) == data, f"{length} bytes did not come back"


def breaks_received(port):
    return struct.unpack("20i", fcntl.ioctl(port.fd, termios.TIOCGICOUNT, bytes(80)))[9]


def use(kind, path):
    with serial.Serial(path, 115200, timeout=PATIENCE, write_timeout=PATIENCE) as port:
        if kind == "stream":
            for _ in range(10):
                echo(port, 30000)
            return

        for length in LENGTHS:
            echo(port, length)
        port.flush()

        port.apply_settings({"baudrate": 57600, "bytesize": 7, "parity": "E", "stopbits": 2})
        wait_for(lambda: port.dsr and port.cd, "DSR and DCD to follow DTR up")
        port.dtr = False
        wait_for(lambda: not port.dsr and not port.cd, "DSR and DCD to follow DTR down")
        port.dtr = True

        port.apply_settings({"baudrate": 250000, "bytesize": 8, "parity": "O", "stopbits": 1})
        port.break_condition = True
        wait_for(lambda: breaks_received(port) == 1, "the break")
        port.break_condition = False
        assert port.read(1) == b"\0", "a raw terminal reads a break as a zero"

        if kind == "ftdi":
            port.rtscts = True
            port.rts = False
            assert not port.cts
            port.write(b"held")
            port.timeout = 0.1
            assert port.read(4) == b"", "bytes left while CTS was off"
            port.timeout = PATIENCE
            port.rts = True
            assert port.read(4) == b"held"

    with serial.Serial(path, timeout=PATIENCE) as port:
        echo(port, 100)


with concurrent.futures.ThreadPoolExecutor() as pool:
    list(pool.map(lambda path: use(sys.argv[1], path), sys.argv[2:]))
