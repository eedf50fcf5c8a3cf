using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Usbp.Controllers;
using Usbp.Plugins.Zero;
using Usbp.Userland;

namespace Usbp.Cli.Tests;

public sealed class ControlProtocolTests : ToolTest
{
    [Fact]
    public async Task The_documented_messages_are_the_ones_on_the_wire()
    {
        await RunAsync();
        var reply = await AskAsync($$"""{"version":1,"command":"add","arguments":["mass:image=b.img,size=1M"],"directory":"{{Folder.Path}}","later":[]}""");

        Assert.StartsWith("""{"version":1,"status":{""", reply);
        Assert.Equal("mass", (string)JsonNode.Parse(reply)["status"]["selected"][0]["name"]);
        Assert.True(File.Exists(Folder["b.img"]));
        Assert.StartsWith("""{"version":1,"error":{"kind":"failed","message":"mass""", await AskAsync(
            $$"""{"version":1,"command":"add","arguments":["mass:image=gone.img"],"directory":"{{Folder.Path}}"}"""));
    }

    [Fact]
    public async Task A_wrong_request_gets_its_reason_and_costs_nothing()
    {
        await RunAsync("zero");
        (string Request, string Reason)[] cases =
        [
            ("{", "not valid JSON"),
            ("{}", "needs the key 'version'"),
            ("""{"version":2,"command":"status"}""", "only version 1"),
            ("""{"version":1,"command":"stats"}""", "Did you mean 'status'?"),
            ("""{"version":1,"command":"switch"}""", "from 1 to 256 arguments"),
            ("""{"version":1,"command":"add","arguments":[{}]}""", "must be a single value"),
            ("""{"version":1,"command":"add","arguments":["hid"],"directory":"here"}""", "must be a full path"),
            ("{" + new string(' ', 1 << 20), "longer than the limit of 1 MiB"),
        ];
        foreach (var (request, reason) in cases)
        {
            var error = JsonNode.Parse(await AskAsync(request))["error"];
            Assert.Equal("settings", (string)error["kind"]);
            Assert.Contains(reason, (string)error["message"]);
        }

        Assert.Equal("zero", (await UsbpAsync("status", "--json")).Selected);
    }

    [Fact]
    public async Task Unfinished_handshakes_of_either_kind_are_64_at_most_and_last_10_seconds()
    {
        var time = new FakeTimeProvider();
        using var listener = SocketClaim.Listen(new(SocketFile, IsDefault: false));
        await using var userland = new UserlandServer(new InMemoryController(), _ => Task.CompletedTask, new() { TimeProvider = new FakeTimeProvider() });
        await using var server = new ControlServer(listener, (_, _) => Task.FromResult<JsonNode>(new JsonObject()), userland, NullLogger.Instance, time);
        var idle = new List<NetworkStream>();
        for (var i = 0; i < 64; i++)
        {
            idle.Add(Own(await ConnectAsync((i % 3) switch { 0 => "", 1 => "{", _ => "US" })));
        }

        using (var oneMore = new StreamReader(await ConnectAsync("")))
        {
            Assert.Contains("64 other clients", await oneMore.ReadLineAsync());
        }

        time.Advance(TimeSpan.FromSeconds(10));
        await Task.WhenAll(idle.Select(stream => stream.CopyToAsync(Stream.Null).ContinueWith(_ => { }, TaskScheduler.Default))).WaitAsync(Wait.Patience);
        Assert.Equal("""{"version":1,"status":{}}""", await AskAsync("""{"version":1,"command":"status"}"""));
    }

    [Fact]
    public async Task A_userland_driver_joins_through_the_same_socket_and_leaves_when_removed()
    {
        var run = await RunAsync();
        var serving = UserlandClient.RunAsync(new ZeroDriver(new() { Mode = ZeroMode.Loopback }), new() { SocketPath = SocketFile });
        var host = await PlugAsync(run.Output.ToString());
        var loop = host.Device.GetInterface(UsbClass.Vendor);
        var echo = new byte[512];

        await host.WriteAsync(loop.BulkOut, "hello"u8.ToArray());
        Assert.Equal("hello"u8.ToArray(), echo[..await host.ReadAsync(loop.BulkIn, echo)]);

        Assert.Equal("", (await UsbpAsync("remove", (await UsbpAsync("status", "--json")).Selected, "--json")).Selected);
        await serving.WaitAsync(Wait.Patience);
    }

    private async Task<NetworkStream> ConnectAsync(string firstBytes)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        await socket.ConnectAsync(new UnixDomainSocketEndPoint(SocketFile));
        var stream = new NetworkStream(socket, ownsSocket: true);
        if (firstBytes.Length > 0)
        {
            await stream.WriteAsync(Encoding.UTF8.GetBytes(firstBytes));
        }

        return stream;
    }

    private async Task<string> AskAsync(string request)
    {
        using var reader = new StreamReader(await ConnectAsync(request + "\n"));
        return await reader.ReadLineAsync().WaitAsync(Wait.Patience);
    }
}
