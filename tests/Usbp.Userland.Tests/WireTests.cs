using System.Text.Json.Nodes;
using static Usbp.Userland.Tests.RawClient;

namespace Usbp.Userland.Tests;

/// <summary>What docs/userland-protocol.md promises to clients in other languages.</summary>
public sealed class WireTests
{
    [Fact]
    public async Task A_client_from_the_future_that_sends_a_byte_at_a_time_is_understood()
    {
        var slot = new EndpointSlot { Direction = UsbDirection.In, Types = [TransferType.Bulk], MaxPacketSize = 512 };
        var table = new ControllerCapabilities { Name = "tiny", Slots = [slot] };
        await using var rig = await Rig.StartAsync(new() { Capabilities = table });
        using var client = new RawClient(rig);
        var hello = """{"version":7,"colour":{"a":[1]}}"""u8.ToArray();

        foreach (var each in (byte[])[.. "USBP"u8, .. Words(hello.Length, Hello), .. hello, .. Words(3, 77), 1, 2, 3])
        {
            await client.SendBytesAsync([each]);
        }

        var expected = """
            {"version":1,"name":"userland","controller":{"name":"tiny","description":"","slots":[{"direction":"in","types":["bulk"],"maxPacketSize":512}],
            "maxSpeed":"high","controlPacketSize":64,"transmitFifos":[],"maxInterfaces":32,"maxControlTransfer":65535,"maxConfigurationLength":65535,
            "supportsAlternateSettings":true,"supportsStall":true,"supportsWedge":true,"supportsZeroLengthPackets":true,"supportsPullUp":true,
            "supportsRemoteWakeup":true,"supportsBos":true,"hidesHalts":false,"acknowledgesControlWrites":false,
            "stallsAfterAbandonedRequest":false,"hidesPartialTransfers":false,"renumbersDescriptors":false}}
            """;
        var welcome = (await client.NextAsync(Welcome)).Json;
        Assert.All(
            JsonNode.Parse(expected)["controller"].AsObject(),
            pair => Assert.Equal(pair.Value.ToJsonString(), welcome["controller"][pair.Key].ToJsonString()));
        Assert.Equal((1, "userland"), ((int)welcome["version"], (string)welcome["name"]));
        Assert.Equal(Words(77), (await client.NextAsync(Unsupported)).Payload);
    }

    [Fact]
    public async Task A_description_with_every_key_is_placed_and_its_numbers_come_back()
    {
        await using var rig = await Rig.StartAsync();
        using var client = await GreetAsync(rig);

        await client.SendAsync(Describe, """
            {"interfaces":[{"class":255,"subclass":1,"protocol":2,"name":"One",
            "descriptors":[{"type":36,"fields":[{"bytes":"0a0B"},{"interface":0},{"endpoint":0}]},{"type":36,"fields":[{"string":0}]}],
            "endpoints":[{"type":"interrupt","direction":"in","bytesPerInterval":8,"intervalMicroseconds":1000,"preferredNumber":5}]}],
            "strings":["Text"],"identity":{"class":{"class":255,"subclass":3},"vendorId":4617,"productId":7,"product":"Thing"},"controlEndpoint":"shared",
            "claims":[{"kind":"vendor","request":9}],"function":{"class":255},"remoteWakeup":true,
            "deviceCapabilities":[{"type":4,"data":"0000000000000000000000000000000000"}],
            "windowsDriver":"WINUSB","windowsInterfaceGuid":"11111111-2222-3333-4444-555555555555","webUsb":true,"landingPage":"https://device.example/",
            "reenumeration":"onHostReset"}
            """);
        await client.SendAsync(Started);
        await rig.Host.EnumerateAsync();
        var placed = (await client.NextAsync(Configured)).Json.AsObject();
        var answer = rig.Host.ControlOutAsync(SetupPacket.Out(RequestKind.Vendor, RequestRecipient.Device, 9, 0x0102, 0x0304, 1), new byte[] { 0x55 });

        Assert.Equal([.. Words(1, 1, -1, -1), 0x40, 9, 2, 1, 4, 3, 1, 0, 0x55], (await client.NextAsync(Control)).Payload);
        await client.SendAsync(Reply, Words(1, 3));
        await answer;
        Assert.Equal(Words(1), (await client.NextAsync(Status)).Payload);
        await client.SendAsync(StatusDone, Words(1));
        Assert.Equal("""{"class":255,"subclass":3,"protocol":0}""", placed["identity"]["class"].ToJsonString());
        placed.Remove("identity");
        Assert.Equal(
            """{"period":1,"description":1,"speed":"high","interfaces":[{"number":0,"setting":0}],"endpoints":"""
            + """[{"address":133,"maxPacketSize":8,"packetsPerInterval":1,"intervalMicroseconds":1000,"pipe":1}]}""",
            placed.ToJsonString());
        var descriptors = rig.Host.Device.Interfaces[0].Descriptors;
        Assert.Equal([6, 36, 0x0A, 0x0B, 0, 0x85], descriptors[0].ToArray());
        Assert.Equal("Text", await rig.Host.GetStringAsync(descriptors[1].Span[2]));
    }

    [Fact]
    public async Task A_new_setting_is_announced_before_its_cancellations_and_an_old_pipe_reaches_no_host()
    {
        await using var rig = await Rig.StartAsync();
        using var client = await JoinAsync(rig);
        var (fromHost, toHost) = (client.Pipes[0], client.Pipes[1]);
        await client.SendAsync(Read, Words(1, fromHost, 512));
        await client.SyncAsync();

        await rig.Host.SetInterfaceAsync(0, 0);

        var first = await client.NextAsync(frame => frame.Type is Alternate or Complete);
        Assert.Equal("""{"interface":0,"setting":0,"restarted":true,"pipes":[3,4,0,0]}""", first.Json.ToJsonString());
        Assert.Equal(Words(1, 1, 0), (await client.NextAsync(Complete)).Payload);
        await client.SendAsync(Write, [.. Words(2, toHost, 0), 0xAA]);
        await client.SendAsync(Write, [.. Words(3, client.Pipes[1], 0), 0xBB]);
        Assert.Equal(Words(2, 1, 0), (await client.NextAsync(Complete)).Payload);
        var buffer = new byte[512];
        Assert.Equal((1, (byte)0xBB), (await rig.Host.ReadAsync(rig.Host.Device.Interfaces[0].BulkIn, buffer), buffer[0]));
        await client.SendAsync(Halt, Words(client.Pipes[1], 2));
        Assert.Equal(Words(4, 2, 1), (await client.NextAsync(frame => frame.Type == Halted && frame.Word(2) == 1)).Payload);
    }
}
