namespace Usbp.Gadget.Tests;

/// <summary>Linux's own drivers and tools use each class through a kernel controller.</summary>
[Collection(LinuxGuest.Collection)]
public sealed class HostDriverTests(LinuxGuest guest)
{
    [GuestFact]
    public async Task A_disk_and_a_network_work_at_once_on_gadgetfs()
    {
        await guest.OnBoardAsync("""
            controllers
            board start gadgetfs mass:size=8M cdcef
            device=$(plugged 1209:0001)
            network_works $device
            mount -t vfat $(block_device $device)1 /mnt || mount -t vfat $(block_device $device) /mnt
            head -c 1M /dev/urandom >/run/file
            cp /run/file /mnt/file && sync /mnt/file &
            writing=$!
            for size in 0 469 470 471 982 1472; do busybox ping -c 1 -W 60 -s $size 192.168.7.2; done
            wait $writing
            dd if=/mnt/file iflag=direct bs=1M status=none | cmp - /run/file
            umount /mnt
            not grep 'reset high-speed' <(dmesg)
            """);
    }

    [GuestTheory]
    [InlineData("gadgetfs")]
    [InlineData("functionfs")]
    public async Task Ftdi_sio_echoes_across_packet_boundaries_and_handovers(string controller)
    {
        await guest.OnBoardAsync($"""
            controllers
            board start {controller} upftdi:port=loopback
            port_echoes $(plugged 0403:6001) upftdi upftdi:port=loopback
            """);
    }

    [GuestFact]
    public async Task NCM_a_serial_port_and_a_keyboard_work_in_one_device_on_gadgetfs()
    {
        await guest.OnBoardAsync("""
            controllers
            share_a_cpu
            board start gadgetfs cdcef:mode=ncm acm:port=loopback hid
            device=$(plugged 1209:0001)
            network_works $device
            [[ $(readlink $device/*/driver) == */cdc_ncm* ]]
            port_echoes $device acm acm:port=loopback
            wait_for "test -e $device/*/0003:*/input"
            """);
    }

    [GuestTheory]
    [InlineData("gadgetfs", "")]
    [InlineData("functionfs", "-t 4096")]
    public async Task Dfu_util_updates_the_firmware_and_the_device_becomes_a_disk(string controller, string blockSize)
    {
        var output = await guest.OnBoardAsync($"""
            controllers
            share_a_cpu
            head -c 9001 /dev/urandom >/run/new
            rm -f /run/firmware /run/back
            board start {controller} --id=1209:0002 dfu:image=/run/firmware
            plugged 1209:0002
            dfu-util {blockSize} -D /run/new
            cmp /run/new /run/firmware
            dfu-util {blockSize} -U /run/back
            cmp /run/new /run/back

            board switch mass:size=8M
            disk_works $(plugged 1209:0001)
            """);
        Assert.True(controller != "gadgetfs" || output.Contains("transfer size 256", StringComparison.Ordinal), output);
    }

    [GuestTheory]
    [InlineData("gadgetfs", "", 480)]
    [InlineData("functionfs", "", 480)]
    [InlineData("gadgetfs", "is_high_speed=0", 12)]
    [InlineData("functionfs", "is_super_speed=1", 5000)]
    public async Task Usbtest_passes_and_after_a_transform_so_does_a_disk(string controller, string parameters, int megabits)
    {
        var output = await guest.OnBoardAsync($"""
            controllers {parameters}
            share_a_cpu
            board start {controller} --id=0525:a4a0 zero
            device=$(plugged 0525:a4a0)
            test $(<$device/speed) = {megabits}
            wait_for "test -e $device/*:1.0/driver"
            /usr/bin/python3 -I -S $USBTEST --iterations 3 --vary 1024 --length 2048

            board switch mass:size=8M
            disk_works $(plugged 1209:0001)
            """);
        Assert.Contains("23 of 23 passed", output, StringComparison.Ordinal);
    }

    [GuestFact]
    public async Task FunctionFs_carries_a_keyboard_and_points_Ethernet_to_gadgetfs()
    {
        var output = await guest.OnBoardAsync($"""
            controllers
            board start functionfs --product={new string('試', 50)} hid cdcef
            device=$(plugged 1209:0001)
            test "$(<$device/product)" = {new string('試', 42)}
            logged 'cut short'
            wait_for "test -e $device/*:1.0/0003:*/input"
            """);
        Assert.Matches("omitted .*gadgetfs", output);
    }

    [GuestTheory]
    [InlineData("gadgetfs")]
    [InlineData("functionfs")]
    public async Task Transfers_allocate_nothing_and_an_idle_device_wakes_no_thread(string controller)
    {
        // The limit leaves room for the commands themselves, and is a third of one small object for each of the 1,500 transfers.
        await guest.OnBoardAsync($$"""
            controllers
            board start {{controller}} mass:size=8M
            disk=$(block_device $(plugged 1209:0001))
            rewrite() { dd if=$disk of=$disk bs=512 skip=1 seek=1 count=$1 iflag=direct oflag=direct status=none; }
            exec 3<$disk
            rewrite 30
            before=$(board allocated)
            rewrite 250
            allocated=$(($(board allocated) - before))
            echo "allocated $allocated"
            ((allocated < 12000))

            switches() { grep -lx 'usbp-.*' /proc/$(<$BOARD/pid)/task/*/comm | sed 's/comm$/status/' | xargs grep ctxt_switches; }
            wait_for 'before=$(switches); sleep 0.5; [[ $before && $before == "$(switches)" ]]'
            """);
    }
}
