using System.Collections.Immutable;
using System.Reflection;
using System.Runtime.Loader;

namespace Usbp.Engine;

/// <summary>Says which assemblies a plugin takes from the application even if it carries a copy.</summary>
/// <param name="chosen">Those that the application shares besides the contracts.</param>
internal sealed class SharedAssemblies(ImmutableArray<Assembly> chosen)
{
    private static readonly string[] UsbpContracts = ["Usbp.Abstractions", "Usbp.Serial"];

    private static readonly string[] OtherContracts =
        ["Microsoft.Extensions.Logging.Abstractions", "Microsoft.Extensions.DependencyInjection.Abstractions", "System.Composition.AttributedModel", "System.Composition.Runtime"];

    private static readonly AssemblyLoadContext Application = AssemblyLoadContext.GetLoadContext(typeof(InterfaceDriver).Assembly)!;

    /// <summary>Whether a file is one that publishing copies beside any plugin.</summary>
    public static bool IsContract(string name) => UsbpContracts.Contains(name) || OtherContracts.Contains(name);

    /// <summary>The application's copy of an assembly, if it has one that is new enough.</summary>
    public static Assembly? FromApplication(AssemblyName name)
    {
        try
        {
            return Application.LoadFromAssemblyName(name);
        }
        catch (IOException)
        {
            return null;
        }
    }

    /// <summary>The assembly that must be used for <paramref name="name"/>, or null if the plugin's own copy comes first.</summary>
    /// <exception cref="UsbpException">The plugin was built for a version of the contracts that this one cannot stand for.</exception>
    public Assembly? Find(AssemblyName name)
    {
        var simple = name.Name ?? "";
        foreach (var assembly in chosen)
        {
            if (DriverSpec.Same(assembly.GetName().Name, simple))
            {
                return assembly;
            }
        }

        if (!IsContract(simple))
        {
            return IsFramework(simple) ? FromApplication(name) : null;
        }

        var contract = FromApplication(new AssemblyName(simple));
        if (UsbpContracts.Contains(simple) && name.Version is { } wanted && contract?.GetName().Version is { } have)
        {
            var remedy = wanted.Major < have.Major ? "Build it again for this Usbp"
                : wanted.Major > have.Major || wanted.Minor > have.Minor ? "Update Usbp"
                : null;
            return remedy is null ? contract : throw new UsbpException($"It was built for {simple} {wanted.ToString(2)}, and this is {have.ToString(2)}. {remedy}.");
        }

        return contract;
    }

    /// <summary>Going by names works in self-contained and single-file applications too, where the framework has no folder of its own.</summary>
    private static bool IsFramework(string name) =>
        name is "System" or "netstandard" or "mscorlib" or "Microsoft.CSharp"
        || name.StartsWith("System.", StringComparison.Ordinal) || name.StartsWith("Microsoft.Win32.", StringComparison.Ordinal);
}
