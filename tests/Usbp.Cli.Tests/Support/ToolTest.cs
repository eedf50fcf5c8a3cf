using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Usbp.Testing;

namespace Usbp.Cli.Tests;

/// <summary>Gives a test the tool with a folder, a control socket and a stand-in for sysfs of its own.</summary>
public abstract class ToolTest : IAsyncLifetime
{
    private readonly List<IAsyncDisposable> started = [];

    protected TempFolder Folder { get; } = new();

    protected string SocketFile => Folder["control.sock"];

    public static IPEndPoint ServerIn(string readyLine) => IPEndPoint.Parse(Regex.Match(readyLine, @" on (\S+);").Groups[1].Value);

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        foreach (var one in Enumerable.Reverse(started))
        {
            await one.DisposeAsync();
        }

        Folder.Dispose();
    }

    protected Invocation Start(string[] arguments, int? columns = null)
    {
        string[] socket = arguments is ["run" or "status" or "add" or "remove" or "switch", ..] && !arguments.Contains("--socket") ? ["--socket", SocketFile] : [];
        string[] listen = arguments is ["run", ..] && !arguments.Intersect(["--listen", "--controller"]).Any() ? ["--listen", "127.0.0.1:0"] : [];
        return Own(new Invocation([.. arguments.Take(1), .. socket, .. listen, .. arguments.Skip(1)], new Vhci(Folder["root"]), columns));
    }

    protected Task<Outcome> UsbpAsync(params string[] arguments) => Start(arguments).Ended.WaitAsync(Wait.Patience);

    /// <summary>Starts <c>usbp run</c> and waits until it is ready.</summary>
    protected async Task<Invocation> RunAsync(params string[] arguments)
    {
        var run = Start(["run", .. arguments]);
        await run.WaitForAsync("ready: ");
        return run;
    }

    protected async Task<JsonNode> StatusAsync() => (await UsbpAsync("status", "--json")).Json;

    protected async Task<UsbHost> PlugAsync(string readyLine)
    {
        var host = Own(new UsbHost(ServerIn(readyLine)));
        await host.EnumerateAsync().WaitAsync(Wait.Patience);
        return host;
    }

    protected string Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Folder[name]));
        File.WriteAllText(Folder[name], text);
        return Folder[name];
    }

    protected T Own<T>(T resource)
        where T : IAsyncDisposable
    {
        started.Add(resource);
        return resource;
    }
}
