using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Usbp.Controllers;

/// <summary>Serves any number of devices on one TCP port, to the stock <c>usbip</c> tool and other USB/IP clients.</summary>
public sealed class UsbIpServer : IAsyncDisposable
{
    private static readonly TimeSpan RefusalLogPeriod = TimeSpan.FromSeconds(1);

    private readonly UsbIpServerOptions options;
    private readonly Lock gate = new();
    private readonly SortedDictionary<int, UsbIpController> controllers = [];
    private readonly HashSet<Socket> handshakes = [];
    private Socket? listener;
    private Task accepting = Task.CompletedTask;
    private long quietUntil;
    private bool disposed;

    /// <summary>Makes a server that listens once it, or one of its controllers, is started.</summary>
    /// <exception cref="SettingsException">It would listen beyond loopback with no list of allowed clients.</exception>
    public UsbIpServer(UsbIpServerOptions? options = null, ILoggerFactory? loggerFactory = null)
    {
        this.options = options ?? new();
        EndPoint = this.options.Listen;
        UseLogs(loggerFactory);
        if (!IPAddress.IsLoopback(EndPoint.Address) && this.options.Allow.Count == 0)
        {
            throw new SettingsException(
                $"USB/IP has no authentication, so listening on {EndPoint} needs a list of the addresses or ranges that may connect (--allow).");
        }
    }

    /// <summary>Where the server listens. Once it has started, this has the real port.</summary>
    public IPEndPoint EndPoint { get; private set; }

    internal ILogger Logger { get; private set; } = NullLogger.Instance;

    internal TimeSpan Patience { get; init; } = UsbpLimits.HandshakeTime;

    internal IReadOnlyList<UsbIpController> Controllers
    {
        get
        {
            lock (gate)
            {
                return [.. controllers.Values];
            }
        }
    }

    /// <summary>Makes the controller for one more device. It gets the first free bus ID: <c>1-1</c>, <c>1-2</c> and so on.</summary>
    /// <param name="capabilities">The table to wear. The default is <see cref="ControllerProfiles.Generic"/>.</param>
    public UsbIpController CreateController(ControllerCapabilities? capabilities = null) => new(this, capabilities, ownsServer: false);

    /// <summary>Begins to listen, unless the server does already.</summary>
    /// <exception cref="UsbpException">The port is taken or cannot be used.</exception>
    public void Start()
    {
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            if (listener is null)
            {
                var socket = listener = Listen(options.Listen);
                EndPoint = (IPEndPoint)socket.LocalEndPoint!;
                using var flow = ExecutionContext.SuppressFlow();
                accepting = Task.Run(() => AcceptAsync(socket));
            }
        }
    }

    /// <summary>Stops listening and unplugs every host. The devices are their owners' to dispose.</summary>
    public async ValueTask DisposeAsync()
    {
        lock (gate)
        {
            disposed = true;
            listener?.Dispose();
            foreach (var socket in handshakes)
            {
                SocketLink.ShutDown(socket, SocketShutdown.Both);
            }
        }

        await accepting.ConfigureAwait(false);
        foreach (var controller in Controllers)
        {
            await controller.DisconnectAsync(default).ConfigureAwait(false);
        }
    }

    /// <summary>Gives a server that has no log of its own the log of its first device.</summary>
    internal void UseLogs(ILoggerFactory? loggerFactory) =>
        Logger = Logger is NullLogger && loggerFactory is not null ? loggerFactory.CreateLogger("Usbp.UsbIp") : Logger;

    /// <returns>The controller's port on bus 1.</returns>
    internal int Register(UsbIpController controller)
    {
        lock (gate)
        {
            var port = Enumerable.Range(1, controllers.Count + 1).First(number => !controllers.ContainsKey(number));
            controllers.Add(port, controller);
            return port;
        }
    }

    internal void Unregister(int port, UsbIpController controller)
    {
        lock (gate)
        {
            if (controllers.GetValueOrDefault(port) == controller)
            {
                controllers.Remove(port);
            }
        }
    }

    /// <summary>Logs a client that never got a device, but not so often that a flood of them fills the log.</summary>
    internal void LogRefusal(EndPoint? client, string cause)
    {
        var now = Environment.TickCount64;
        if (now >= Interlocked.Read(ref quietUntil))
        {
            Interlocked.Exchange(ref quietUntil, now + (long)RefusalLogPeriod.TotalMilliseconds);
            Logger.Dropped(client, cause);
        }
    }

    private static Socket Listen(IPEndPoint at)
    {
        Socket? socket = null;
        try
        {
            socket = new Socket(at.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(at);
            socket.Listen();
            return socket;
        }
        catch (SocketException failure)
        {
            socket?.Dispose();
            throw failure.SocketErrorCode == SocketError.AddressAlreadyInUse
                ? new ResourceBusyException($"Cannot listen on {at}: the port is in use. Stop the program that has it, or pick another.", failure)
                : new UsbpException($"Cannot listen on {at}: {failure.Message}.", failure);
        }
    }

    private async Task AcceptAsync(Socket socket)
    {
        while (!Volatile.Read(ref disposed))
        {
            try
            {
                Admit(await socket.AcceptAsync().ConfigureAwait(false));
            }
            catch (Exception failure) when (failure is SocketException or ObjectDisposedException)
            {
                if (!Volatile.Read(ref disposed))
                {
                    // Most likely the process is out of file handles, which takes a moment to pass.
                    Logger.AcceptFailed(failure.Message);
                    await Task.Delay(100).ConfigureAwait(false);
                }
            }
        }
    }

    private void Admit(Socket socket)
    {
        var client = (IPEndPoint)socket.RemoteEndPoint!;
        string? refusal;
        lock (gate)
        {
            refusal = disposed ? "came as the server stopped"
                : !IsAllowed(client.Address) ? "is not among the allowed clients"
                : handshakes.Count >= UsbpLimits.Handshakes ? $"came while {UsbpLimits.Handshakes} others had not finished their handshake"
                : null;
            if (refusal is null)
            {
                handshakes.Add(socket);
            }
        }

        if (refusal is not null)
        {
            LogRefusal(client, refusal);
            socket.Dispose();
            return;
        }

        // One asynchronous call would tie the socket to .NET's event thread, which would then wake for every packet of the connection.
        new Thread(() => Greet(socket), maxStackSize: 256 << 10) { IsBackground = true, Name = "USB/IP handshake" }.UnsafeStart();
    }

    private void Greet(Socket socket)
    {
        var imported = new UsbIpHandshake(this, socket).Run();
        lock (gate)
        {
            handshakes.Remove(socket);
        }

        if (!imported)
        {
            socket.Dispose();
        }
    }

    private bool IsAllowed(IPAddress address)
    {
        address = address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
        return options.Allow.Count == 0 || address.Equals(IPAddress.Loopback) || address.Equals(IPAddress.IPv6Loopback)
            || options.Allow.Any(range => range.Contains(address));
    }
}
