namespace Usbp.Engine;

/// <summary>A plugin from the drop-in folder.</summary>
/// <param name="Plugin">Its code.</param>
/// <param name="Spec">The driver that the folder attaches for it.</param>
/// <param name="SettingsFile">Where <paramref name="Spec"/> was read from, if anywhere.</param>
internal sealed record DroppedPlugin(Plugin Plugin, DriverSpec Spec, string? SettingsFile)
{
    public string Name => Plugin.Info.Name;

    public bool SameAs(DroppedPlugin other) => Plugin == other.Plugin && Spec.SameAs(other.Spec);
}
