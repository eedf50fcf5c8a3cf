using System.Net.NetworkInformation;
using Moq;
using Usbp.Controllers;
using Usbp.Testing;

namespace Usbp.Plugins.Cdcef.Tests;

public sealed class FrameTests
{
    [Theory]
    [InlineData(EthernetMode.Ecm, UsbSpeed.Full, true)]
    [InlineData(EthernetMode.Ecm, UsbSpeed.High, true)]
    [InlineData(EthernetMode.Ncm, UsbSpeed.Full, false)]
    [InlineData(EthernetMode.Ncm, UsbSpeed.High, true)]
    public async Task Frames_of_every_length_cross_in_both_directions(EthernetMode mode, UsbSpeed speed, bool zeroLengthPackets)
    {
        var table = ControllerProfiles.Generic with { SupportsZeroLengthPackets = zeroLengthPackets };
        await using var adapter = await Adapter.StartAsync(mode, new Probe { Echoes = true }, table, speed);

        for (var length = 14; length <= 1514; length++)
        {
            var frame = adapter.Frame(length);
            await adapter.Client.SendAsync(frame);
            Assert.True((await adapter.ReceiveAsync()).SequenceEqual(frame), $"{length} bytes");
        }
    }

    [Fact]
    public async Task Without_zero_length_packets_a_frame_of_whole_packets_gets_a_zero_byte()
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, probe, ControllerProfiles.Generic with { SupportsZeroLengthPackets = false });
        probe.Link.Send(adapter.Frame(1000));
        await adapter.ReceiveAsync();

        probe.Link.Send(adapter.Frame(512));

        Assert.Equal([.. adapter.Frame(512), 0], await adapter.ReceiveAsync());
    }

    [Fact]
    public async Task A_frame_of_whole_packets_may_end_in_a_pad_byte_as_from_Linux_or_a_zero_length_packet_as_from_macOS()
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, probe);
        byte[] padded = [.. adapter.Frame(1024), 0];

        await adapter.Host.WriteAsync(adapter.Out, padded);
        await adapter.Host.WriteMessageAsync(adapter.Out, adapter.Frame(1024));

        Assert.Equal(padded, await probe.NextAsync());
        Assert.Equal(adapter.Frame(1024), await probe.NextAsync());
    }

    [Theory]
    [InlineData(13)]
    [InlineData(1515)]
    [InlineData(2048)]
    [InlineData(2148)]
    [InlineData(9014)]
    public async Task A_frame_of_a_wrong_length_is_dropped_whole_and_counted_once(int length)
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, probe);

        await adapter.Host.WriteMessageAsync(adapter.Out, adapter.Frame(length));
        await adapter.Client.SendAsync(adapter.Frame(60));

        Assert.Equal(adapter.Frame(60), await probe.NextAsync());
        Assert.False(probe.Link.Send(adapter.Frame(length)));
        Assert.Equal((1, 1), (adapter.Status.Counters["errors"], adapter.Status.Counters["droppedToHost"]));
    }

    [Theory]
    [InlineData(EthernetMode.Ecm)]
    [InlineData(EthernetMode.Ncm)]
    public async Task A_full_queue_drops_and_counts_and_has_room_again_once_the_host_reads(EthernetMode mode)
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(mode, probe);

        var accepted = Enumerable.Range(0, 1000).Count(i => probe.Link.Send(adapter.Frame(1514, i)));
        var room = probe.Link.WaitForRoomAsync(default);

        Assert.InRange(accepted, 45, 80);
        Assert.False(probe.Link.HasRoom || room.IsCompleted);
        Assert.Equal(1000 - accepted, adapter.Status.Counters["droppedToHost"]);
        for (var i = 0; i < accepted; i++)
        {
            Assert.Equal(adapter.Frame(1514, i), await adapter.ReceiveAsync());
        }

        await room.WaitAsync(Wait.Patience);
    }

    [Theory]
    [InlineData(EthernetMode.Ecm)]
    [InlineData(EthernetMode.Ncm)]
    public async Task A_back_end_that_waits_for_room_on_its_own_thread_loses_nothing(EthernetMode mode)
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(mode, probe);
        var frames = Enumerable.Range(0, 3000).Select(i => adapter.Frame(14 + (i % 1500), i)).ToArray();

        var sending = Task.Factory.StartNew(
            () => Array.TrueForAll(frames, frame =>
            {
                probe.Link.WaitForRoom(default);
                return probe.Link.Send(frame);
            }),
            default, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        foreach (var frame in frames)
        {
            Assert.True((await adapter.ReceiveAsync()).SequenceEqual(frame));
        }

        Assert.True(await sending);
    }

    [Theory]
    [InlineData(EthernetFilter.None, "")]
    [InlineData(EthernetFilter.Directed, "0")]
    [InlineData(EthernetFilter.Broadcast, "2")]
    [InlineData(EthernetFilter.ListedMulticast, "3")]
    [InlineData(EthernetFilter.AllMulticast, "34")]
    [InlineData(EthernetFilter.Promiscuous, "01234")]
    public async Task The_packet_filter_picks_the_frames(EthernetFilter filter, string passing)
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, probe);
        string[] destinations = [null, "020000000099", "FFFFFFFFFFFF", "01005E000001", "01005E000002"];

        await adapter.Client.SetMulticastAsync([PhysicalAddress.Parse("333300000001"), PhysicalAddress.Parse("01005E000001")]);
        await adapter.Client.SetFilterAsync(filter);

        Assert.Equal(passing, string.Concat(Enumerable.Range(0, 5).Where(i => probe.Link.Send(adapter.Frame(60, 0, destinations[i])))));
        Assert.Equal(5 - passing.Length, adapter.Status.Counters["filtered"]);
    }

    [Fact]
    public async Task A_host_that_changed_its_address_still_gets_its_answers()
    {
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm);

        await adapter.Client.SendAsync(Wire.Arp(Wire.PeerIp));

        Assert.Equal(Wire.HostMac, (await adapter.ReceiveAsync())[..6]);
    }

    [Theory]
    [InlineData(EthernetMode.Ecm)]
    [InlineData(EthernetMode.Ncm)]
    public async Task Setting_0_forgets_the_frames_that_waited_and_the_filter(EthernetMode mode)
    {
        var probe = new Probe();
        await using var adapter = await Adapter.StartAsync(mode, probe);
        Assert.True(probe.HostPresent && probe.Link.Send(adapter.Frame(100)) && probe.Link.Send(adapter.Frame(101)));

        await adapter.Host.SetInterfaceAsync(1, 0);
        await Wait.UntilAsync(() => !probe.HostPresent);
        Assert.False(probe.Link.Send(adapter.Frame(102)));
        await adapter.Host.SetInterfaceAsync(1, 1);
        await adapter.Client.ReadCarrierAsync();

        Assert.True(probe.Link.Send(adapter.Frame(103, 0, "020000000099")));
        Assert.Equal(103, (await adapter.ReceiveAsync()).Length);
    }

    [Fact]
    public async Task Frames_that_the_back_end_refuses_are_counted()
    {
        var backend = new Refusing();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, backend);

        await adapter.Client.SendAsync(adapter.Frame(60));

        await Wait.UntilAsync(() => adapter.Status.Counters["droppedFromHost"] == 1);
    }

    [Fact]
    public async Task A_back_end_that_throws_is_reported_and_the_link_returns_after_a_reset()
    {
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, new Refusing());

        await adapter.Client.SendAsync(adapter.Frame(Refusing.FatalLength));
        await Wait.UntilAsync(() => adapter.Status.Fault?.Contains("broken", StringComparison.Ordinal) == true);
        await adapter.Host.EnumerateAsync();
        await adapter.ReopenAsync();
        await adapter.Client.SendAsync(adapter.Frame(60));

        await Wait.UntilAsync(() => adapter.Status.Counters["droppedFromHost"] == 1);
    }

    [Fact]
    public async Task A_back_end_that_cannot_start_fails_the_change_with_its_reason()
    {
        var backend = new Mock<IEthernetBackend>();
        backend.Setup(mock => mock.StartAsync(It.IsAny<EthernetLink>(), It.IsAny<CancellationToken>())).ThrowsAsync(new UsbpException("No cable."));

        var failure = await Assert.ThrowsAnyAsync<UsbpException>(() => Adapter.StartAsync(EthernetMode.Ecm, backend.Object));

        Assert.Contains("No cable.", failure.Message, StringComparison.Ordinal);
    }

    private sealed class Refusing : IEthernetBackend
    {
        public const int FatalLength = 99;

        public Task StartAsync(EthernetLink link, CancellationToken cancellationToken) => Task.CompletedTask;

        public bool Receive(ReadOnlySpan<byte> frame) => frame.Length == FatalLength ? throw new IOException("broken") : false;
    }
}
