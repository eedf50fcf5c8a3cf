using System.Composition;
using System.Text;
using Usbp;

namespace Vendor.Plugin_1;

[ExportInterfaceDriver("my-plugin", Description = "Answers each message with a prefix and that message.")]
[DriverSetting("prefix", "The text that starts each answer (default: none)")]
public sealed class Driver(string prefix) : InterfaceDriver
{
    public const byte GetPrefixRequest = 1;

    // A multiple of the packet size at every speed, so that a packet always fits.
    private const int LongestMessage = 4096;

    private readonly byte[] prefix = Encoding.UTF8.GetBytes(prefix);
    private OutEndpoint fromHost = null!;
    private InEndpoint toHost = null!;

    // Check settings here, but open nothing: that belongs in StartAsync, and closing in StopAsync.
    [ImportingConstructor]
    public Driver(DriverSettings settings)
        : this(settings.GetString("prefix") ?? "")
    {
    }

    // Usbp picks the interface's number, and the endpoints' addresses and packet sizes.
    public override void Describe(DriverBuilder driver)
    {
        var data = driver.AddInterface(UsbClass.Vendor, name: "my-plugin");
        (fromHost, toHost) = (data.AddBulkOut(), data.AddBulkIn());
        driver.UseWinUsb();
    }

    // Runs each time the host configures the device, until a reset or an unplug cancels it.
    public override async Task RunAsync(CancellationToken deconfigured)
    {
        var answer = new byte[prefix.Length + LongestMessage];
        prefix.CopyTo(answer, 0);
        while (true)
        {
            // A message ends with a short packet, which has no bytes if the one before it was full.
            var length = await fromHost.ReadAsync(answer.AsMemory(prefix.Length), deconfigured);
            await toHost.WriteMessageAsync(answer.AsMemory(0, prefix.Length + length), deconfigured);
        }
    }

    // A request that gets no answer is stalled.
    public override ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        if (request.Setup is { Kind: RequestKind.Vendor, Direction: UsbDirection.In, Request: GetPrefixRequest })
        {
            request.Reply(prefix);
        }

        return ValueTask.CompletedTask;
    }
}
