using System.Runtime.CompilerServices;
using System.Runtime.Loader;

namespace Usbp.Plugins.Mass.Tests;

internal static class PluginCopy
{
    /// <summary>Makes a driver from a copy of the plugin in a load context of its own, which can unload once the driver is out of use.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static InterfaceDriver Load(string spec, List<WeakReference> contexts = null)
    {
        var context = new AssemblyLoadContext("mass", isCollectible: true);
        using var file = File.OpenRead(typeof(MassStorageDriver).Assembly.Location);
        var type = context.LoadFromStream(file).GetType(typeof(MassStorageDriver).FullName);
        var driver = (InterfaceDriver)type.GetConstructor([typeof(DriverSettings)]).Invoke([Rig.Settings(spec)]);
        contexts?.Add(new WeakReference(context, trackResurrection: true));
        context.Unload();
        return driver;
    }
}
