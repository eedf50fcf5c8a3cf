using System.Globalization;
using System.Net;
using Usbp.Controllers;
using Usbp.Engine;

namespace Usbp.Plugins.Cdcef.Tests;

[Collection(LinuxGuest.Collection)]
public sealed class GuestTests(LinuxGuest guest)
{
    [GuestTheory]
    [InlineData(EthernetMode.Ecm, "generic", "cdc_ether", 425)]
    [InlineData(EthernetMode.Ncm, "generic", "cdc_ncm", 425)]
    [InlineData(EthernetMode.Ecm, "pxa250", "cdc_ether", 9)]
    public async Task Linux_binds_gets_a_lease_and_pings_also_while_the_driver_is_replaced(EthernetMode mode, string table, string module, int megabits)
    {
        await using var server = new UsbIpServer(new UsbIpServerOptions { Listen = new(IPAddress.Loopback, 0) });
        server.Start();
        await using var device = new UsbDevice(server.CreateController(ControllerProfiles.Load(table)));
        await device.AddAsync(Adapter.Driver(mode));
        await device.StartAsync();
        var name = await PlugInAsync(server.EndPoint.Port);

        var facts = await guest.RunAsync($$"""
            cd /sys/class/net/{{name}}
            wait_for '[[ $(<speed) == {{megabits}} ]]'
            echo "$(basename "$(readlink device/driver)") $(<address)"
            printf '#!/bin/sh\n[ "$1" != bound ] || echo "lease $ip/$mask from $serverid, router [$router]"\n' >/run/lease
            chmod +x /run/lease
            busybox udhcpc -i {{name}} -f -q -n -t 20 -s /run/lease
            ip address add 192.168.7.1/24 dev {{name}}
            """);
        Assert.Contains($"{module} {device.GetStatus().Drivers[0].Properties["hostMac"]}", facts, StringComparison.Ordinal);
        Assert.Contains("lease 192.168.7.1/24 from 192.168.7.2, router []", facts, StringComparison.Ordinal);

        // Frames (42 bytes more) and blocks from either side that end at or beside a packet boundary, and datagrams in fragments.
        var pings = await guest.RunAsync("""
            for size in 0 21 22 23 284 436 438 440 469 470 471 796 981 982 983 1430 1472 1473 2952 65507; do
                ping -n -c 1 -W 60 -s $size 192.168.7.2
            done
            """);
        Assert.Equal(20, pings.Split("1 received").Length - 1);
        Assert.DoesNotMatch("wrong data|BAD CHECKSUM|DUP|truncated", pings);

        var changes = await guest.RunAsync($"cat /sys/class/net/{name}/carrier_changes");

        // After its last request ping waits only for two round trips, so the kernel's count says how many were answered.
        var flood = guest.RunAsync("""
            replies() { awk '$1 == "Icmp:" { if (column) print $column; else for (i = NF; i; i--) if ($i == "InEchoReps") column = i }' /proc/net/snmp; }
            before=$(replies)
            ping -n -q -f -l 8 -c 300 -W 60 -s 1000 192.168.7.2
            wait_for '(($(replies) - before >= 300))'
            echo "$(($(replies) - before)) answered"
            """);
        var handovers = 0;
        for (var seen = Transfers(); !flood.IsCompleted; seen = Transfers(), handovers++)
        {
            await Wait.UntilAsync(() => flood.IsCompleted || Transfers() > seen + 10);
            await device.ChangeAsync(change => change.Replace("cdcef", Adapter.Driver(mode)));
        }

        Assert.Matches(@"(?s)\b300 packets transmitted.*\n300 answered", await flood);
        Assert.True(handovers > 1, "No handover met the flood.");
        Assert.Equal(changes, await guest.RunAsync($"cat /sys/class/net/{name}/carrier_changes"));
        Assert.Equal(0, device.GetStatus().Drivers[0].Counters["errors"]);
        await UnplugAsync(name);

        long Transfers() => device.GetStatus().Drivers[0].Endpoints.Sum(endpoint => endpoint.Transfers);
    }

    [GuestTheory]
    [InlineData(EthernetMode.Ecm)]
    [InlineData(EthernetMode.Ncm)]
    public async Task Four_MiB_of_TCP_cross_a_TAP_interface_both_ways_intact_while_the_driver_is_replaced(EthernetMode mode)
    {
        using var folder = new TempFolder();
        using var served = Program.StartIsolated([nameof(TapScenarios.Serve), mode.ToString(), folder["usbip"]]);
        using var relay = ChildProcess.Start("socat", "-d", "-d", "TCP4-LISTEN:0,bind=127.0.0.1,nodelay", $"UNIX-CONNECT:{folder["usbip"]}");
        var port = int.Parse((await relay.WaitForLineAsync("listening on")).Split(':')[^1], CultureInfo.InvariantCulture);
        await served.WaitForLineAsync("ready");
        var name = await PlugInAsync(port);

        await guest.RunAsync($"""
            ip address add 192.168.77.1/24 dev {name}
            head -c 4M /dev/urandom >/run/sent
            socat -b 65536 -t 200 - TCP:{TapScenarios.DeviceAddress}:{TapScenarios.EchoPort} </run/sent >/run/echoed
            cmp /run/sent /run/echoed
            rm /run/sent /run/echoed
            """);

        Assert.Equal("errors: 0", await served.WaitForLineAsync("errors"));
        await UnplugAsync(name);
    }

    private async Task<string> PlugInAsync(int port)
    {
        await guest.DetachAllAsync();
        await guest.ClearKernelLogAsync();
        var name = await guest.RunAsync($"""
            name=$(net_device {await guest.AttachAsync(port)})
            # The default queue drops what has waited for 100 ms, as frames do on a busy machine.
            tc qdisc replace dev $name root pfifo limit 1000
            ip link set $name up
            wait_for '[[ $(</sys/class/net/$name/carrier) == 1 ]]'
            echo $name
            """);
        return name.Trim();
    }

    private async Task UnplugAsync(string name)
    {
        Assert.Equal("0\n0", (await guest.RunAsync($"cat /sys/class/net/{name}/statistics/[rt]x_errors")).Trim());
        await guest.AssertKernelLogCleanAsync();
        await guest.DetachAllAsync();
    }
}
