"""Runs LinuxGuest's commands inside the guest, and loads drivers for new devices as udev would.

A request is the line "ID VERB BASE64" and its answer is "ID STATUS BASE64". The verbs:

  run     runs a script; answers with its exit status and output
  kill    kills the script that was started under ID, which then answers with its output so far
  settle  answers when the drivers for all devices seen so far are loaded

The answer with ID 0 says that the guest is up. The agent exits when the channel closes.
"""

# Only built-in modules: each import from a file adds noticeably to the boot under emulation.
import _signal as signal
import _socket as socket
import _thread
import binascii
import os
import select
import sys

NETLINK_KOBJECT_UEVENT = 15
UDEV_GROUP = 2
SO_RCVBUFFORCE = 33
PIPE_CAPACITY = 65536

functions = sys.argv[1]
port = os.open("/dev/" + next(name for name in os.listdir("/dev") if name.startswith("vport")), os.O_RDWR)
answering = _thread.allocate_lock()
running = {}
settle_reader, settle_writer = os.pipe()


def answer(request, status, output=b""):
    line = memoryview(b"%d %d %s" % (request, status, binascii.b2a_base64(output)))
    with answering:
        while line:
            line = line[os.write(port, line):]


def start(request, script):
    path = f"/run/agent/{request}"
    with open(path, "wb") as file:
        file.write(script)
    reader, writer = os.pipe()
    pid = os.posix_spawn(
        "/bin/bash",
        ["bash", "-c", 'source "$1"; shift; source "$0"', path, functions],
        os.environ,
        file_actions=[
            (os.POSIX_SPAWN_OPEN, 0, "/dev/null", os.O_RDONLY, 0),
            (os.POSIX_SPAWN_DUP2, writer, 1),
            (os.POSIX_SPAWN_DUP2, writer, 2),
        ],
        setsid=True,
        setsigdef=[signal.SIGPIPE, signal.SIGXFSZ],
    )
    os.close(writer)
    output = []
    running[request] = pid, output
    _thread.start_new_thread(collect, (request, path, pid, reader, output))


def collect(request, path, pid, pipe, output):
    # The script is over when bash exits: what it leaves in the background may hold the pipe open for ever.
    exited = os.pidfd_open(pid)
    while True:
        ready = select.select([pipe, exited], [], [])[0]
        # Asks again, because bash may write and exit between select's looks at the two.
        data = os.read(pipe, PIPE_CAPACITY) if select.select([pipe], [], [], 0)[0] else b""
        output.append(data)
        if exited in ready or not data:
            break
    os.close(exited)
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if running.pop(request, None):
        answer(request, status if status >= 0 else 128 - status, b"".join(output))
    os.unlink(path)
    while os.read(pipe, PIPE_CAPACITY):
        pass
    os.close(pipe)


def kill(request):
    # Answers without waiting, because a process that is stuck on a device may never die.
    if script := running.pop(request, None):
        pid, output = script
        try:
            os.killpg(pid, signal.SIGKILL)
        except ProcessLookupError:
            pass
        answer(request, 128 + signal.SIGKILL, b"".join(output))


aliases_tried = set()


def wanted_modules(events):
    wanted = []
    while select.select([events], [], [], 0)[0]:
        message = events.recv(8192)
        event = dict(field.split(b"=", 1) for field in message.split(b"\0") if b"=" in field)
        if event.get(b"DEVTYPE") == b"usb_device":
            # A running libusb program learns that a device came or went only from udev.
            events.sendto(message, (0, UDEV_GROUP))
        if event.get(b"ACTION") != b"add" or b"MODALIAS" not in event:
            continue
        # A device also has a driver link while a driver that will refuse it is probing, as sd does a CD-ROM.
        # So the link only saves repeating an alias.
        alias = event[b"MODALIAS"]
        if alias not in aliases_tried or not os.path.exists(b"/sys" + event[b"DEVPATH"] + b"/driver"):
            aliases_tried.add(alias)
            wanted.append(alias)
        if event[b"SUBSYSTEM"] == b"scsi" and not os.path.exists("/sys/module/sg"):
            wanted.append(b"sg")
    return wanted


def load_drivers(events):
    while True:
        ready = select.select([events, settle_reader], [], [])[0]
        while modules := wanted_modules(events):
            os.waitpid(os.posix_spawn("/sbin/modprobe", ["modprobe", "-qab", *modules], os.environ), 0)
        if settle_reader in ready:
            answer(int.from_bytes(os.read(settle_reader, 4), "little"), 0)


def main():
    events = socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, NETLINK_KOBJECT_UEVENT)
    events.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
    events.bind((0, 1))
    _thread.start_new_thread(load_drivers, (events,))

    answer(0, 0)
    for line in open(port, "rb", closefd=False):
        request, verb, payload = line.split(b" ")
        if verb == b"run":
            start(int(request), binascii.a2b_base64(payload))
        elif verb == b"kill":
            kill(int(request))
        elif verb == b"settle":
            os.write(settle_writer, int(request).to_bytes(4, "little"))


main()
