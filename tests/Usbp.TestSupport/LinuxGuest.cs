using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Xunit;

namespace Usbp.TestSupport;

/// <summary>How a script ended, with its standard output and error combined.</summary>
public sealed record GuestResult(int ExitCode, string Output);

/// <summary>A script failed or timed out, the kernel logged a fault, or the guest stopped.</summary>
public sealed class GuestException(string message) : Exception(message);

/// <summary>
/// Debian's kernel under QEMU, as a real USB host. It boots on first use and serves every class of the
/// assembly that is marked <c>[Collection(LinuxGuest.Collection)]</c>. See docs/testing.md.
/// </summary>
public sealed partial class LinuxGuest : IAsyncLifetime
{
    public const string Collection = "Linux guest";

    // These three match tests/guest/boot.
    private const int PortSlots = 64;
    private const int FirstPort = 20000;
    private static readonly IPAddress Address = IPAddress.Parse("10.0.2.100");

    private static readonly TimeSpan DefaultTimeout = TimeSpan.FromMinutes(5);

    private readonly Lazy<string> _state = new(CreateStateFolder);
    private readonly Lazy<GuestMachine> _machine;
    private readonly int[] _ports = new int[PortSlots];
    private int _nextSlot;

    public LinuxGuest() => _machine = new(() => new GuestMachine(_state.Value, PortSlots));

    /// <summary>A folder that both sides can write, at the same path. Scripts start in it and know it as <c>$SHARED</c>.</summary>
    public string SharedFolder => Path.Combine(_state.Value, "shared");

    /// <summary>Makes an empty folder inside <see cref="SharedFolder"/> for one test. It lasts as long as the guest.</summary>
    public string CreateSharedFolder() => Directory.CreateDirectory(Path.Combine(SharedFolder, Guid.NewGuid().ToString("N")[..8])).FullName;

    /// <summary>Quotes text as one word of a script.</summary>
    public static string Quote(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    /// <summary>Runs a bash script as root, with errexit and pipefail, and returns its output. Scripts can run concurrently.</summary>
    /// <exception cref="GuestException">The script failed or timed out.</exception>
    public async Task<string> RunAsync(string script, TimeSpan? timeout = null, CancellationToken cancellationToken = default)
    {
        // On the script's first line, so that the line numbers hold.
        const string NameFailedCommand = """trap '[[ $- != *e* ]] || echo "Failed at line $LINENO: $BASH_COMMAND" >&2' ERR; """;
        var result = await ExecuteAsync(NameFailedCommand, script, timeout, cancellationToken);
        return result.ExitCode == 0 ? result.Output : throw await FailureAsync($"exited with {result.ExitCode}", script, result.Output);
    }

    /// <summary>As <see cref="RunAsync"/>, but a script may fail. A timeout still throws.</summary>
    public Task<GuestResult> TryRunAsync(string script, TimeSpan? timeout = null, CancellationToken cancellationToken = default) =>
        ExecuteAsync("", script, timeout, cancellationToken);

    /// <summary>Returns where the guest reaches a TCP port of 127.0.0.1. It holds until 64 other ports have been exposed.</summary>
    public IPEndPoint Expose(int port)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(port);
        lock (_ports)
        {
            var slot = Array.IndexOf(_ports, port);
            if (slot < 0)
            {
                slot = _nextSlot++ % PortSlots;
                _ports[slot] = port;
                File.WriteAllText(Path.Combine(_state.Value, $"port-{slot}"), port.ToString(CultureInfo.InvariantCulture));
            }

            return new IPEndPoint(Address, FirstPort + slot);
        }
    }

    /// <summary>
    /// Attaches a device from the USB/IP server on a loopback port with the stock usbip tool, and waits until
    /// it is enumerated and the modules for its interfaces are loaded.
    /// </summary>
    /// <returns>The device's sysfs path, such as /sys/bus/usb/devices/1-1.</returns>
    public async Task<string> AttachAsync(int port, string busId = "1-1")
    {
        var server = Expose(port);
        var output = await RunAsync($"_attach {server.Address} {server.Port} {Quote(busId)}");
        await SettleAsync();
        return Lines(output)[^1];
    }

    /// <summary>Detaches every USB/IP device and waits until the kernel has removed them.</summary>
    public Task DetachAllAsync() => RunAsync("_detach_all");

    /// <summary>Waits until the modules for all devices that the kernel has announced are loaded.</summary>
    public async Task SettleAsync()
    {
        var machine = await BootAsync();
        await machine.Send("settle").Answer.WaitAsync(DefaultTimeout);
    }

    public Task ClearKernelLogAsync() => RunAsync("dmesg --clear");

    /// <summary>Returns what the kernel has logged since the boot or the last <see cref="ClearKernelLogAsync"/>.</summary>
    public Task<string> ReadKernelLogAsync() => RunAsync("dmesg");

    /// <summary>Fails if the kernel log holds a line of error level, or one that tells of a reset, error, failure or timeout.</summary>
    /// <param name="expected">Regular expressions for lines that the test provokes on purpose.</param>
    public async Task AssertKernelLogCleanAsync(params string[] expected)
    {
        var log = await RunAsync("dmesg --decode");

        // vhci-hcd says this at error level of every full-speed device, because its switch has no case for that speed.
        expected = [.. expected, "vhci_device speed not set"];
        var faults = Lines(log).Where(line => Fault().IsMatch(line) && !expected.Any(pattern => Regex.IsMatch(line, pattern))).ToList();
        if (faults.Count > 0)
        {
            throw new GuestException($"The kernel logged:\n{string.Join('\n', faults)}\n--- end of the kernel log\n{Tail(log)}");
        }
    }

    Task IAsyncLifetime.InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        if (_machine.IsValueCreated)
        {
            await _machine.Value.DisposeAsync();
        }

        if (_state.IsValueCreated && Directory.Exists(_state.Value))
        {
            Directory.Delete(_state.Value, recursive: true);
        }
    }

    [GeneratedRegex(@"^\w+ *:(emerg|alert|crit|err) *:|\b(reset\w*|errors?|fail\w*|timed out|timeout|unable to|can't|cannot|invalid)\b|(?-i:\bBUG\b|WARNING:|Call Trace)", RegexOptions.IgnoreCase)]
    private static partial Regex Fault();

    private static string CreateStateFolder()
    {
        var state = Directory.CreateTempSubdirectory("usbp-guest-");
        state.CreateSubdirectory("shared");
        return state.FullName;
    }

    private static string[] Lines(string text) => text.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    private static string Tail(string text) => string.Join('\n', Lines(text).TakeLast(40));

    private async Task<GuestMachine> BootAsync()
    {
        var machine = _machine.Value;
        try
        {
            await machine.Booted.WaitAsync(DefaultTimeout);
            return machine;
        }
        catch (TimeoutException)
        {
            throw new GuestException($"The guest did not boot. Its console:\n{machine.Console}");
        }
    }

    private async Task<GuestResult> ExecuteAsync(string prefix, string script, TimeSpan? timeout, CancellationToken cancellationToken)
    {
        var machine = await BootAsync();
        var (id, answer) = machine.Send("run", prefix + script);
        try
        {
            return await answer.WaitAsync(timeout ?? DefaultTimeout, cancellationToken);
        }
        catch (OperationCanceledException)
        {
            machine.Kill(id);
            await LastWordsAsync(answer);
            throw;
        }
        catch (TimeoutException)
        {
            machine.Kill(id);
            throw await FailureAsync($"timed out after {(timeout ?? DefaultTimeout).TotalSeconds} s", script, await LastWordsAsync(answer));
        }
    }

    private async Task<GuestException> FailureAsync(string what, string script, string output)
    {
        var log = await LastWordsAsync(_machine.Value.Send("run", "dmesg").Answer);
        return new GuestException($"A guest script {what}.\n--- script\n{script}\n--- output\n{output}\n--- end of the kernel log\n{Tail(log)}");
    }

    // For reporting a failure, which a second failure must not hide.
    private async Task<string> LastWordsAsync(Task<GuestResult> answer)
    {
        try
        {
            return (await answer.WaitAsync(Wait.Patience)).Output;
        }
        catch (Exception exception) when (exception is TimeoutException or GuestException)
        {
            return $"The guest does not answer. Its console:\n{_machine.Value.Console}";
        }
    }
}
