using System.Net.Sockets;
using Microsoft.Extensions.Time.Testing;
using Usbp.Plugins.Upftdi;

namespace Usbp.Userland.Tests;

public sealed class LifecycleTests
{
    [Fact]
    public async Task A_driver_is_called_in_the_order_that_the_contract_gives_and_can_be_run_again()
    {
        await using var rig = await Rig.WithBystanderAsync();
        var driver = new ScriptedDriver();

        for (var round = 0; round < 2; round++)
        {
            driver.Calls.Clear();
            var client = await rig.JoinAsync(driver, "printer");
            await driver.HasHeardAsync("run");
            var seen = rig.Host.Device.GetInterface(UsbClass.Printer);
            Assert.Equal((seen.Number, seen.BulkIn.Address, 512), (driver.Interface.Number, driver.ToHost.Address, driver.ToHost.MaxPacketSize));
            Assert.Equal((rig.Device.Plan.Identity, UsbSpeed.High), (driver.Device.Identity, driver.Device.Speed));
            await client.LeaveAsync();

            Assert.Equal(["describe printer", "start", "Reset", "run", "returned", "Disconnected", "stop"], driver.Calls.Distinct());
            await rig.AssertOnlyTheBystanderIsLeftAsync();
        }
    }

    [Fact]
    public async Task A_client_is_told_when_it_is_omitted_and_starts_only_when_it_has_a_place()
    {
        await using var rig = await Rig.StartAsync(null, null, new FtdiDriver());
        var driver = new ScriptedDriver();

        var client = await rig.JoinAsync(driver, priority: -1);
        var reason = Assert.Single(rig.Device.Plan.Omitted).Reason;
        Assert.DoesNotContain("start", driver.Calls);
        await rig.Test.ChangeAsync(change => change.Remove("upftdi"));
        await driver.HasHeardAsync("run");
        await rig.Device.AddAsync(new FtdiDriver());

        await Wait.UntilAsync(() => client.Selections.Count == 3);
        Assert.Equal([(false, reason), (true, null), (false, reason)], client.Selections.Select(each => (each.IsSelected, each.Reason)));
        Assert.DoesNotContain("stop", driver.Calls);
    }

    [Fact]
    public async Task A_driver_sees_the_controller_and_can_decline_it()
    {
        var table = ControllerProfiles.Pxa250 with
        {
            ClassDescriptors = [new((DescriptorType)0x21, UsbClass.Printer, 9)],
            TransmitFifos = [64, 64],
            HidesHalts = true,
        };
        await using var rig = await Rig.StartAsync(new() { Capabilities = table });
        ControllerCapabilities seen = null;

        var client = await rig.JoinAsync(new ScriptedDriver { Describing = (builder, _) => builder.Decline($"dislikes {(seen = builder.Controller).Name}") });

        Assert.Equal("dislikes pxa250", client.Selections.Single().Reason);
        Assert.Equivalent(table, seen, strict: true);
    }

    [Theory]
    [InlineData("remove")]
    [InlineData("remove while omitted")]
    [InlineData("stop the device")]
    [InlineData("stop the server")]
    public async Task A_client_ends_normally_when_the_device_lets_it_go(string how)
    {
        await using var rig = await Rig.StartAsync();
        var omitted = how == "remove while omitted";
        var driver = new ScriptedDriver { Describing = omitted ? (builder, _) => builder.Decline("no") : null };
        var client = await rig.JoinAsync(driver);

        await (how switch
        {
            "stop the device" => rig.Device.DisposeAsync().AsTask(),
            "stop the server" => rig.Server.DisposeAsync().AsTask(),
            _ => rig.Device.RemoveAsync("userland"),
        });

        await client.Ended;
        Assert.Equal(omitted ? "describe userland" : "stop", driver.Calls.Last());
        Assert.Empty(rig.Device.GetStatus().Drivers);
    }

    [Fact]
    public async Task A_driver_that_cannot_start_fails_its_own_call_and_leaves_the_device()
    {
        await using var rig = await Rig.WithBystanderAsync();
        var driver = new ScriptedDriver { Starting = () => throw new ResourceBusyException("a.img is locked.") };

        var failure = await Assert.ThrowsAsync<ResourceBusyException>(() => rig.Connect(driver).Ended);

        Assert.Equal("userland: a.img is locked.", failure.Message);
        Assert.Equal(["describe userland", "start"], driver.Calls);
        await rig.Log.WaitForAsync("userland could not start: a.img is locked.");
        await rig.AssertOnlyTheBystanderIsLeftAsync();
    }

    [Fact]
    public async Task A_client_that_is_gone_is_removed_even_if_a_driver_that_it_kept_out_cannot_start()
    {
        await using var rig = await Rig.StartAsync(null, new FakeTimeProvider());
        var client = await rig.JoinAsync(new FtdiDriver(), priority: 1);
        await rig.Device.AddAsync(new ScriptedDriver { Starting = () => throw new IOException("not yet") });

        await client.LeaveAsync();
        await Wait.UntilAsync(() => rig.Device.GetStatus().Drivers.Count == 1);

        Assert.Equal("could not start: not yet", Assert.Single(rig.Device.Plan.Omitted).Reason);
    }

    [Fact]
    public async Task Names_count_up_and_a_taken_one_is_refused()
    {
        await using var rig = await Rig.WithBystanderAsync();
        await rig.JoinAsync(new ScriptedDriver());

        var second = await rig.JoinAsync(new ScriptedDriver());

        Assert.Equal("userland-2", second.Selections.Single().Name);
        foreach (var taken in new[] { "zero", "userland" })
        {
            var failure = await Assert.ThrowsAsync<UsbpException>(() => rig.Connect(new ScriptedDriver(), taken).Ended);
            Assert.Contains($"named '{taken}'", failure.Message, StringComparison.Ordinal);
        }

        Assert.Equal(3, rig.Device.Plan.Selected.Count);
    }

    [Fact]
    public async Task A_driver_that_ignores_cancellation_is_abandoned_and_stopped()
    {
        await using var rig = await Rig.WithBystanderAsync();
        var time = new FakeTimeProvider();
        var driver = new ScriptedDriver { Running = (_, _) => new TaskCompletionSource().Task };
        var client = await rig.JoinAsync(driver, time: time);
        await driver.HasHeardAsync("run");

        await rig.Host.UnplugAsync();
        await Wait.UntilAsync(() =>
        {
            time.Advance(TimeSpan.FromSeconds(0.5));
            return client.Running.IsCompleted;
        });

        Assert.Contains("within 5 s, and was abandoned", (await Assert.ThrowsAsync<UsbpException>(() => client.Ended)).Message, StringComparison.Ordinal);
        await driver.HasHeardAsync("stop");
        await Wait.UntilAsync(() => rig.Device.GetStatus().Drivers.Count == 1);
        await rig.AssertOnlyTheBystanderIsLeftAsync();
    }

    [Fact]
    public async Task A_device_that_vanishes_unplugs_and_stops_the_driver()
    {
        await using var rig = await Rig.StartAsync();
        using var listener = OwnerOnlySocket.Listen(rig.SocketPath + "2");
        var driver = new ScriptedDriver { Running = async (self, _) => await self.FromHost.ReadAsync(new byte[512], CancellationToken.None) };
        var running = UserlandClient.RunAsync(driver, new() { SocketPath = rig.SocketPath + "2" });
        using var accepted = await listener.AcceptAsync();
        var serving = rig.Server.ServeAsync(accepted);
        await rig.Host.EnumerateAsync();
        await driver.HasHeardAsync("run");

        accepted.Shutdown(SocketShutdown.Both);

        Assert.Contains("was lost", (await Assert.ThrowsAsync<UsbpException>(() => running)).Message, StringComparison.Ordinal);
        Assert.Equal(["returned", "Disconnected", "stop"], driver.Calls.TakeLast(3));
        await serving;
    }

    [LinuxFact]
    [System.Runtime.Versioning.UnsupportedOSPlatform("windows")]
    public async Task The_socket_is_its_owners_alone_and_replaces_only_a_dead_one()
    {
        await using var rig = await Rig.StartAsync();
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder["file"], "precious");
        using (OwnerOnlySocket.Listen(folder["live"]))
        {
            File.Move(folder["live"], folder["dead"]);
        }

        var refusal = await Assert.ThrowsAsync<UsbpException>(() => UserlandClient.RunAsync(new ScriptedDriver(), new() { SocketPath = folder["dead"] }));
        rig.Server.Listen(folder["dead"]);

        Assert.EndsWith("no device is running there.", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(folder["dead"]));
        Assert.Throws<ResourceBusyException>(() => rig.Server.Listen(folder["dead"]));
        Assert.Throws<ResourceBusyException>(() => rig.Server.Listen(folder["file"]));
        Assert.Throws<SettingsException>(() => rig.Server.Listen(folder[new string('x', 200)]));
        var homeless = Assert.Throws<UsbpException>(() => rig.Server.Listen(folder["no/such"]));
        Assert.EndsWith("its folder does not exist.", homeless.Message, StringComparison.Ordinal);
        Assert.EndsWith("cannot hold a socket.", Assert.Throws<UsbpException>(() => rig.Server.Listen("/proc/usbp.sock")).Message, StringComparison.Ordinal);
        Assert.True(File.Exists(folder["dead"]));
        await rig.Server.DisposeAsync();
        Assert.Equal([folder["file"]], Directory.GetFileSystemEntries(folder.Path));
        Assert.Equal("precious", await File.ReadAllTextAsync(folder["file"]));
    }
}
