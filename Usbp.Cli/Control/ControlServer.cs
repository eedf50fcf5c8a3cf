using System.Net.Sockets;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;

namespace Usbp.Cli;

/// <summary>Serves the control socket: one request and one reply on each connection. A client that misbehaves costs only its own.</summary>
internal sealed class ControlServer : IAsyncDisposable
{
    private readonly Socket listener;
    private readonly Func<ControlRequestLine, CancellationToken, Task<JsonNode>> answer;
    private readonly ILogger logger;
    private readonly TimeProvider time;
    private readonly CancellationTokenSource closing = new();
    private readonly Task accepting;
    private int handshakes;

    public ControlServer(Socket listener, Func<ControlRequestLine, CancellationToken, Task<JsonNode>> answer, ILogger logger, TimeProvider? time = null)
    {
        (this.listener, this.answer, this.logger, this.time) = (listener, answer, logger, time ?? TimeProvider.System);
        accepting = Task.Run(AcceptAsync);
    }

    /// <summary>Stops accepting and drops every client. The listener is its owner's to dispose.</summary>
    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        await accepting;
    }

    private async Task AcceptAsync()
    {
        while (!closing.IsCancellationRequested)
        {
            try
            {
                _ = ServeAsync(await listener.AcceptAsync(closing.Token));
            }
            catch (Exception failure) when (failure is SocketException or OperationCanceledException)
            {
                // Most likely the process is out of file handles, which takes a moment to pass.
                await Task.Delay(100, closing.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private async Task ServeAsync(Socket client)
    {
        try
        {
            await using var stream = new NetworkStream(client, ownsSocket: true);
            JsonObject reply;
            try
            {
                reply = ControlRequestLine.Success(await answer(ControlRequestLine.Parse(await GreetAsync(stream)), closing.Token));
            }
            catch (UsbpException failure)
            {
                reply = ControlRequestLine.Failure(failure);
            }

            using var deadline = new CancellationTokenSource(UsbpLimits.HandshakeTime, time);
            await JsonLine.WriteAsync(stream, reply, deadline.Token);
        }
        catch (Exception failure) when (failure is IOException or SocketException or OperationCanceledException or ObjectDisposedException)
        {
            logger.ClientDropped(failure.Message);
        }
        catch (Exception failure)
        {
            logger.ClientFailed(failure);
        }
    }

    private async Task<byte[]> GreetAsync(NetworkStream stream)
    {
        using var deadline = new CancellationTokenSource(UsbpLimits.HandshakeTime, time);
        using var link = closing.Token.Register(deadline.Cancel);
        try
        {
            return Interlocked.Increment(ref handshakes) <= UsbpLimits.Handshakes
                ? await JsonLine.ReadAsync(stream, JsonLine.LongestRequest, deadline.Token)
                : throw new ResourceBusyException($"{UsbpLimits.Handshakes} other clients of the control socket have not finished their handshake. Try again.");
        }
        catch (OperationCanceledException) when (!closing.IsCancellationRequested)
        {
            throw new UsbpException($"The request did not arrive within {UsbpLimits.HandshakeTime.TotalSeconds:0} s.");
        }
        finally
        {
            Interlocked.Decrement(ref handshakes);
        }
    }
}
