using System.Collections.Concurrent;
using System.Text;

namespace Usbp.Engine.Tests;

/// <summary>Echoes a byte with a running count, answers requests with its label, and lets a test step in at each call.</summary>
internal sealed class EchoDriver(string label = "echo") : InterfaceDriver
{
    private readonly ConcurrentQueue<string> calls = new();
    private InEndpoint toHost;
    private OutEndpoint fromHost;
    private int count;

    public string HandoverKey { get; init; }

    public Action<DriverBuilder> Describing { get; set; }

    /// <summary>Runs at the start of each call, with the call's name.</summary>
    public Action<string> Before { get; set; }

    public Func<ControlRequest, CancellationToken, ValueTask> Handler { get; set; }

    public Func<CancellationToken, Task> Body { get; set; }

    public string Calls => string.Join(" ", calls);

    public DriverContext Joined => Context;

    public UsbInterface Data { get; private set; }

    public override void Describe(DriverBuilder driver)
    {
        Data = driver.AddInterface(UsbClass.Vendor);
        (toHost, fromHost) = (Data.AddBulkIn(), Data.AddBulkOut());
        if (HandoverKey is not null)
        {
            driver.AllowHandover(HandoverKey);
        }

        Describing?.Invoke(driver);
    }

    public override Task StartAsync(CancellationToken cancellationToken) => Note("start");

    public override Task StopAsync(CancellationToken cancellationToken) => Note("stop");

    public override Task HandOverAsync(HandoverState state, CancellationToken cancellationToken)
    {
        state.Set("count", count);
        return Note("hand");
    }

    public override Task TakeOverAsync(HandoverState state, CancellationToken cancellationToken)
    {
        count = state.Get<int>("count");
        return Note("take");
    }

    public override async Task RunAsync(CancellationToken deconfigured)
    {
        await Note(Context.IsResuming ? "resume" : "run");
        await (Body?.Invoke(deconfigured) ?? Task.CompletedTask);
        for (var (buffer, pause) = (new byte[1024], Context.PauseRequested); ;)
        {
            await fromHost.ReadAsync(buffer, pause);
            Before?.Invoke("echo");
            BitConverter.TryWriteBytes(buffer.AsSpan(1), ++count);
            await toHost.WriteAsync(buffer.AsMemory(0, 5), deconfigured);
        }
    }

    public override ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        if (Handler is not null)
        {
            return Handler(request, cancellationToken);
        }

        if (request.Setup.Direction == UsbDirection.In)
        {
            request.Reply(Encoding.UTF8.GetBytes(label));
        }

        return default;
    }

    public override void OnBusEvent(BusEvent busEvent) => Before?.Invoke(busEvent.ToString());

    private Task Note(string call)
    {
        Before?.Invoke(call);
        calls.Enqueue(call);
        return Task.CompletedTask;
    }
}
