using System.Composition;
using Microsoft.Extensions.DependencyInjection;

namespace Usbp.Engine;

/// <summary>What is made for one driver and ends with it: the driver, the parts that it imports, and a scope of the application's services.</summary>
/// <param name="settings">What the driver's constructor gets.</param>
/// <param name="name">What its logger is called.</param>
/// <param name="ended">Called last.</param>
internal sealed class DriverScope(DriverSettings settings, string name, Action? ended = null)
{
    private AsyncServiceScope? services;
    private int released;

    public DriverSettings Settings => settings;

    public string Name => name;

    public Export<InterfaceDriver>? Export { get; set; }

    public IServiceProvider GetServices(IServiceProvider root) =>
        (services ??= root.GetService<IServiceScopeFactory>()?.CreateAsyncScope())?.ServiceProvider ?? root;

    /// <summary>Disposes it all. Further calls do nothing.</summary>
    public async Task ReleaseAsync()
    {
        if (Interlocked.Exchange(ref released, 1) == 1)
        {
            return;
        }

        try
        {
            // MEF knows only IDisposable.
            using var export = Export;
            Export = null;
            if (export?.Value is IAsyncDisposable driver and not IDisposable)
            {
                await driver.DisposeAsync().ConfigureAwait(false);
            }
        }
        finally
        {
            ended?.Invoke();
            if (services is { } scope)
            {
                await scope.DisposeAsync().ConfigureAwait(false);
            }
        }
    }
}
