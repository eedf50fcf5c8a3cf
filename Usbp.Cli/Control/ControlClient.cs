using System.Net.Sockets;
using System.Text.Json;
using System.Text.Json.Nodes;
using Usbp.Userland;

namespace Usbp.Cli;

/// <summary>Asks a running device, through its control socket.</summary>
internal sealed class ControlClient(SocketPath path)
{
    /// <summary>A change can wait for several drivers that do not stop, and for an image to be formatted.</summary>
    private static readonly TimeSpan ChangeTime = TimeSpan.FromMinutes(2);

    public Task<JsonObject> GetStatusAsync(CancellationToken stop) => SendAsync(new("status", [], null), UsbpLimits.HandshakeTime, stop);

    /// <returns>The status once the change is in force.</returns>
    public Task<JsonObject> ChangeAsync(string command, IReadOnlyList<string> arguments, CancellationToken stop) =>
        SendAsync(new(command, arguments, Environment.CurrentDirectory), ChangeTime, stop);

    private async Task<JsonObject> SendAsync(ControlRequestLine request, TimeSpan patience, CancellationToken stop)
    {
        path.CheckFolder();
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        deadline.CancelAfter(patience);
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(OwnerOnlySocket.AddressOf(path.Path), deadline.Token);
            await using var stream = new NetworkStream(socket);
            await JsonLine.WriteAsync(stream, request.ToJson(), deadline.Token);
            var reply = await JsonLine.ReadAsync(stream, JsonLine.LongestReply, deadline.Token);
            return reply.Length > 0 ? ControlRequestLine.ParseReply(reply) : throw new EndOfStreamException();
        }
        catch (Exception failure) when (failure is SocketException or IOException or JsonException or OperationCanceledException && !stop.IsCancellationRequested)
        {
            throw new UsbpException(
                failure switch
                {
                    SocketException { SocketErrorCode: SocketError.AccessDenied } => $"Only the user who runs the device can use {path.Path}.",
                    SocketException => $"No device is running at {path.Path}. Start one with 'usbp run', or name its socket with --socket.",
                    IOException => $"The device at {path.Path} closed the connection without an answer.",
                    JsonException => $"What listens at {path.Path} is not usbp.",
                    _ => $"The device at {path.Path} did not answer in {patience.TotalSeconds:0} s.",
                },
                failure);
        }
    }
}
