using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Usbp.Userland;

/// <summary>Lets other processes serve interfaces of a device, over Unix sockets. Clients are not trusted. It can be used from any thread.</summary>
/// <example>
/// <code>
/// await using var server = new UserlandServer(device.Controller, client => device.AddAsync(client, client.Name));
/// server.Listen("/run/mydevice/userland.sock");
/// </code>
/// </example>
public sealed class UserlandServer : IAsyncDisposable
{
    private const string DefaultName = "userland";
    private const int LongestName = 64;

    private readonly Lock gate = new();
    private readonly UsbController controller;
    private readonly CancellationTokenSource stopping = new();
    private readonly HashSet<Task> work = [];
    private readonly Dictionary<ClientSession, Action?> handshakes = [];
    private readonly HashSet<string> names = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Makes a server that has no socket yet.</summary>
    /// <param name="controller">The device's controller, whose capabilities clients are sent.</param>
    /// <param name="add">
    /// Adds a client's driver to the device, or throws to refuse the client. The driver removes itself when its client is gone,
    /// and removing it from the device ends the connection.
    /// </param>
    /// <param name="options">The log and the clock.</param>
    public UserlandServer(UsbController controller, Func<UserlandDriver, Task> add, UserlandServerOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(controller);
        ArgumentNullException.ThrowIfNull(add);
        (this.controller, AddAsync, Time) = (controller, add, options?.TimeProvider ?? TimeProvider.System);
        Logger = (options?.LoggerFactory ?? NullLoggerFactory.Instance).CreateLogger("Usbp.Userland");
    }

    internal Func<UserlandDriver, Task> AddAsync { get; }

    internal TimeProvider Time { get; }

    internal ILogger Logger { get; }

    internal ControllerCapabilities Capabilities => controller.Capabilities;

    /// <summary>Accepts clients, until the server is disposed, on a new socket that only this user can use. It replaces one that a dead process left.</summary>
    /// <exception cref="ResourceBusyException">Another process listens there, or there is a file of that name.</exception>
    /// <exception cref="UsbpException">The socket cannot be made.</exception>
    public void Listen(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(stopping.IsCancellationRequested, this);
            var listener = OwnerOnlySocket.Listen(path);
            Track(() => AcceptAsync(listener));
        }
    }

    /// <summary>Serves a client that the application accepted itself, and closes its socket.</summary>
    /// <param name="socket">A connected stream socket from which nothing has been read. A client's first bytes are <c>USBP</c>.</param>
    /// <returns>A task that ends when the client is gone and its interfaces have left the device. It never fails.</returns>
    public Task ServeAsync(Socket socket) => ServeAsync(socket, null);

    /// <summary>Also tells a caller who counts handshakes of its own when this one has ended.</summary>
    internal Task ServeAsync(Socket socket, Action? handshakeEnded)
    {
        ArgumentNullException.ThrowIfNull(socket);
        lock (gate)
        {
            var session = new ClientSession(this, socket);
            if (handshakes.Count < UsbpLimits.Handshakes)
            {
                handshakes.Add(session, handshakeEnded);
            }
            else
            {
                session.Drop($"{UsbpLimits.Handshakes} other clients have not finished their handshakes");
            }

            return Track(() => session.RunAsync(stopping.Token));
        }
    }

    /// <summary>Stops listening, tells each client, and waits until their interfaces have left the device.</summary>
    public async ValueTask DisposeAsync()
    {
        Task[] running;
        lock (gate)
        {
            running = [stopping.CancelAsync(), .. work];
        }

        await Task.WhenAll(running).ConfigureAwait(false);
    }

    /// <summary>A client describes itself before it joins the device, and may need its name for that, so the name is settled here.</summary>
    internal string ClaimName(string? wanted)
    {
        if (wanted is not null && (wanted.Length is 0 or > LongestName || wanted.Any(c => char.IsControl(c) || char.IsWhiteSpace(c))))
        {
            throw new ProtocolException($"a name is 1 to {LongestName} characters with no spaces");
        }

        lock (gate)
        {
            var name = wanted ?? DefaultName;
            for (var count = 2; !names.Add(name); count++)
            {
                name = wanted is null ? $"{DefaultName}-{count}" : throw new UsbpException($"another client is named '{wanted}'; give this one another name");
            }

            return name;
        }
    }

    internal void EndHandshake(ClientSession session) => Forget(session, null);

    internal void Forget(ClientSession session, string? name)
    {
        lock (gate)
        {
            handshakes.Remove(session, out var ended);
            ended?.Invoke();
            names.Remove(name ?? "");
        }
    }

    private Task Track(Func<Task> start)
    {
        var task = Task.Run(start);
        work.Add(task);
        task.ContinueWith(Untrack, TaskScheduler.Default);
        return task;
    }

    private void Untrack(Task ended)
    {
        lock (gate)
        {
            work.Remove(ended);
        }
    }

    private async Task AcceptAsync(Socket listener)
    {
        // Disposing the listener also deletes its file.
        using var owned = listener;
        while (!stopping.IsCancellationRequested)
        {
            try
            {
                _ = ServeAsync(await listener.AcceptAsync(stopping.Token));
            }
            catch (OperationCanceledException)
            {
                return;
            }
            catch (SocketException failure)
            {
                // The process may be out of descriptors for a while.
                Logger.AcceptFailed(failure.Message);
                await Task.Delay(TimeSpan.FromSeconds(1), stopping.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }
}
