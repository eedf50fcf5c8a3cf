using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Usbp.Soak;

/// <summary>A real <c>usbp run</c> on a free loopback port, and a host for it.</summary>
internal sealed class UsbpProcess : IDisposable
{
    private readonly ChildProcess process;

    public UsbpProcess(string socketPath, string[] arguments, bool measured, long heapLimit)
    {
        SocketPath = socketPath;
        var program = Path.Combine(AppContext.BaseDirectory, "usbp.dll");
        var start = new ProcessStartInfo("dotnet", [program, "run", "--listen", "127.0.0.1:0", "--socket", socketPath, .. arguments]);

        // A killed runtime would leave its debugger's pipes in the temporary folder.
        start.Environment["DOTNET_EnableDiagnostics"] = "0";
        start.Environment["DOTNET_STARTUP_HOOKS"] = measured ? typeof(StartupHook).Assembly.Location : null;
        start.Environment["DOTNET_GCHeapHardLimit"] = heapLimit > 0 ? $"{heapLimit:x}" : null;
        process = ChildProcess.Start(start);
    }

    public string SocketPath { get; }

    public IPEndPoint EndPoint { get; private set; }

    public UsbHost Host { get; private set; }

    public string[] Log => process.StandardError.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public long PeakResidentBytes => ReadStatus("VmHWM") << 10;

    public async Task WaitUntilReadyAsync()
    {
        var ready = await process.WaitForLineAsync("ready: ");
        EndPoint = IPEndPoint.Parse(ready.Split(' ', ';')[4]);
        Host = new UsbHost(EndPoint);
    }

    public Task WaitForLineAsync(string text) => process.WaitForLineAsync(text);

    /// <summary>Enumerates the device, unless the host still has it.</summary>
    /// <returns>Whether the device had left.</returns>
    public async Task<bool> AttachAsync()
    {
        if (await UntilUnpluggedAsync(() => Host.GetDescriptorAsync(DescriptorType.Device)))
        {
            return false;
        }

        await Host.UnplugAsync();
        for (var clock = Stopwatch.StartNew(); ; await Task.Delay(20))
        {
            try
            {
                await Host.EnumerateAsync().WaitAsync(Wait.Patience);
                return true;
            }
            catch (ResourceBusyException) when (clock.Elapsed < Wait.Patience)
            {
                // The server has yet to notice that its last client has gone.
            }
        }
    }

    /// <returns>True if the traffic came to its end, and false if the device left first.</returns>
    public static async Task<bool> UntilUnpluggedAsync(Func<Task> traffic)
    {
        try
        {
            await traffic().WaitAsync(2 * Wait.Patience);
            return true;
        }
        catch (TransferException lost) when (lost.Status == TransferStatus.Disconnected)
        {
            return false;
        }
    }

    /// <summary>Sends a command to the control socket, and returns the status that follows it.</summary>
    public async Task<JsonNode> CommandAsync(string command, params string[] arguments)
    {
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        await socket.ConnectAsync(new UnixDomainSocketEndPoint(SocketPath));
        await socket.SendAsync((byte[])[.. JsonSerializer.SerializeToUtf8Bytes(new { version = 1, command, arguments }), (byte)'\n']);
        using var reader = new StreamReader(new NetworkStream(socket));
        var reply = await reader.ReadLineAsync().WaitAsync(Wait.Patience);
        return JsonNode.Parse(reply ?? "{}")["status"] ?? throw new InvalidOperationException($"'{command}' was answered with: {reply}");
    }

    /// <summary>Handles and the resident size are read first, so that the collection for the heap's size hides nothing.</summary>
    public async Task<Sample> SampleAsync()
    {
        var (handles, threads, resident) = (Directory.GetFileSystemEntries($"/proc/{process.Id}/fd").Length, ReadStatus("Threads"), ReadStatus("VmRSS"));
        await process.StandardInput.WriteLineAsync();
        var heap = Array.ConvertAll((await process.WaitForLineAsync(StartupHook.Answer))[StartupHook.Answer.Length..].Split(' '), long.Parse);
        return new(heap[0] >> 10, heap[1] >> 10, resident, handles, threads);
    }

    /// <summary>Sends SIGKILL after a delay that can be far shorter than a timer's.</summary>
    public Task KillAfterAsync(TimeSpan delay)
    {
        var clock = Stopwatch.StartNew();
        return Task.Run(async () =>
        {
            while (clock.Elapsed < delay)
            {
                Thread.Yield();
            }

            process.Send(Signal.Kill);
            Assert.Equal(128 + (int)Signal.Kill, await process.WaitForExitAsync());
        });
    }

    /// <summary>Checks that nothing has gone wrong inside, and that the process ends in good order.</summary>
    /// <param name="culprit">A driver whose faults were provoked.</param>
    public async Task StopAsync(string? culprit = null)
    {
        var status = await CommandAsync("status");
        Assert.All(["problems", "notUnloaded", "abandoned"], key => Assert.Equal($"{key}: []", $"{key}: {status[key].ToJsonString()}"));
        Assert.All(status["drivers"].AsArray(), driver => Assert.Null((string)driver["fault"]));
        process.Send(Signal.Terminate);
        Assert.Equal(0, await process.WaitForExitAsync());
        var errors = Log.Where(line => (line.Split(' ') is [_, "error", _, var subject, ..] && subject != culprit) || line.Contains("OutOfMemory")).ToList();
        Assert.True(errors.Count == 0, string.Join('\n', errors.Take(10)));
    }

    public void Dispose() => process.Dispose();

    private long ReadStatus(string key) => long.Parse(
        File.ReadLines($"/proc/{process.Id}/status").First(line => line.StartsWith($"{key}:", StringComparison.Ordinal))[(key.Length + 1)..].TrimEnd('k', 'B'),
        CultureInfo.InvariantCulture);
}
