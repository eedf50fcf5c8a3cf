namespace Usbp.Engine;

/// <summary>A DLL or a published folder of the drop-in folder, loaded. It holds <paramref name="Assembly"/> once.</summary>
/// <param name="Path">The DLL or the folder.</param>
/// <param name="Fingerprint">Tells one version of its code from another.</param>
/// <param name="Written">When its DLL was written.</param>
/// <param name="Assembly">Its code.</param>
/// <param name="Plugins">What it exports, with the settings.</param>
internal sealed record DroppedFile(string Path, string Fingerprint, DateTime Written, PluginAssembly Assembly, IReadOnlyList<DroppedPlugin> Plugins)
{
    public bool SameAs(DroppedFile other) =>
        Path == other.Path && Assembly == other.Assembly && Plugins.Zip(other.Plugins).All(pair => pair.First.SameAs(pair.Second) && pair.First.SettingsFile == pair.Second.SettingsFile);
}
