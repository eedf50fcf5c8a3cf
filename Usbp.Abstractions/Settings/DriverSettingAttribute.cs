namespace Usbp;

/// <summary>Declares a setting of a plugin. Settings are listed by <c>usbp plugins</c>, and one that is not declared is refused.</summary>
/// <param name="name">The key. A <c>#</c> stands for a number, as in <c>lun#.image</c>.</param>
/// <param name="description">One line that gives the values and the default.</param>
[AttributeUsage(AttributeTargets.Class, AllowMultiple = true)]
public sealed class DriverSettingAttribute(string name, string description) : Attribute
{
    /// <summary>The key.</summary>
    public string Name { get; } = name;

    /// <summary>One line that gives the values and the default.</summary>
    public string Description { get; } = description;
}
