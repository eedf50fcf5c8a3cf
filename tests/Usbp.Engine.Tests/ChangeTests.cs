using Moq;
using Usbp.Controllers;

namespace Usbp.Engine.Tests;

public class ChangeTests
{
    private static readonly TestDeviceOptions Pxa250 = new() { Capabilities = ControllerProfiles.Pxa250 };

    [Fact]
    public async Task With_no_driver_the_device_stays_off_the_bus()
    {
        await using var test = await TestDevice.StartAsync();
        var enumerating = test.Host.EnumerateAsync();
        Assert.Equal(DeviceState.Detached, test.Device.GetStatus().State);

        await test.Device.AddAsync(new EchoDriver());
        await enumerating;
        await test.Device.RemoveAsync("echo");

        Assert.False(test.Host.IsConnected);
        Assert.Equal(DeviceState.Detached, test.Device.GetStatus().State);
    }

    [Fact]
    public async Task A_batch_is_one_reconnect_and_drivers_that_stay_keep_their_resources()
    {
        var (staying, leaving) = (new EchoDriver(), new EchoDriver());
        await using var test = await TestDevice.StartAsync(staying, leaving);
        await test.Host.EchoAsync(0);
        await test.Host.EchoAsync(1);

        var plan = await test.ChangeAsync(change =>
        {
            change.Remove("echo-2");
            change.Add(new EchoDriver(), "a");
            change.Add(new DriverEntry(new EchoDriver()) { Name = "b", Priority = -1 });
        });

        Assert.Equal(["a", "echo", "b"], plan.Selected.Select(driver => driver.Name));
        Assert.Equal(2, await test.Host.EchoAsync(1));
        Assert.Equal(2, test.Device.GetStatus().Connects);
        Assert.Equal("start run run", staying.Calls);
        Assert.Equal("start run stop", leaving.Calls);
    }

    [Fact]
    public async Task An_omitted_driver_is_unseen_and_unstarted_and_returns_when_there_is_room()
    {
        await using var test = await TestDevice.StartAsync(Pxa250, new EchoDriver(), new EchoDriver(), new EchoDriver());
        var spare = new EchoDriver();

        var plan = await test.Device.ChangeAsync(change => change.Add(new DriverEntry(spare) { Priority = -1 }));
        Assert.Equal("echo-4", Assert.Single(plan.Omitted).Name);
        Assert.True(test.Host.IsConnected);
        Assert.Equal("", spare.Calls);

        await test.ChangeAsync(change => change.Remove("echo-2"));
        await test.Host.EchoAsync(2);
        Assert.Equal("start run", spare.Calls);
    }

    [Fact]
    public async Task A_returning_driver_that_cannot_start_stays_omitted_and_does_not_undo_the_change()
    {
        var spare = new EchoDriver { Before = _ => throw new UsbpException("its file is missing") };
        await using var test = await TestDevice.StartAsync(Pxa250, spare, new EchoDriver(), new EchoDriver(), new EchoDriver());

        var plan = await test.ChangeAsync(change => change.Remove("echo-4"));

        Assert.Equal(["echo-3", "echo-2"], plan.Selected.Select(driver => driver.Name));
        Assert.Equal("could not start: its file is missing", Assert.Single(plan.Omitted).Reason);
        Assert.Equal(2, test.Device.GetStatus().Connects);

        spare.Before = null;
        Assert.Empty((await test.ChangeAsync(_ => { })).Omitted);
    }

    [Theory]
    [InlineData("describe")]
    [InlineData("start")]
    public async Task A_change_that_fails_leaves_the_device_and_its_host_undisturbed(string failing)
    {
        var (kept, fine, released) = (new EchoDriver(), new EchoDriver(), 0);
        await using var test = await TestDevice.StartAsync(kept);
        await test.Host.EchoAsync();
        var broken = new EchoDriver { Describing = _ => Fail("describe"), Before = Fail };

        var failure = await Assert.ThrowsAsync<UsbpException>(() => test.Device.ChangeAsync(change =>
        {
            change.RemoveAll();
            change.Add(new DriverEntry(broken) { Name = "broken", Released = Release });
            change.Add(new DriverEntry(fine) { Name = "fine", Released = Release });
        }));

        Assert.Matches("^broken could not .*: InvalidOperationException: on cue$", failure.Message);
        Assert.Equal(2, await test.Host.EchoAsync());
        Assert.Equal("start run", kept.Calls);
        Assert.Equal(failing == "start" ? "start stop" : "", fine.Calls);
        Assert.Equal(2, released);

        void Fail(string call) => _ = call == failing ? throw new InvalidOperationException("on cue") : 0;

        Task Release() => Task.FromResult(Interlocked.Increment(ref released));
    }

    [Fact]
    public async Task A_driver_gets_the_resource_of_one_that_leaves_in_the_same_batch()
    {
        var old = new EchoDriver();
        await using var test = await TestDevice.StartAsync(old);
        await test.Host.EchoAsync();
        var next = new EchoDriver("next") { Before = call => _ = call == "start" && !old.Calls.EndsWith("stop", StringComparison.Ordinal) ? throw new ResourceBusyException("held") : 0 };

        await test.ChangeAsync(change => change.Replace("echo", next));

        Assert.Equal("next", await test.Host.WhoAsync(Ask()));
        Assert.Equal("start run stop", old.Calls);
    }

    [Fact]
    public async Task The_driver_that_left_is_started_again_if_the_resource_stays_busy()
    {
        var old = new EchoDriver("old");
        await using var test = await TestDevice.StartAsync(old);
        await test.Host.EchoAsync();

        var failure = await Assert.ThrowsAsync<ResourceBusyException>(() =>
            test.Device.ChangeAsync(change => change.Replace("echo", new EchoDriver { Before = _ => throw new ResourceBusyException("held") })));

        Assert.Equal("echo: held", failure.Message);
        await test.Host.EnumerateAsync();
        Assert.Equal("old", await test.Host.WhoAsync(Ask()));
        Assert.Equal("start run stop start run", old.Calls);
    }

    [Fact]
    public async Task A_controller_that_refuses_new_descriptors_gets_the_old_ones_back()
    {
        List<int> presented = [];
        var controller = new Mock<UsbController> { CallBase = true };
        controller.SetupGet(mock => mock.Capabilities).Returns(ControllerProfiles.Generic);
        controller.Setup(mock => mock.ConnectAsync(It.IsAny<DeviceDescriptors>(), It.IsAny<CancellationToken>())).Returns((DeviceDescriptors descriptors, CancellationToken _) =>
        {
            presented.Add(descriptors.GetConfiguration(UsbSpeed.High).Span[4]);
            return presented[^1] == 2 ? Task.FromException(new UsbpException("too many")) : Task.CompletedTask;
        });
        await using var device = new UsbDevice(controller.Object);
        await device.AddAsync(new EchoDriver());
        await device.StartAsync();
        var refused = new EchoDriver();

        await Assert.ThrowsAsync<UsbpException>(() => device.AddAsync(refused));

        Assert.Equal([1, 2, 1], presented);
        Assert.Equal("start stop", refused.Calls);
        Assert.Equal("echo", Assert.Single(device.Plan.Selected).Name);
    }

    [Fact]
    public async Task Wrong_names_and_too_many_drivers_are_refused_clearly()
    {
        await using var test = await TestDevice.StartAsync(new EchoDriver());

        Assert.Contains("Did you mean 'echo'?", await RefusalAsync(change => change.Remove("ehco")));
        Assert.Contains("already has a driver named 'ECHO'", await RefusalAsync(change => change.Add(new EchoDriver(), "ECHO")));
        Assert.Contains("no spaces", await RefusalAsync(change => change.Add(new EchoDriver(), "a\nb")));
        Assert.Contains("at most 256 drivers", await RefusalAsync(change => Enumerable.Range(0, 256).ToList().ForEach(_ => change.Add(new EchoDriver()))));
        Assert.Equal(1, await test.Host.EchoAsync());

        async Task<string> RefusalAsync(Action<DeviceChange> edit) => (await Assert.ThrowsAsync<SettingsException>(() => test.Device.ChangeAsync(edit))).Message;
    }

    [Fact]
    public async Task A_driver_can_be_in_one_device_at_a_time()
    {
        var driver = new EchoDriver();
        await using var first = await TestDevice.StartAsync(driver);
        await using var second = await TestDevice.StartAsync();

        await Assert.ThrowsAsync<InvalidOperationException>(() => second.Device.AddAsync(driver));
        await first.Device.RemoveAsync("echo");
        await second.ChangeAsync(change => change.Add(driver));

        Assert.Equal(1, await second.Host.EchoAsync());
    }

    [Theory]
    [InlineData(Reenumeration.Reconnect)]
    [InlineData(Reenumeration.OnHostReset)]
    public async Task A_driver_can_describe_itself_anew_after_a_request(Reenumeration how)
    {
        var driver = new EchoDriver();
        driver.Handler = (request, _) =>
        {
            request.Accept();
            request.AfterStatus(() =>
            {
                driver.Describing = builder => builder.Identity = new() { Product = "second life" };
                driver.Joined.Redescribe(how);
            });
            return default;
        };
        await using var test = await TestDevice.StartAsync(driver);

        await test.Host.ControlInAsync(Ask());
        await (how == Reenumeration.Reconnect ? test.Host.WaitForDisconnectAsync() : Task.CompletedTask);

        Assert.Equal("second life", (await test.Host.EnumerateAsync()).Identity.Product);
        Assert.Equal(1, await test.Host.EchoAsync());
        Assert.Equal(how == Reenumeration.Reconnect ? 2 : 1, test.Device.GetStatus().Connects);
        Assert.Equal("start run run", driver.Calls);
    }

    [Fact]
    public async Task A_driver_that_waited_in_vain_for_a_reset_can_still_reconnect()
    {
        var driver = new EchoDriver();
        await using var test = await TestDevice.StartAsync(driver);
        driver.Describing = builder => builder.Identity = new() { Product = "second life" };
        driver.Joined.Redescribe(Reenumeration.OnHostReset);
        await Wait.UntilAsync(() => test.Device.Plan.Identity.Product == "second life");

        driver.Joined.Redescribe(Reenumeration.Reconnect);

        await Wait.UntilAsync(() => test.Device.GetStatus().Connects == 2);
        Assert.Equal("second life", (await test.Host.EnumerateAsync()).Identity.Product);
    }

    [Fact]
    public async Task The_application_hears_of_a_personality_that_a_driver_asks_for()
    {
        var (driver, asked) = (new EchoDriver(), new TaskCompletionSource<string>());
        await using var test = await TestDevice.StartAsync(driver);
        test.Device.PersonalityRequested += (_, name) => asked.SetResult(name);

        driver.Joined.RequestPersonality("disk");

        Assert.Equal("disk", await asked.Task);
    }

    [Fact]
    public async Task Disposing_stops_every_driver_and_refuses_further_changes()
    {
        var driver = new EchoDriver();
        var test = await TestDevice.StartAsync(driver);
        await test.Host.EchoAsync();

        await test.Device.DisposeAsync();

        Assert.Equal("start run stop", driver.Calls);
        Assert.False(test.Host.IsConnected);
        await Assert.ThrowsAsync<ObjectDisposedException>(() => test.Device.AddAsync(new EchoDriver()));
    }
}
