using System.Diagnostics;
using System.Net;
using System.Text.RegularExpressions;
using Usbp.Testing;

namespace Usbp.Packaging.Tests;

/// <summary>A program that serves a device over USB/IP on loopback, and a host for it.</summary>
internal sealed partial class ServedDevice(ChildProcess process, IPEndPoint endPoint) : IAsyncDisposable
{
    public const string AnyPort = "127.0.0.1:0";

    public ChildProcess Process => process;

    public int Port => endPoint.Port;

    public UsbHost Host { get; } = new(endPoint);

    /// <summary>Starts the tool or a sample as it was built beside these tests.</summary>
    public static Task<ServedDevice> StartAsync(string program, string folder, params string[] arguments) =>
        StartAsync(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, program + ".dll"), .. arguments]) { WorkingDirectory = folder });

    public static async Task<ServedDevice> StartAsync(ProcessStartInfo start)
    {
        var process = ChildProcess.Start(start);
        try
        {
            return new(process, IPEndPoint.Parse(Address().Match(await process.WaitForLineAsync(" on 127.0.0.1:")).Value));
        }
        catch
        {
            process.Dispose();
            throw;
        }
    }

    public Task<HostDevice> EnumerateAsync() => Host.EnumerateAsync().WaitAsync(Wait.Patience);

    public async ValueTask DisposeAsync()
    {
        await Host.DisposeAsync();
        process.Dispose();
    }

    [GeneratedRegex(@"127\.0\.0\.1:\d+")]
    private static partial Regex Address();
}
