using System.Runtime.Loader;

namespace Usbp.Hosting.Tests;

/// <summary>The behaviour of the emitted plugins. It shows its version and its tag in the status, and misbehaves as its version or settings say.</summary>
[DriverSetting("tag", "Any text")]
[DriverSetting("fault", "construct, start, block or leak")]
[DriverSetting("file", "A path")]
[DriverSetting("port#.speed", "Unused")]
public class ProbeDriver : InterfaceDriver, IDisposable
{
    private readonly Journal journal;
    private readonly DriverSettings settings;
    private readonly string version;

    public ProbeDriver(DriverSettings settings, Journal journal, string version)
    {
        (this.settings, this.journal, this.version) = (settings, journal, version);
        journal.Lines.Enqueue(Fault == "construct" ? "threw" : $"made {Label}");
        journal.Contexts.Enqueue((version, new WeakReference(AssemblyLoadContext.GetLoadContext(GetType().Assembly), trackResurrection: true)));
        switch (Fault)
        {
            case "construct":
                throw new InvalidOperationException("no luck");
            case "block":
                journal.Unblock.Task.Wait();
                break;
            case "leak":
                journal.Kept.Add(this);
                break;
        }
    }

    private string Fault => settings.GetString("fault") ?? version;

    private string Label => $"{version} {settings.GetString("tag")}".Trim();

    public override void Describe(DriverBuilder driver)
    {
        driver.AddInterface(UsbClass.Vendor).AddBulkIn();
        driver.AllowHandover("probe " + settings.GetString("tag"));
    }

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        if (Fault == "start")
        {
            throw new IOException("no start");
        }

        Context.SetProperty("label", Label);
        Context.SetProperty("file", settings.GetPath("file"));
        return Task.CompletedTask;
    }

    public override Task TakeOverAsync(HandoverState state, CancellationToken cancellationToken) => StartAsync(cancellationToken);

    public override Task StopAsync(CancellationToken cancellationToken)
    {
        journal.Lines.Enqueue($"stopped {Label}");
        return Task.CompletedTask;
    }

    public void Dispose()
    {
        journal.Lines.Enqueue($"disposed {Label}");
        GC.SuppressFinalize(this);
    }
}
