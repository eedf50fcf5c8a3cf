namespace Usbp.Engine;

/// <summary>A file that arrived (no <paramref name="Old"/>), left (no <paramref name="New"/>), or whose code, name or settings changed.</summary>
/// <param name="Old">What is in force.</param>
/// <param name="New">What should be.</param>
/// <param name="Attempt">Stays the same as long as trying again would be pointless.</param>
internal sealed record FolderChange(DroppedFile? Old, DroppedFile? New, string Attempt)
{
    public string Path => (New ?? Old)!.Path;
}
