using System.Runtime.CompilerServices;
using System.Runtime.Loader;
using Usbp.Controllers;
using Usbp.Testing;

namespace Usbp.Plugins.Cdcef.Tests;

public sealed class HandoverTests
{
    [Theory]
    [InlineData(EthernetMode.Ecm)]
    [InlineData(EthernetMode.Ncm)]
    public async Task No_frame_is_lost_or_repeated_while_the_driver_is_replaced_under_traffic(EthernetMode mode)
    {
        await using var adapter = await Adapter.StartAsync(mode, new Probe { Echoes = true });

        var replacing = Task.Run(async () =>
        {
            for (var i = 0; i < 50; i++)
            {
                await adapter.ReplaceAsync(Adapter.Driver(mode, new Probe { Echoes = true }));
            }
        });
        for (var round = 0; !replacing.IsCompleted; round++)
        {
            var frames = Enumerable.Range(round, 20).Select(i => adapter.Frame(14 + (i * 83 % 1500), i)).ToArray();
            await adapter.Client.SendAsync([.. frames]);
            foreach (var frame in frames)
            {
                Assert.True((await adapter.ReceiveAsync()).SequenceEqual(frame), $"round {round}");
            }

            await Task.Yield();
        }

        await replacing;
    }

    [Theory]
    [InlineData(EthernetMode.Ecm)]
    [InlineData(EthernetMode.Ncm)]
    public async Task Transfers_that_are_half_done_are_finished_by_the_new_driver(EthernetMode mode)
    {
        Probe first = new(), second = new();
        await using var adapter = await Adapter.StartAsync(mode, first);
        var transfer = mode == EthernetMode.Ecm ? adapter.Frame(1200) : Wire.Block(adapter.Frame(1200));
        Array.Resize(ref transfer, mode == EthernetMode.Ecm ? 1200 : 16384);
        await adapter.Host.WriteAsync(adapter.Out, transfer.AsMemory(0, 512));
        first.Link.Send(adapter.Frame(1300));
        first.Link.Send(adapter.Frame(100));
        var start = await adapter.ReadTransferAsync(512);

        await adapter.ReplaceAsync(Adapter.Driver(mode, new Probe()));
        await adapter.ReplaceAsync(Adapter.Driver(mode, second));
        await adapter.Host.WriteAsync(adapter.Out, transfer.AsMemory(512));

        Assert.Equal(adapter.Frame(1200), await second.NextAsync());
        byte[] whole = [.. start, .. await adapter.ReadTransferAsync()];
        Assert.Equal(adapter.Frame(1300), mode == EthernetMode.Ecm ? whole : whole[14..1314]);
        Assert.Equal(adapter.Frame(100), await adapter.ReceiveAsync());
    }

    [Fact]
    public async Task A_notification_that_is_half_sent_is_finished_by_the_new_driver()
    {
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, table: ControllerProfiles.Pxa250 with { SupportsAlternateSettings = true });
        var (endpoint, packet) = (adapter.Client.ControlInterface.Endpoints[0], new byte[8]);
        await adapter.Host.SetInterfaceAsync(1, 1);
        await adapter.Host.ReadAsync(endpoint, packet);

        await adapter.ReplaceAsync(Adapter.Driver(EthernetMode.Ecm));
        await adapter.Host.ReadAsync(endpoint, packet);

        Assert.Equal(9_728_000, BitConverter.ToInt32(packet));
        Assert.True(await adapter.Client.ReadCarrierAsync());
    }

    [Fact]
    public async Task The_filter_the_block_size_and_the_sequence_carry_over_and_the_link_is_not_announced_again()
    {
        Probe first = new(), second = new();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm, first);
        await adapter.Client.SetBlockSizeAsync(2048);
        await adapter.Client.SetFilterAsync(EthernetFilter.Directed);
        first.Link.Send(adapter.Frame(60));
        await adapter.ReceiveAsync();

        await adapter.ReplaceAsync(Adapter.Driver(EthernetMode.Ncm, second));

        Assert.Equal(BitConverter.GetBytes(2048), await adapter.Host.ControlInAsync(adapter.Get(0x85, 4)));
        Assert.False(second.Link.Send(adapter.Frame(60, 0, "FFFFFFFFFFFF")));
        Assert.True(second.Link.Send(adapter.Frame(60)));
        Assert.Equal(1, (await adapter.ReadTransferAsync())[6]);
        Assert.True(second.HostPresent);
        second.Link.HasCarrier = false;
        Assert.False(await adapter.Client.ReadCarrierAsync());
    }

    [Fact]
    public async Task The_old_driver_carries_on_when_the_new_one_cannot_take_over()
    {
        var first = new Probe();
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ecm, first);
        first.Link.Send(adapter.Frame(100));
        var broken = new Moq.Mock<IEthernetBackend>();
        broken.Setup(mock => mock.HandoverKey).Returns(first.HandoverKey);
        broken.SetReturnsDefault(Task.FromException(new UsbpException("Broken.")));

        await Assert.ThrowsAnyAsync<UsbpException>(() => adapter.ReplaceAsync(Adapter.Driver(EthernetMode.Ecm, broken.Object)));
        await adapter.Client.SendAsync(adapter.Frame(101));

        Assert.Equal(adapter.Frame(100), await adapter.ReceiveAsync());
        Assert.Equal(adapter.Frame(101), await first.NextAsync());
    }

    [Fact]
    public async Task A_driver_in_its_own_load_context_takes_over_hands_over_and_is_collected()
    {
        await using var adapter = await Adapter.StartAsync(EthernetMode.Ncm);

        await PassThroughAnotherContextAsync(adapter, () => adapter.LeaseAndPingAsync(3000), [new("mode", "ncm")]);
    }

    internal static async Task PassThroughAnotherContextAsync(Adapter adapter, Func<Task> traffic, KeyValuePair<string, string>[] settings)
    {
        var (context, replaced) = LoadAndReplace(adapter, new DriverSettings(settings));
        await replaced;
        await traffic();
        await adapter.ReplaceAsync(new EthernetDriver(new DriverSettings(settings)));
        await traffic();

        await Wait.UntilAsync(() =>
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
            return !context.IsAlive;
        });
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static (WeakReference Context, Task Replaced) LoadAndReplace(Adapter adapter, DriverSettings settings)
    {
        var context = new AssemblyLoadContext(null, isCollectible: true);
        var type = context.LoadFromAssemblyPath(typeof(EthernetDriver).Assembly.Location).GetType(typeof(EthernetDriver).FullName);
        var driver = (InterfaceDriver)type.GetConstructor([typeof(DriverSettings)]).Invoke([settings]);
        context.Unload();
        return (new WeakReference(context), adapter.ReplaceAsync(driver));
    }
}
