using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;
using static Usbp.Userland.Tests.RawClient;

namespace Usbp.Userland.Tests;

/// <summary>A healthy driver on a slow machine has as long in a client as in the device's own process, but for the handshake's limit.</summary>
public sealed class SlowDriverTests
{
    private readonly FakeTimeProvider time = new();

    [Fact]
    public async Task A_driver_can_take_9_seconds_to_describe_itself_and_19_to_begin_to_run()
    {
        await using var rig = await Rig.WithBystanderAsync(time);
        var begun = new TaskCompletionSource();
        var driver = new ScriptedDriver
        {
            Describing = (_, _) => time.Advance(TimeSpan.FromSeconds(9)),
            Running = (_, deconfigured) =>
            {
                time.Advance(TimeSpan.FromSeconds(19));
                begun.TrySetResult();
                return Task.Delay(Timeout.Infinite, deconfigured);
            },
        };

        var client = await rig.JoinAsync(driver, time: time);
        await begun.Task.WaitAsync(Wait.Patience);

        await client.LeaveAsync();
        Assert.Contains("stop", driver.Calls);
    }

    [Fact]
    public async Task A_request_that_is_aborted_during_a_slow_start_is_stalled_at_once_and_the_driver_answers_later_ones()
    {
        using var folder = new TempFolder();
        using var listener = OwnerOnlySocket.Listen(folder["device.sock"]);
        var started = new TaskCompletionSource();
        var driver = new ScriptedDriver
        {
            Starting = () => started.Task,
            Answering = (request, _) =>
            {
                request.Reply([request.Setup.Request]);
                return Task.CompletedTask;
            },
        };
        var running = UserlandClient.RunAsync(driver, new() { SocketPath = folder["device.sock"], TimeProvider = time });
        using var socket = await listener.AcceptAsync();
        using var stream = new NetworkStream(socket);
        await stream.ReadExactlyAsync(new byte[Wire.Magic.Length]);
        using var device = new RawClient(socket);
        await device.SendAsync(Welcome, [.. Wire.ToJson(new WelcomeMessage(1, "slow", ControllerProfiles.Generic))]);
        await device.NextAsync(Describe);
        await device.SendAsync(Start, [.. Wire.ToJson(new StartMessage(new(), LogLevel.None))]);

        for (byte id = 1; id <= 2; id++)
        {
            await AskAsync(id);
            await device.SendAsync(Abort, Words(id));
            Assert.Equal(Words(id, 0), (await device.NextAsync(Reply)).Payload);
        }

        await AskAsync(3);
        started.SetResult();
        Assert.Equal([.. Words(3, 1), 3], (await device.NextAsync(Reply)).Payload);
        await device.SendAsync(Closed, """{"reason":"done","error":false}""");
        device.StopSending();
        await running.WaitAsync(Wait.Patience);

        Task AskAsync(byte id) => device.SendAsync(Control, [.. Words(id, 1, 0, -1), 0xA1, id, 0, 0, 0, 0, 1, 0]);
    }
}
