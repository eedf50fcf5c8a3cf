using System.Net.Sockets;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Usbp.Controllers;
using Usbp.Userland;

namespace Usbp.Cli;

/// <summary>
/// Serves the control socket. A connection carries one request and one reply, or else belongs to a userland interface.
/// A client that misbehaves costs only its own connection.
/// </summary>
internal sealed class ControlServer : IAsyncDisposable
{
    private readonly Socket listener;
    private readonly Func<ControlRequestLine, CancellationToken, Task<JsonNode>> answer;
    private readonly UserlandServer userland;
    private readonly ILogger logger;
    private readonly TimeProvider time;
    private readonly CancellationTokenSource closing = new();
    private readonly Task accepting;
    private int handshakes;

    public ControlServer(
        Socket listener, Func<ControlRequestLine, CancellationToken, Task<JsonNode>> answer, UserlandServer userland, ILogger logger, TimeProvider? time = null)
    {
        (this.listener, this.answer, this.userland) = (listener, answer, userland);
        (this.logger, this.time) = (logger, time ?? TimeProvider.System);
        accepting = Task.Run(AcceptAsync);
    }

    /// <summary>Stops accepting, and gives up what is under way. The listener and the userland server are their owner's to dispose.</summary>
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
        using var owned = client;
        try
        {
            await using var stream = new NetworkStream(client);
            if (await ConverseAsync(stream) is { } reply)
            {
                using var deadline = new CancellationTokenSource(UsbpLimits.HandshakeTime, time);
                await JsonLine.WriteAsync(stream, reply, deadline.Token);
            }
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

    /// <returns>The reply, or null for a userland client, once it has gone.</returns>
    private async Task<JsonObject?> ConverseAsync(NetworkStream stream)
    {
        try
        {
            var (request, session) = await GreetAsync(stream);
            await session;
            return request is null ? null : ControlRequestLine.Success(await answer(ControlRequestLine.Parse(request), closing.Token));
        }
        catch (UsbpException failure)
        {
            return ControlRequestLine.Failure(failure);
        }
    }

    /// <summary>Sees a connection through its handshake. Both kinds share one count, and one deadline from the moment of connecting.</summary>
    private async Task<(byte[]? Request, Task Session)> GreetAsync(NetworkStream stream)
    {
        using var deadline = new CancellationTokenSource(UsbpLimits.HandshakeTime, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, closing.Token);
        try
        {
            if (Interlocked.Increment(ref handshakes) > UsbpLimits.Handshakes)
            {
                throw new ResourceBusyException($"{UsbpLimits.Handshakes} other clients of the control socket have not finished their handshake. Try again.");
            }

            var first = new byte[1];
            if (await stream.Socket.ReceiveAsync(first, SocketFlags.Peek, either.Token) == 0)
            {
                // That is how another usbp checks whether the socket is live.
                return (null, Task.CompletedTask);
            }

            if (first[0] == '{')
            {
                return (await JsonLine.ReadAsync(stream, JsonLine.LongestRequest, either.Token), Task.CompletedTask);
            }

            var greeted = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            var session = userland.ServeAsync(stream.Socket, greeted.SetResult);
            using (deadline.Token.Register(() => SocketLink.ShutDown(stream.Socket, SocketShutdown.Receive)))
            {
                await Task.WhenAny(greeted.Task, session);
            }

            return (null, session);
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
