using static Usbp.Controllers.Tests.RawClient;

namespace Usbp.Controllers.Tests;

/// <summary>Each client here costs its own connection and nothing else.</summary>
public class UsbIpBrokenClientTests
{
    private static readonly TimeSpan Brief = TimeSpan.FromMilliseconds(1500);

    public static TheoryData<byte[], string> Lies => new()
    {
        { Submit(5, In, 1, (16 << 20) + 1), "the limit is 16 MiB" },
        { Submit(5, Out, 1, -1), "transfer of 4294967295 bytes" },
        { Submit(5, In, 16, 8), "named endpoint 16" },
        { Submit(5, 2, 1, 8), "in direction 2" },
        { Submit(5, In, 2, 8, packets: 1025), "the limit is 1024" },
        { [.. Submit(5, In, 2, 8, packets: 1), .. Words(4, 8, 0, 0)], "do not fit their buffer" },
        { [.. Submit(5, In, 2, 8, packets: 2), .. Words(0, 8, 0, 0, 0, 8, 0, 0)], "do not fit their buffer" },
        { [.. Submit(5, In, 2, 8, packets: 1), .. Words(int.MaxValue, 8, 0, 0)], "do not fit their buffer" },
        { Words(7, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0), "unknown command 0x7" },
    };

    [Theory]
    [MemberData(nameof(Lies))]
    public async Task A_client_that_lies_is_dropped(byte[] message, string cause)
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        using var client = await served.AttachAsync();

        await client.SendAsync(message);

        Assert.Empty(await client.ReadToEndAsync());
        await served.Log.WaitForAsync(cause);
        await served.AssertAttachableAsync();
    }

    [Theory]
    [InlineData(4096, 8)]
    [InlineData(8, 16 << 20)]
    public async Task A_client_may_queue_up_to_the_limit_and_no_more(int count, int length)
    {
        var driver = new ManualDriver();
        await using var served = await ServedDevice.StartAsync(driver);
        using var client = await served.AttachAsync();
        var number = driver.In.Address.Number;

        await client.SendAsync([.. Enumerable.Range(10, count).Select(sequence => Submit(sequence, In, number, length)), Unlink(3, 10)]);
        Assert.Equal((4, 3, -104, 0), await client.ReadReplyAsync());
        await client.SendAsync(Submit(4, In, number, length), Submit(5, In, number, length));

        Assert.Empty(await client.ReadToEndAsync());
        await served.Log.WaitForAsync("limit of 4096 transfers or 128 MiB");
        await served.AssertAttachableAsync();
    }

    [Fact]
    public async Task Replies_that_a_client_does_not_read_count_against_its_limit()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        using var client = await served.AttachAsync();

        await client.SendAsync([.. Enumerable.Range(10, 300).Select(sequence => Submit(sequence, In, 1, 1 << 20))]);

        await served.Log.WaitForAsync("limit of 4096 transfers or 128 MiB");
        await served.AssertAttachableAsync();
    }

    [Fact]
    public async Task A_slow_reader_gets_everything_in_order()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        using var client = await served.AttachAsync();

        await client.SendAsync([.. Enumerable.Range(10, 40).Select(sequence => Submit(sequence, In, 1, 1 << 20))]);
        await Wait.UntilAsync(() => served.Device.GetStatus().Drivers[0].Endpoints.Sum(endpoint => endpoint.Bytes) >= 40 << 20);

        foreach (var sequence in Enumerable.Range(10, 40))
        {
            Assert.Equal((3, sequence, 0, 1 << 20), await client.ReadReplyAsync());
            Assert.False((await client.ReadAsync(1 << 20)).AsSpan().ContainsAnyExcept((byte)0));
        }
    }

    [Theory]
    [InlineData("did not finish its handshake")]
    [InlineData("after importing the device")]
    [InlineData("in the middle of a message")]
    [InlineData("read nothing")]
    public async Task A_client_that_goes_silent_or_stops_reading_is_dropped(string cause)
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver(), Brief);
        using var client = await served.ConnectAsync();

        await client.SendAsync(cause switch
        {
            "did not finish its handshake" => [Import()[..20]],
            "after importing the device" => [Import()],
            "in the middle of a message" => [Import(), Submit(1, Out, 1, 16 << 20), new byte[100]],
            _ => [Import(), Configure(1), .. Enumerable.Range(2, 4).Select(sequence => Submit(sequence, In, 1, 16 << 20))],
        });

        await served.Log.WaitForAsync(cause);
        await served.AssertAttachableAsync();
    }

    [Fact]
    public async Task A_client_that_vanishes_in_mid_transfer_frees_the_device()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        using var client = await served.AttachAsync();
        await client.SendAsync(Submit(3, In, 1, 16 << 20), Submit(4, Out, 1, 4096), new byte[100]);

        client.Vanish();

        await served.AssertAttachableAsync();
    }

    [Fact]
    public async Task A_flood_of_handshakes_is_capped_and_leaves_the_attached_host_alone()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        using var owner = await served.AttachAsync();
        List<RawClient> flood = [];
        while (flood.Count < 65)
        {
            flood.Add(await served.ConnectAsync());
        }

        Assert.Empty(await flood[^1].ReadToEndAsync());
        await served.Log.WaitForAsync("64 others had not finished their handshake");
        await owner.SendAsync(Submit(3, In, 1, 512));
        Assert.Equal((3, 3, 0, 512), await owner.ReadReplyAsync());

        flood.Append(owner).ToList().ForEach(client => client.Dispose());
        await served.AssertAttachableAsync();
    }

    [Fact]
    public async Task A_client_of_another_protocol_is_dropped()
    {
        await using var served = await ServedDevice.StartAsync(new StreamDriver());
        using var client = await served.ConnectAsync();

        await client.SendAsync("GET / HTTP/1.1\r\n\r\n"u8.ToArray());

        Assert.Empty(await client.ReadToEndAsync());
        await served.Log.WaitForAsync("does not speak USB/IP");
    }

    [Fact]
    public void The_device_can_be_attached_again_after_any_bytes()
    {
        var random = new Random(3);
        var generated = Enumerable.Range(0, 150).Select(_ => Enumerable.Range(1, random.Next(40)).SelectMany(Message).ToArray());

        Assert.All(UsbIpFuzzTarget.Seeds().Concat(generated), UsbIpFuzzTarget.Run);

        byte[] Message(int sequence)
        {
            var (direction, endpoint, length, packets) = (random.Next(2), random.Next(4), random.GetItems([0, 1, 64, 512, 700, 4096], 1)[0], random.Next(1, 4));
            byte[] message = random.Next(8) switch
            {
                0 => Unlink(sequence, random.Next(sequence + 1)),
                1 => Submit(sequence, Out, 0, 0, setup: [1, 11, (byte)random.Next(2), 0, 1, 0, 0, 0]),
                2 => Submit(sequence, Out, 0, 0, setup: random.GetItems<byte[]>([[0, 9, 1, 0, 0, 0, 0, 0], [2, 3, 0, 0, 0x81, 0, 0, 0], [0x23, 3, 4, 0, 0, 0, 0, 0]], 1)[0]),
                3 => [.. Submit(sequence, direction, 2, 256, packets), .. new byte[direction == Out ? 256 : 0], .. Enumerable.Range(0, packets).SelectMany(i => Words(i * 64, random.Next(65), 0, 0))],
                _ => [.. Submit(sequence, direction, endpoint, length, flags: random.Next(2) * 0x40, setup: [0x80, 6, 0, 2, 0, 0, 64, 0]), .. new byte[direction == Out ? length : 0]],
            };
            message[random.Next(message.Length)] ^= (byte)(random.Next(25) == 0 ? random.Next(256) : 0);
            return message;
        }
    }
}
