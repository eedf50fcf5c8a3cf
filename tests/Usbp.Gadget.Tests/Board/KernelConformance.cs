using System.Reflection;
using Microsoft.Extensions.Logging;
using Usbp.Controllers.Tests;
using Usbp.Testing;

namespace Usbp.Gadget.Tests;

/// <summary>The conformance suite on dummy_hcd. It is not public, so the test runner leaves it to the board.</summary>
internal sealed class KernelConformance(string kind) : ControllerConformance
{
    public static IEnumerable<string> Scenarios =>
        typeof(ControllerConformance).GetMethods().Where(method => method.IsDefined(typeof(FactAttribute))).Select(method => method.Name);

    // This host shares the board's process, and so its locks: real-time priority cannot always put the reader of endpoint 0 first.
    // The tests with usbtest and dfu-util send their requests back to back.
    protected override bool DropsUnreadControlWrites => kind == "gadgetfs";

    protected override ILoggerFactory Log => new ConsoleLog();

    public static async Task RunAsync(string kind, string scenario)
    {
        var suite = new KernelConformance(kind);
        await suite.InitializeAsync();
        try
        {
            var run = typeof(ControllerConformance).GetMethod(scenario).Invoke(suite, BindingFlags.DoNotWrapExceptions, null, null, null);
            await (run as Task ?? Task.CompletedTask).WaitAsync(Wait.Patience);
        }
        finally
        {
            await suite.DisposeAsync();
        }
    }

    protected override UsbController CreateController() => BoardDevice.CreateController(kind, _ => null);

    protected override UsbHost CreateHost(UsbController started) => new(new UsbFsPort());
}
