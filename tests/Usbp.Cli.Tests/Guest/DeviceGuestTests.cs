using Xunit.Abstractions;

namespace Usbp.Cli.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class DeviceGuestTests(LinuxGuest guest, ITestOutputHelper output) : GuestTest(guest, output)
{
    /// <summary>vhci-hcd says this of every full-speed device.</summary>
    private const string FullSpeedNote = "not running at top speed";

    [GuestFact]
    public async Task Linux_mounts_reformats_writes_and_reads_back_a_new_image()
    {
        var (usbp, port) = await RunAsync("mass:image=disk.img,size=64M");
        var device = await Guest.AttachAsync(port);

        await Guest.RunAsync($"""
            {Mount(device)}
            echo first >/mnt/disk/a.txt
            umount /mnt/disk
            mkfs.ext4 -q -F -E lazy_itable_init=0,nodiscard $disk
            mount -t ext4 $disk /mnt/disk
            head -c 3000000 /dev/urandom >$TMPDIR/data
            cp $TMPDIR/data /mnt/disk/data
            echo 'written by Linux' >/mnt/disk/note
            umount /mnt/disk
            blockdev --flushbufs $disk
            mount -t ext4 $disk /mnt/disk
            cmp $TMPDIR/data /mnt/disk/data
            umount /mnt/disk
            """);

        await Guest.AssertKernelLogCleanAsync();
        await StopAsync(usbp);
        var image = await File.ReadAllBytesAsync(Folder["disk.img"]);
        Assert.Equal(64 << 20, image.Length);
        Assert.True(image.AsSpan().IndexOf("written by Linux"u8) > 0);
    }

    [GuestTheory]
    [InlineData("generic")]
    [InlineData("pxa250")]
    public async Task Disk_and_network_work_at_the_same_time_and_tshark_decodes_the_capture(string profile)
    {
        var (usbp, port) = await RunAsync($"mass cdcef --profile {profile} --capture usb.pcapng");
        var device = await Guest.AttachAsync(port);

        await Guest.RunAsync($$"""
            {{Mount(device)}}
            {{BringUp(device)}}
            head -c 300000 /dev/urandom >$TMPDIR/data
            rm -f $TMPDIR/pinged
            { ping -q -c 30 -i 0.02 -s 1400 -w 100 192.168.7.2 && status=0 || status=$?; touch $TMPDIR/pinged; exit $status; } &
            ping=$!
            until
                dd if=$TMPDIR/data of=/mnt/disk/data bs=64k conv=fsync status=none
                dd if=/mnt/disk/data bs=64k iflag=direct status=none | cmp - $TMPDIR/data || exit 1
                test -e $TMPDIR/pinged
            do :; done
            wait $ping
            umount /mnt/disk
            """);

        await Guest.AssertKernelLogCleanAsync(FullSpeedNote);
        await StopAsync(usbp);
        using var tshark = ChildProcess.Start("tshark", "-n", "-r", Folder["usb.pcapng"]);
        Assert.Equal(0, await tshark.WaitForExitAsync());
        Assert.All(
            new[] { "SCSI: Inquiry", "SCSI: Write(10)", "SCSI: Read(10)", "Who has 192.168.7.2?", "Echo (ping) request", "Echo (ping) reply" },
            decoded => Assert.Contains(decoded, tshark.StandardOutput));
    }

    [GuestFact]
    public async Task NCM_ACM_a_keyboard_and_a_disk_work_in_one_device_and_lsusb_finds_no_fault()
    {
        using (var mkfifo = ChildProcess.Start("mkfifo", Folder["keys"]))
        {
            Assert.Equal(0, await mkfifo.WaitForExitAsync());
        }

        var (_, port) = await RunAsync("mass cdcef:mode=ncm acm:port=loopback hid:input=keys,delay=200");
        var device = await Guest.AttachAsync(port);
        var listening = Path.Combine(Guest.CreateSharedFolder(), "listening");

        var listing = await Guest.RunAsync($"lsusb -v -d 1209:0001; for driver in {device}/*:*/driver; do basename $(readlink $driver); done");
        Assert.DoesNotMatch("(?i)warning|unrecognized|invalid|bad |junk|can't|cannot|couldn't", listing);
        Assert.All(
            new[] { "CDC NCM", "CDC ACM", "HID Device Descriptor", "\ncdc_ncm\n", "\ncdc_acm\n", "\nusbhid\n", "\nusb-storage\n" },
            part => Assert.Contains(part, listing));

        var script = Guest.RunAsync($$"""
            {{Mount(device)}}
            {{BringUp(device)}}
            echo kept >/mnt/disk/a.txt
            ping -q -c 3 -i 0.02 -s 4000 -w 100 192.168.7.2
            modprobe evdev
            wait_for 'compgen -G "{{device}}/*:*/*/input/input*/event*"' >$TMPDIR/event
            python3 - $(tty_device {{device}}) /dev/input/$(basename $(cat $TMPDIR/event)) <<'END'
            import serial, struct, sys
            line = serial.Serial(sys.argv[1], timeout=60)
            line.write(bytes(range(256)) * 4)
            assert line.read(1024) == bytes(range(256)) * 4
            events, pressed = open(sys.argv[2], "rb", buffering=0), []
            open("{{listening}}", "w").close()
            while len(pressed) < 3:
                kind, code, value = struct.unpack("16xHHi", events.read(24))
                pressed += [code] if (kind, value) == (1, 1) else []
            print("pressed", *pressed)
            END
            umount /mnt/disk
            {{Mount(device)}}
            grep kept /mnt/disk/a.txt
            umount /mnt/disk
            """);
        await Wait.UntilAsync(() => File.Exists(listening) || script.IsCompleted);
        await File.WriteAllTextAsync(Folder["keys"], "usb");

        // KEY_U, KEY_S and KEY_B.
        Assert.Contains("pressed 22 31 48", await script);
        await Guest.AssertKernelLogCleanAsync();
    }

    [GuestFact]
    public async Task The_mass_storage_DLL_is_replaced_20_times_while_Linux_writes()
    {
        var plugin = await File.ReadAllBytesAsync(Path.Combine(AppContext.BaseDirectory, "Usbp.Plugins.Mass.dll"));
        var dropped = Path.Combine(Directory.CreateDirectory(Folder["plugins"]).FullName, "Usbp.Plugins.Mass.dll");
        await File.WriteAllBytesAsync(dropped, plugin);
        await File.WriteAllTextAsync(Path.ChangeExtension(dropped, "json"), """{ "image": "../disk.img", "size": "1G" }""");
        var (usbp, port) = await RunAsync("--plugins plugins");
        var device = await Guest.AttachAsync(port);
        var shared = Guest.CreateSharedFolder();
        var sums = Path.Combine(shared, "sums");
        await File.WriteAllTextAsync(sums, "");

        var writing = Guest.RunAsync($"""
            {Mount(device)}
            for ((i = 0; i < 3000; i++)); do
                [[ ! -e {shared}/enough ]] || break
                busybox dd if=/dev/urandom of=$TMPDIR/f$i bs=256k count=1 status=none
                busybox dd if=$TMPDIR/f$i of=/mnt/disk/f$i bs=16k oflag=direct conv=fsync status=none
                (cd $TMPDIR; busybox md5sum f$i; busybox rm f$i) >>{sums}
            done
            umount /mnt/disk
            blockdev --flushbufs $disk
            {Mount(device)}
            (cd /mnt/disk; md5sum --quiet -c {sums})
            umount /mnt/disk
            fsck.vfat -n $(ls $disk* | tail -n 1)
            """);
        for (var build = 1; build <= 20; build++)
        {
            var written = new FileInfo(sums).Length;
            await Wait.UntilAsync(() => new FileInfo(sums).Length > written || writing.IsCompleted);

            // Bytes after the end make it another file, and the same assembly.
            await File.WriteAllBytesAsync(dropped, [.. plugin, .. new byte[build]]);
            await usbp.WaitForLineAsync("mass was replaced with no disconnect");
        }

        await File.WriteAllTextAsync(Path.Combine(shared, "enough"), "");
        await writing;
        await Guest.AssertKernelLogCleanAsync();
        Assert.DoesNotContain("USB disconnect", await Guest.ReadKernelLogAsync());
        var status = (await UsbpAsync("status --json")).Json;
        Assert.Equal((1, "[]", "[]"), ((int)status["host"]["connects"], status["problems"].ToJsonString(), status["notUnloaded"].ToJsonString()));
    }

    private static string BringUp(string device) =>
        $"net=$(net_device {device}); ip address add 192.168.7.1/24 dev $net; ip link set $net up; wait_for grep -q 1 /sys/class/net/$net/carrier";
}
