using Microsoft.Extensions.Time.Testing;
using static Usbp.Userland.Tests.RawClient;

namespace Usbp.Userland.Tests;

/// <summary>A client that misbehaves costs only its own connection.</summary>
public sealed class BadClientTests : IAsyncLifetime
{
    private readonly FakeTimeProvider time = new();
    private Rig rig;

    private HostInterface Printer => rig.Host.Device.GetInterface(UsbClass.Printer);

    public async Task InitializeAsync() => rig = await Rig.WithBystanderAsync(time);

    public async Task DisposeAsync()
    {
        await Wait.UntilAsync(() => rig.Device.GetStatus().Drivers.Count == 1);
        await rig.AssertOnlyTheBystanderIsLeftAsync();
        await rig.DisposeAsync();
    }

    [Theory]
    [InlineData("GET ", Hello, "", "did not begin with USBP")]
    [InlineData("USBP", Describe, "{}", "HELLO must come first")]
    [InlineData("USBP", Hello, "{", "its JSON is wrong")]
    [InlineData("USBP", Hello, "null", "must be a JSON object")]
    [InlineData("USBP", Hello, "{}", "'version'")]
    [InlineData("USBP", Hello, """{"version":0}""", "there is no version 0")]
    [InlineData("USBP", Hello, """{"version":1,"name":"a\u001b[2J"}""", "a name is 1 to 64 characters")]
    public async Task A_wrong_greeting_is_refused_with_its_cause(string magic, int type, string json, string reason)
    {
        using var client = new RawClient(rig);

        await client.SendBytesAsync(System.Text.Encoding.ASCII.GetBytes(magic));
        await client.SendAsync(type, json);

        await client.AssertDroppedAsync(reason);
    }

    [Theory]
    [InlineData("""{"interfaces":[null]}""", "'interfaces' holds a null")]
    [InlineData("""{"interfaces":[{"class":256}]}""", "$.interfaces[0].class")]
    [InlineData("""{"interfaces":[{"class":1,"endpoints":[{"type":"control","direction":"in"}]}]}""", "bulk, interrupt or isochronous")]
    [InlineData("""{"interfaces":[{"class":1,"endpoints":[{"type":"interrupt","direction":"in"}]}]}""", "bytesPerInterval")]
    [InlineData("""{"interfaces":[{"class":1,"descriptors":[{"type":36,"fields":[{"endpoint":0}]}]}]}""", "refers to endpoint 0, and there are 0")]
    [InlineData("""{"interfaces":[{"class":1,"descriptors":[{"type":5,"fields":[]}]}]}""", "The engine writes descriptors of type")]
    [InlineData("""{"identity":{"product":"\u001b[2J"}}""", "control character")]
    public async Task A_wrong_description_is_refused_before_the_host_is_disturbed(string json, string reason)
    {
        using var client = await GreetAsync(rig);

        await client.SendAsync(Describe, json);

        await client.AssertDroppedAsync(reason);
        Assert.Equal(1, rig.Device.GetStatus().Connects);
    }

    [Theory]
    [InlineData("the limit is 16 MiB", 0xFFFFFFFFL, Write)]
    [InlineData("the limit is 16 MiB", (16 << 20) + 13, Write)]
    [InlineData("the limit is 1 MiB", (1 << 20) + 1, Log)]
    [InlineData("the limit for a transfer is 16 MiB", 12, Read, 1, 1, 0x80000000L)]
    [InlineData("needs 12 bytes and has 4", 4, Write, 1)]
    [InlineData("pipe 2 goes the other way", 12, Read, 1, 2, 512)]
    [InlineData("never given a pipe 3", 12, Read, 1, 3, 512)]
    [InlineData("transfer 1 is still queued", 12, Read, 1, 1, 512, 12, Read, 1, 1, 512)]
    [InlineData("there is no action 9", 8, Halt, 1, 9)]
    [InlineData("request 0 is not waiting", 8, Reply, 0, 1)]
    public async Task A_frame_that_lies_ends_the_connection(string reason, params object[] words)
    {
        using var client = await JoinAsync(rig);

        await client.SendBytesAsync(Words(Array.ConvertAll(words, Convert.ToInt64)));

        await client.AssertDroppedAsync(reason);
    }

    [Theory]
    [InlineData(4096, 512, "4096 queued transfers")]
    [InlineData(8, 16 << 20, "128 MiB")]
    public async Task Transfers_can_be_queued_up_to_the_limit_and_no_further(int count, int length, string reason)
    {
        using var client = await JoinAsync(rig);

        await client.SendBytesAsync([.. Enumerable.Range(0, count).SelectMany(id => Words(12, Read, id, client.Pipes[0], length))]);
        Assert.True(await client.SyncAsync());
        await client.SendAsync(Read, Words(count, client.Pipes[0], 1));

        await client.AssertDroppedAsync(reason);
    }

    [Fact]
    public async Task A_client_that_stops_reading_is_dropped_when_it_is_owed_too_much()
    {
        using var client = await JoinAsync(rig);
        var data = new byte[16 << 20];
        for (var id = 0; id < 8; id++)
        {
            await client.SendAsync(Read, Words(id, client.Pipes[0], data.Length));
            await rig.Host.WriteAsync(Printer.BulkOut, data);
        }

        await client.SendAsync(Read, Words(8, client.Pipes[0], data.Length));

        await rig.Log.WaitForAsync("was dropped: it has stopped reading");
    }

    [Fact]
    public async Task Half_of_a_write_never_reaches_the_host()
    {
        using var client = await JoinAsync(rig);
        var read = rig.Host.ReadAsync(Printer.BulkIn, new byte[512]).AsTask();

        await client.SendBytesAsync([.. Words(12 + 100, Write, 1, client.Pipes[1], 0), .. new byte[50]]);
        client.StopSending();

        await client.AssertDroppedAsync("in the middle of a frame");
        Assert.Equal(0, (await Assert.ThrowsAsync<TransferException>(() => read)).BytesTransferred);
    }

    [Fact]
    public async Task Only_64_clients_can_be_in_their_handshakes_and_only_for_10_seconds()
    {
        using var joined = await JoinAsync(rig);
        var silent = new List<RawClient>();
        while (silent.Count < 64)
        {
            silent.Add(await GreetAsync(rig));
        }

        using var surplus = new RawClient(rig);
        await surplus.AssertDroppedAsync("64 other clients");
        time.Advance(TimeSpan.FromSeconds(9.9));
        Assert.True(await silent[0].SyncAsync());
        time.Advance(TimeSpan.FromSeconds(0.1));

        await Task.WhenAll(silent.Select(client => client.AssertDroppedAsync("within 10 s")));
        silent.ForEach(client => client.Dispose());
        Assert.True(await joined.SyncAsync());
        (await GreetAsync(rig)).Dispose();
    }

    [Fact]
    public async Task A_client_that_never_answers_a_request_is_dropped_while_the_others_answer()
    {
        using var client = await JoinAsync(rig);
        using var giveUp = new CancellationTokenSource();
        var asking = rig.Host.ControlInAsync(SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, 1, 0, Printer.Number, 1), giveUp.Token);
        await client.NextAsync(Control);
        await giveUp.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => asking);
        await client.NextAsync(Abort);

        Assert.Empty(await new ZeroClient(rig.Host).FetchAsync(1));
        await client.SendAsync(StatusDone, Words(0));
        await client.SyncAsync();
        time.Advance(TimeSpan.FromSeconds(4));

        await client.AssertDroppedAsync("did not answer a control request");
    }

    [Fact]
    public async Task A_client_that_never_says_it_has_started_holds_the_device_for_2_seconds()
    {
        using var client = await GreetAsync(rig);
        await client.SendAsync(Describe, Usual);
        await client.NextAsync(Start);
        var settled = rig.SettleAsync();

        await Wait.UntilAsync(() =>
        {
            time.Advance(TimeSpan.FromSeconds(2));
            return settled.IsCompleted;
        });

        Assert.True((bool)(await client.NextAsync(Selection)).Json["selected"]);
    }

    [Fact]
    public async Task A_flood_of_descriptions_ends_the_connection()
    {
        using var client = await JoinAsync(rig);

        for (var count = 0; count < 64; count++)
        {
            await client.SendAsync(Describe, Usual);
        }

        await client.AssertDroppedAsync("at most 64 changes in 10 s");
    }

    [Fact]
    public async Task Text_stays_text_and_a_flood_of_it_is_cut()
    {
        const string Sly = "\\u001b[2J\\n{Text}";
        using var client = await JoinAsync(rig);

        await client.SendAsync(Fault, $$"""{"text":"{{Sly}}"}""");
        await client.SendAsync(Report, $$$"""{"properties":{"{{{Sly}}}":"{{{Sly}}}"},"progress":{"activity":"{{{Sly}}}"}}""");
        for (var count = 0; count < 300; count++)
        {
            await client.SendAsync(Log, $$"""{"text":"{{Sly}}","level":3}""");
        }

        await client.SyncAsync();
        const string Shown = @"\u001b[2J\u000a{Text}";
        var status = rig.StatusOf();
        Assert.Equal((Shown, Shown, Shown), (status.Fault, status.Properties[Shown], status.Progress?.Activity));
        Assert.Equal((199, 101), (rig.Log.Lines.Count(line => line == $"Warning: {Shown}"), status.Counters["droppedLogLines"]));
        await client.SendAsync(Report, $"{{\"counters\":{{{string.Join(',', Enumerable.Range(0, 257).Select(n => $"\"c{n}\":1"))}}}}}");
        await client.AssertDroppedAsync("at most 256 counters");
    }
}
