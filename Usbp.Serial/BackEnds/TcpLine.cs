using System.Net;
using System.Net.Sockets;

namespace Usbp.Serial;

/// <summary>
/// A line whose bytes travel over one TCP connection at a time, with nothing added. DSR and DCD are on while it is connected, and
/// written bytes wait while it is not. It works on every system.
/// </summary>
public sealed class TcpLine : SerialLine
{
    private const int BlockSize = 16 * 1024;
    private const ModemInputs Connected = ModemInputs.Cts | ModemInputs.Dsr | ModemInputs.Dcd;
    private static readonly TimeSpan ConnectTime = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan RetryTime = TimeSpan.FromMilliseconds(500);

    private readonly Socket? listener;
    private volatile Socket? connection;

    private TcpLine(string name, EndPoint endPoint, Socket? listener) => (Name, EndPoint, this.listener) = (name, endPoint, listener);

    /// <inheritdoc/>
    public override string Name { get; }

    /// <summary>Where the line connects to, or where it listens.</summary>
    public EndPoint EndPoint { get; }

    /// <summary>Connects to a server, and again whenever the connection ends.</summary>
    /// <exception cref="UsbpException">The first connection failed.</exception>
    public static async Task<TcpLine> ConnectAsync(string host, int port, CancellationToken cancellationToken = default)
    {
        EndPoint server = IPAddress.TryParse(host, out var address) ? new IPEndPoint(address, port) : new DnsEndPoint(host, port);
        var name = server is IPEndPoint ? $"tcp:{server}" : $"tcp:{host}:{port}";
        try
        {
            var first = await DialAsync(server, cancellationToken).ConfigureAwait(false);
            var line = new TcpLine(name, server, listener: null);
            _ = line.ServeAsync(first);
            return line;
        }
        catch (SocketException failure)
        {
            throw new UsbpException($"Cannot connect to {name}: {failure.Message}.", failure);
        }
    }

    /// <summary>Listens, and serves clients one after another. Whoever can connect can use the line.</summary>
    /// <exception cref="ResourceBusyException">The port is in use.</exception>
    /// <exception cref="UsbpException">The address cannot be listened on.</exception>
    public static TcpLine Listen(IPEndPoint endPoint)
    {
        ArgumentNullException.ThrowIfNull(endPoint);
        Socket? listener = null;
        try
        {
            listener = new Socket(endPoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            listener.Bind(endPoint);
            listener.Listen(1);
        }
        catch (SocketException failure)
        {
            listener?.Dispose();
            var message = $"Cannot listen on {endPoint}: {failure.Message}.";
            throw failure.SocketErrorCode == SocketError.AddressAlreadyInUse
                ? new ResourceBusyException(message, failure)
                : new UsbpException(message, failure);
        }

        var line = new TcpLine($"tcp-listen:{listener.LocalEndPoint}", listener.LocalEndPoint!, listener);
        _ = line.ServeAsync(first: null);
        return line;
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        base.Dispose(disposing);
        if (disposing)
        {
            listener?.Dispose();
            Close(connection);
        }
    }

    private static async Task<Socket> DialAsync(EndPoint server, CancellationToken cancellationToken)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        limit.CancelAfter(ConnectTime);
        try
        {
            await socket.ConnectAsync(server, limit.Token).ConfigureAwait(false);
            return socket;
        }
        catch (Exception failure)
        {
            socket.Dispose();
            if (failure is OperationCanceledException && !cancellationToken.IsCancellationRequested)
            {
                throw new SocketException((int)SocketError.TimedOut);
            }

            throw;
        }
    }

    private static bool IsEnd(Exception failure) => failure is SocketException or OperationCanceledException or ObjectDisposedException;

    private static void Close(Socket? socket)
    {
        try
        {
            // Disposing a socket with a pending receive would reset the connection, and drop what has not been sent yet.
            socket?.Shutdown(SocketShutdown.Both);
        }
        catch (Exception failure) when (IsEnd(failure))
        {
            // It has ended already.
        }

        socket?.Dispose();
    }

    private async Task ServeAsync(Socket? first)
    {
        var (incoming, outgoing) = (new byte[BlockSize], new byte[BlockSize]);
        for (var socket = first; socket is not null || !Closing.IsCancellationRequested; socket = null)
        {
            try
            {
                socket ??= await (listener?.AcceptAsync(Closing).AsTask() ?? DialAsync(EndPoint, Closing)).ConfigureAwait(false);
                connection = socket;
                socket.NoDelay = true;
                socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
                ReportInputs(Connected);
                using var ended = CancellationTokenSource.CreateLinkedTokenSource(Closing);
                var sending = SendAsync(socket, outgoing, ended.Token);

                // A failed send does not end the receiving: what the peer sent before it left is still to be read.
                await ReceiveAsync(socket, incoming).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                await ended.CancelAsync().ConfigureAwait(false);
                await sending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
            catch (Exception failure) when (IsEnd(failure))
            {
                // The line tries again, and its signals tell of the outage.
            }

            Close(socket);
            ReportInputs(ModemInputs.None);
            if (listener is null || socket is null)
            {
                await Task.Delay(RetryTime, Closing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private async Task ReceiveAsync(Socket socket, Memory<byte> block)
    {
        while (true)
        {
            await Received.WaitForRoomAsync(1, Closing).ConfigureAwait(false);
            if (Math.Min(block.Length, Received.Room) is > 0 and var room)
            {
                var length = await socket.ReceiveAsync(block[..room], Closing).ConfigureAwait(false);
                if (length == 0)
                {
                    return;
                }

                Deliver(block.Span[..length]);
            }
        }
    }

    private async Task SendAsync(Socket socket, Memory<byte> block, CancellationToken cancellationToken)
    {
        while (true)
        {
            await Outgoing.WaitForDataAsync(cancellationToken).ConfigureAwait(false);
            if (Outgoing.Peek(block.Span, out var position) is > 0 and var length)
            {
                Outgoing.ConsumeTo(position + await socket.SendAsync(block[..length], cancellationToken).ConfigureAwait(false));
            }
        }
    }
}
