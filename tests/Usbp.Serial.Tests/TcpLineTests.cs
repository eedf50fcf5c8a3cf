using System.Net;
using System.Net.Sockets;

namespace Usbp.Serial.Tests;

public sealed class TcpLineTests
{
    [Fact]
    public async Task A_listening_line_serves_one_client_after_another_and_keeps_bytes_between_them()
    {
        using var line = TcpLine.Listen(new IPEndPoint(IPAddress.Loopback, 0));
        for (byte visit = 0; visit < 2; visit++)
        {
            await line.WriteAsync(new[] { visit });
            using (var client = new TcpClient())
            {
                await client.ConnectAsync((IPEndPoint)line.EndPoint);
                Assert.Equal([visit], await client.GetStream().ReceiveAsync(1));
                Assert.Equal(Lines.Ready, line.Inputs);
                await Lines.AssertCarriesAsync(client.GetStream(), line, Lines.Noise(1_000_000));
                await Lines.AssertCarriesAsync(line, client.GetStream(), Lines.Noise(1_000_000));
            }

            await Wait.UntilAsync(() => line.Inputs == ModemInputs.None);
        }
    }

    [Fact]
    public async Task A_connecting_line_connects_again()
    {
        using var server = new TcpListener(IPAddress.Loopback, 0);
        server.Start();
        using var line = await TcpLine.ConnectAsync("127.0.0.1", ((IPEndPoint)server.LocalEndpoint).Port);

        for (var visit = 0; visit < 2; visit++)
        {
            using var peer = await server.AcceptTcpClientAsync().SoonAsync();
            await Lines.AssertCarriesAsync(peer.GetStream(), line, Lines.Noise(100, visit));
            await Lines.AssertCarriesAsync(line, peer.GetStream(), Lines.Noise(100, visit));
        }
    }

    [Fact]
    public async Task A_refused_connection_and_a_busy_port_are_named()
    {
        using var deaf = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        deaf.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var address = (IPEndPoint)deaf.LocalEndPoint;

        var refused = await Assert.ThrowsAsync<UsbpException>(() => TcpLine.ConnectAsync("127.0.0.1", address.Port));
        deaf.Listen();

        Assert.StartsWith($"Cannot connect to tcp:{address}", refused.Message);
        Assert.Contains($"{address}", Assert.Throws<ResourceBusyException>(() => TcpLine.Listen(address)).Message);
    }
}
