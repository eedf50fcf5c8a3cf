using System.Composition;

namespace Usbp;

/// <summary>
/// Makes an <see cref="InterfaceDriver"/> a plugin that MEF discovers. Its constructor, marked with
/// <see cref="ImportingConstructorAttribute"/> if it has parameters, can take <see cref="DriverSettings"/> and the application's services.
/// </summary>
/// <param name="name">What users call the plugin: letters, digits, dashes and underscores.</param>
[MetadataAttribute]
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public sealed class ExportInterfaceDriverAttribute(string name) : ExportAttribute(typeof(InterfaceDriver))
{
    /// <summary>What users call the plugin.</summary>
    public string Name { get; } = name;

    /// <summary>One line for <c>usbp plugins</c>.</summary>
    public string Description { get; set; } = "";
}
