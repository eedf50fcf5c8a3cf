namespace Usbp.Plugins.Zero.Tests;

public sealed class ZeroTests
{
    [Theory]
    [InlineData("zeros", UsbSpeed.High, 1)]
    [InlineData("1", UsbSpeed.High, 63)]
    [InlineData("MOD63", UsbSpeed.Full, 63)]
    public async Task The_source_sends_its_pattern_packet_by_packet(string pattern, UsbSpeed speed, int modulus)
    {
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Speed = speed }, Driver("pattern", pattern));
        var client = new ZeroClient(test.Host);
        var packet = client.Setting.BulkIn.MaxPacketSize;

        foreach (var length in new[] { 512, 200 << 10, 1024 })
        {
            var data = Enumerable.Repeat((byte)0xEE, length).ToArray();
            Assert.Equal(length, await client.ReadAsync(data));
            Assert.Equal(Enumerable.Range(0, length).Select(i => (byte)(i % packet % modulus)).ToArray(), data);
        }
    }

    [Fact]
    public async Task The_sink_counts_only_the_transfers_that_break_the_pattern()
    {
        await using var test = await TestDevice.StartAsync(Driver("pattern", "mod63"));
        var client = new ZeroClient(test.Host);
        var data = Enumerable.Range(0, 1000).Select(i => (byte)(i % 512 % 63)).ToArray();

        await client.WriteAsync(data);
        await client.WriteAsync(default);
        data[999]++;
        await client.WriteAsync(data);

        await Wait.UntilAsync(() => test.Device.GetStatus().Drivers[0].Counters.GetValueOrDefault("mismatches") > 0);
        Assert.Equal(1, test.Device.GetStatus().Drivers[0].Counters["mismatches"]);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(512)]
    [InlineData(4096)]
    [InlineData(1_000_001)]
    public async Task The_loopback_returns_a_transfer_of_any_length(int length)
    {
        await using var test = await TestDevice.StartAsync(Driver("mode", "loopback"));
        var data = new byte[length];
        new Random(length).NextBytes(data);

        Assert.Equal(data, await new ZeroClient(test.Host).EchoAsync(data).WaitAsync(Wait.Patience));
    }

    [Fact]
    public async Task The_loopback_holds_128_KiB_for_a_host_that_writes_before_it_reads()
    {
        await using var test = await TestDevice.StartAsync(Driver("mode", "loopback"));
        var client = new ZeroClient(test.Host);
        var (data, echo) = (new byte[128 << 10], new byte[128 << 10]);
        new Random(1).NextBytes(data);

        await client.WriteAsync(data).AsTask().WaitAsync(Wait.Patience);
        await client.ReadAsync(echo);

        Assert.Equal(data, echo);
    }

    [Theory]
    [InlineData(UsbDirection.Out, "1 2 3")]
    [InlineData(UsbDirection.In, "1 3 4")]
    public Task The_loopback_goes_on_after_a_failed_transfer(UsbDirection direction, string echoed) =>
        FlakyDevice.RunAsync(Driver("mode", "loopback"), FlakyDevice.Numbers(direction, 2), async test =>
        {
            var (client, packet, firstBytes) = (new ZeroClient(test.Host), new byte[512], new List<byte>());
            for (byte value = 1; value <= 4; value++)
            {
                await client.WriteAsync(new[] { value });
            }

            while (firstBytes.Count < 3)
            {
                Assert.Equal(1, await client.ReadAsync(packet));
                firstBytes.Add(packet[0]);
            }

            Assert.Equal(echoed, string.Join(' ', firstBytes));

            // Twice around the ring.
            var data = new byte[300 << 10];
            new Random(1).NextBytes(data);
            _ = direction == UsbDirection.Out ? await client.ReadAsync(packet) : 0;
            Assert.Equal(data, await client.EchoAsync(data));
            Assert.Null(test.Fault);
        });

    [Fact]
    public async Task A_fetch_returns_the_last_store_and_nothing_of_an_earlier_one()
    {
        await using var test = await TestDevice.StartAsync(new ZeroDriver());
        var client = new ZeroClient(test.Host);

        await client.StoreAsync(Enumerable.Repeat((byte)9, 4096).ToArray());
        await client.StoreAsync(new byte[] { 1, 2, 3 });

        Assert.Equal([1, 2, 3], await client.FetchAsync(4096));
        Assert.Equal([1, 2], await client.FetchAsync(2));
    }

    [Fact]
    public async Task Setting_1_moves_interrupt_and_isochronous_data()
    {
        await using var test = await TestDevice.StartAsync(Driver("pattern", "mod63"));
        var client = new ZeroClient(test.Host);
        await client.SelectAsync(1);
        var packet = new byte[64];

        await test.Host.ReadAsync(client.Setting.GetEndpoint(TransferType.Interrupt, UsbDirection.In), packet);
        Assert.Equal([61, 62, 0], packet[61..]);
        Assert.Equal(64, await test.Host.WriteAsync(client.Setting.GetEndpoint(TransferType.Interrupt, UsbDirection.Out), packet));

        // Intervals are empty until the driver has queued its first writes.
        using var patience = new CancellationTokenSource(Wait.Patience);
        var isochronous = client.Setting.GetEndpoint(TransferType.Isochronous, UsbDirection.In);
        do
        {
            packet = (await test.Host.ReadIsochronousAsync(isochronous, 1, patience.Token))[0];
        }
        while (packet.Length == 0);
        Assert.Equal(Enumerable.Range(0, 256).Select(i => (byte)(i % 63)), packet);

        await client.SelectAsync(0);
        Assert.Equal(512, await client.ReadAsync(new byte[512]));
    }

    [Theory]
    [InlineData("generic", "true", 2, 6)]
    [InlineData("generic", "false", 2)]
    [InlineData("pxa250", "true", 2)]
    [InlineData("dummy", "true", 2, 4)]
    [InlineData("dwc2", "true", 2, 6)]
    [InlineData("musb", "true", 2, 6)]
    public async Task Each_table_gets_the_endpoints_that_it_has(string profile, string periodic, params int[] endpointsBySetting)
    {
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = ControllerProfiles.Load(profile) }, Driver("periodic", periodic));

        Assert.Equal(endpointsBySetting, test.Host.Device.Interfaces.Select(setting => setting.Endpoints.Count));
    }

    [Theory]
    [InlineData(2, null, 2)]
    [InlineData(3, null, 3)]
    [InlineData(8, 1, 4)]
    public async Task A_small_table_gets_fewer_endpoints_and_not_an_omission(int slots, int? inputs, int endpoints)
    {
        var table = new ControllerCapabilities { Name = "small", Slots = [.. Enumerable.Repeat(new EndpointSlot(), slots)], MaxInEndpoints = inputs };
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = table }, new ZeroDriver());

        Assert.Equal(endpoints, test.Host.Device.Interfaces[^1].Endpoints.Count);
    }

    [Fact]
    public async Task Two_share_a_device_and_Windows_is_told_of_WinUSB()
    {
        await using var test = await TestDevice.StartAsync(new ZeroDriver(), new ZeroDriver());

        Assert.Equal(2, test.Device.Plan.Selected.Count);
        var bos = await test.Host.GetDescriptorAsync(DescriptorType.Bos);
        var platform = bos.AsSpan().IndexOf(new Guid("D8DD60DF-4589-4CC7-9CD2-659D9E648A9F").ToByteArray());
        var set = await test.Host.ControlInAsync(SetupPacket.In(RequestKind.Vendor, RequestRecipient.Device, bos[platform + 22], 0, 7, 4096));
        Assert.Equal(2, set.AsSpan().Count("WINUSB"u8));
    }

    [Theory]
    [InlineData("sourcesink")]
    [InlineData("loopback")]
    public async Task It_follows_chapter_9(string mode) => Assert.Empty(await Chapter9Check.RunAsync(Driver("mode", mode)));

    [Fact]
    public void An_unknown_pattern_is_refused_with_the_choices() =>
        Assert.Equal("'pattern' must be one of zeros, mod63, not '2'.", Assert.Throws<SettingsException>(() => Driver("pattern", "2")).Message);

    private static ZeroDriver Driver(string key, string value) => new(new DriverSettings([new(key, value)]));
}
