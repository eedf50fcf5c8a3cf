using System.Net;
using Usbp.Controllers;
using Usbp.Engine;
using static Usbp.Plugins.Mass.Tests.Rig;

namespace Usbp.Plugins.Mass.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class GuestTests(LinuxGuest guest) : IAsyncLifetime, IAsyncDisposable
{
    // roundtrip [OPTION...] DISK: writes a file, mounts again so that nothing is cached, and compares it.
    private const string Functions = """
        roundtrip() {
            mount "$@" /mnt; cp "$TMPDIR/noise" /mnt/noise; umount /mnt
            mount "$@" /mnt; cmp "$TMPDIR/noise" /mnt/noise; umount /mnt
        }
        [[ -f $TMPDIR/noise ]] || head -c 1100000 /dev/urandom >"$TMPDIR/noise"

        """;

    private readonly TempFolder folder = new();
    private readonly UsbIpServer server = new(new UsbIpServerOptions { Listen = new IPEndPoint(IPAddress.Loopback, 0) });
    private UsbDevice device;
    private string sysfs;

    public Task InitializeAsync() => Task.CompletedTask;

    Task IAsyncLifetime.DisposeAsync() => DisposeAsync().AsTask();

    public async ValueTask DisposeAsync()
    {
        if (device is not null)
        {
            await guest.TryRunAsync("umount /mnt");
            await guest.DetachAllAsync();
            await device.DisposeAsync();
            device = null;
        }

        await server.DisposeAsync();
        if (Directory.Exists(folder.Path))
        {
            folder.Dispose();
        }
    }

    [GuestFact]
    public async Task Linux_mounts_a_new_image_reformats_it_and_reads_its_files_back()
    {
        await AttachAsync(Driver($"image={folder["disk.img"]},size=64M"));
        await RunAsync("""
            roundtrip $disk
            mkfs.vfat -F 32 $disk; roundtrip $disk; fsck.fat -n $disk
            mkfs.ext4 -qF $disk; roundtrip $disk
            """);

        Assert.Contains("Write cache: enabled, read cache: enabled, supports DPO and FUA", await guest.ReadKernelLogAsync(), StringComparison.Ordinal);
        await guest.AssertKernelLogCleanAsync();
        await ToolAsync("/sbin/e2fsck", "-fn", folder["disk.img"]);
    }

    [GuestFact]
    public async Task The_sg3_utilities_understand_every_answer()
    {
        await AttachAsync(Driver("size=8M,lun1.size=1M,vendor=Acme"));
        var output = await RunAsync("""
            sg_inq $disk; sg_vpd --all $disk; sg_readcap --16 $disk; sg_luns $disk; sg_modes --all $disk; sg_modes --six --all $disk
            sg_turs $disk; sg_requests $disk; sg_sync $disk; sg_senddiag --test $disk; sg_verify --count=64 $disk
            sg_raw $disk ff 00 00 00 00 00 || true
            sg_raw -r 512 $disk 28 00 00 00 40 00 00 00 01 00 || true
            """);

        string[] expected =
        [
            "[SPC-4]", "Vendor identification: Acme", "T10 vendor identification", "Non-rotating medium", "Number of logical blocks=16384",
            "0001000000000000", "Caching", "Invalid command operation code", "Logical block address out of range",
        ];
        Assert.All(expected, text => Assert.Contains(text, output, StringComparison.Ordinal));
        await guest.AssertKernelLogCleanAsync();
    }

    [GuestFact]
    public async Task Linux_uses_a_read_only_disk_4096_byte_blocks_and_3_TiB_as_three_drives()
    {
        await AttachAsync(Driver($"readonly=true,size=1M,lun1.blockSize=4096,lun1.size=600M,lun2.image={folder["big.img"]},lun2.size=3T"));
        await RunAsync("""
            wait_for '[[ $(blockdev --getro $disk) == 1 ]]'
            mount -o ro $disk /mnt; umount /mnt
            generic=/dev/$(ls /sys/block/${disk#/dev/}/device/scsi_generic)
            [[ $(sg_raw -s 512 -i /dev/zero $generic 2a 00 00 00 00 00 00 00 01 00 2>&1) == *'Write protected'* ]]

            disk=$(block_device $device 1)
            [[ $(blockdev --getss $disk) == 4096 ]]
            roundtrip $disk

            disk=$(block_device $device 2)
            [[ $(blockdev --getsize64 $disk) == $((3 << 40)) ]]
            # Without usefree, Linux counts the free clusters by reading the whole 256 MiB table.
            roundtrip -o usefree $disk
            dd if=$TMPDIR/noise of=$disk bs=1M count=1 seek=$(((3 << 20) - 1)) oflag=direct
            dd if=$disk bs=1M skip=$(((3 << 20) - 1)) iflag=direct | cmp -n 1048576 - $TMPDIR/noise
            """);

        await guest.AssertKernelLogCleanAsync();
        Assert.InRange(int.Parse((await ToolAsync("du", "-k", folder["big.img"])).Split('\t')[0], null), 1000, 8000);
    }

    [GuestFact]
    public async Task Linux_locks_ejects_and_notices_a_new_medium()
    {
        var driver = Driver("size=4M");
        await AttachAsync(driver);
        await RunAsync("mount $disk /mnt");
        await Assert.ThrowsAsync<ResourceBusyException>(() => driver.Units[0].EjectAsync());

        await RunAsync("umount /mnt; eject $disk; not sg_turs $disk");
        Assert.False(driver.Units[0].HasMedium);

        ImageFile.TryCreate(folder["next.img"], 16 << 20, 512);
        await driver.Units[0].InsertImageAsync(folder["next.img"]);
        await RunAsync("""
            wait_for '[[ $(blockdev --getsize64 $disk) == $((16 << 20)) ]]'
            roundtrip $disk
            """);
        await guest.AssertKernelLogCleanAsync();
    }

    [GuestFact]
    public async Task Linux_mounts_a_CD_ROM_and_the_one_that_replaces_it()
    {
        foreach (var name in new[] { "one", "two" })
        {
            await File.WriteAllTextAsync(folder[name], name);
            await ToolAsync("genisoimage", "-quiet", "-R", "-o", folder[$"{name}.iso"], folder[name]);
        }

        var driver = Driver($"cdrom=true,image={folder["one.iso"]}");
        await AttachAsync(driver);
        var output = await RunAsync($"""
            mount -o ro $disk /mnt; [[ $(</mnt/one) == one ]]; umount /mnt
            cmp $disk {folder["one.iso"]}
            sg_get_config $disk
            eject $disk; not sg_turs $disk; eject --trayclose $disk
            mount -o ro $disk /mnt; umount /mnt
            """);
        Assert.Contains("Current profile: CD-ROM", output, StringComparison.Ordinal);

        await driver.Units[0].InsertImageAsync(folder["two.iso"]);
        await RunAsync("mount -o ro $disk /mnt; [[ $(</mnt/two) == two ]]; umount /mnt");
        await guest.AssertKernelLogCleanAsync();
    }

    [GuestFact]
    public async Task The_disk_works_at_full_speed_on_a_PXA250()
    {
        await AttachAsync(new MassStorageDriver(), ControllerProfiles.Pxa250);
        await RunAsync("[[ $(<$device/speed) == 12 ]]; roundtrip $disk");
        await guest.AssertKernelLogCleanAsync();
    }

    [GuestFact]
    public async Task Linux_recovers_from_a_phase_error_by_its_port_reset()
    {
        await AttachAsync(new MassStorageDriver());
        await RunAsync("not sg_raw -r 512 $disk 2a 00 00 00 00 00 00 00 01 00; roundtrip $disk");
        Assert.Contains("reset high-speed USB device", await guest.ReadKernelLogAsync(), StringComparison.Ordinal);
    }

    [GuestFact]
    public async Task Linux_writes_through_20_handovers_without_noticing()
    {
        var (spec, stop) = ($"image={folder["disk.img"]},size=64M", Path.Combine(guest.CreateSharedFolder(), "stop"));
        await AttachAsync(Driver(spec));
        await RunAsync("mount $disk /mnt");
        var writer = RunAsync($$"""
            for ((i = 0; ; i++)); do
                dd if=$TMPDIR/noise of=/mnt/$((i % 30)) bs=64k oflag=dsync status=none
                [[ ! -e {{stop}} ]] || break
            done
            umount /mnt; fsck.fat -n $disk; mount $disk /mnt
            for file in /mnt/*; do cmp $file $TMPDIR/noise; done
            """);

        for (var i = 0; i < 20; i++)
        {
            var before = Traffic();
            await Wait.UntilAsync(() => Traffic() > before + 100_000 || writer.IsCompleted);
            Assert.False(writer.IsCompleted, writer.Exception?.Message);
            await device.ChangeAsync(change => change.Replace("mass", PluginCopy.Load(spec)));
        }

        await File.WriteAllTextAsync(stop, "");
        await writer;
        Assert.Equal(1, device.GetStatus().Connects);
        await guest.AssertKernelLogCleanAsync();

        long Traffic() => device.GetStatus().Drivers[0].Endpoints.Sum(endpoint => endpoint.Bytes);
    }

    // This needs no guest, only the dosfstools that come with it.
    [GuestTheory]
    [InlineData(512)]
    [InlineData(2048)]
    [InlineData(4096)]
    public async Task Fsck_finds_nothing_wrong_with_a_new_image_of_any_size(int blockSize)
    {
        foreach (var kib in new long[] { 64, 1440, 2072, 4096, 16 << 10, 32 << 10, 64 << 10, (512 << 10) - 4, 512 << 10, 9 << 20, 33 << 20 })
        {
            ImageFile.TryCreate(folder[$"{kib}"], kib << 10, blockSize);
            var lines = (await ToolAsync("/sbin/fsck.fat", "-n", folder[$"{kib}"])).Trim().Split('\n');
            Assert.True(lines is [_, var summary] && summary.Contains("1 files", StringComparison.Ordinal), string.Join('\n', lines));
        }
    }

    private static async Task<string> ToolAsync(string program, params string[] arguments)
    {
        using var tool = ChildProcess.Start(program, arguments);
        Assert.True(await tool.WaitForExitAsync() == 0, tool.Output);
        return tool.Output;
    }

    private async Task AttachAsync(MassStorageDriver driver, ControllerCapabilities table = null)
    {
        server.Start();
        device = new UsbDevice(server.CreateController(table));
        await device.AddAsync(driver, "mass");
        await device.StartAsync();
        await guest.ClearKernelLogAsync();
        sysfs = await guest.AttachAsync(server.EndPoint.Port);
    }

    private Task<string> RunAsync(string script) => guest.RunAsync($"{Functions}device={sysfs}; disk=$(block_device $device)\n{script}", TimeSpan.FromSeconds(100));
}
