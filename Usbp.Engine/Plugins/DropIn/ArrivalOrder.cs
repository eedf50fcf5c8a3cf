using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

/// <summary>
/// The order in which a folder's plugins arrived, kept in a file so that a restart finds it. No time stamp can stand in for it:
/// a replaced plugin keeps its place, and a moved file keeps its old times.
/// </summary>
internal sealed class ArrivalOrder
{
    private const string FileName = ".usbp-order";

    private readonly string folder;
    private readonly ILogger logger;
    private readonly string[] places;
    private List<string> names = [];
    private List<string> saved = [];

    public ArrivalOrder(string folder, ILogger logger)
    {
        (this.folder, this.logger) = (folder, logger);

        // A service often may not write to the folder that it loads code from.
        var state = Environment.GetEnvironmentVariable("STATE_DIRECTORY")?.Split(Path.PathSeparator)[0]
            ?? Path.Join(Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify), "usbp");
        var escaped = Uri.EscapeDataString(folder);
        places = [Path.Join(folder, FileName), .. Path.IsPathRooted(state) ? [Path.Join(state, escaped[Math.Max(0, escaped.Length - 200)..] + FileName)] : Array.Empty<string>()];
        try
        {
            if (places.Where(File.Exists).MaxBy(File.GetLastWriteTimeUtc) is { } newest)
            {
                names = saved = [.. TextFile.Decode(FileTrust.ReadText(newest), newest).Split('\n', StringSplitOptions.RemoveEmptyEntries)];
            }
        }
        catch (Exception failure) when (DriverFailure.IsExpected(failure))
        {
            // The files' times give an order, which is then saved.
        }
    }

    /// <summary>Puts the items of known plugins first. The others follow in the order given.</summary>
    public List<T> Sort<T>(IEnumerable<T> items, Func<T, string?> pluginOf) =>
        [.. items.OrderBy(item => names.FindIndex(name => DriverSpec.Same(name, pluginOf(item))) is >= 0 and var place ? place : names.Count)];

    /// <param name="inForce">The folder's plugins, sorted.</param>
    /// <param name="attached">Those that have a driver, in the device's order: one that was detached returns at the top.</param>
    /// <param name="save">Whether to write the file.</param>
    public void Update(List<DroppedPlugin> inForce, IEnumerable<string> attached, bool save)
    {
        var all = inForce.ConvertAll(plugin => plugin.Name);
        var moving = attached.Intersect(all).ToList();
        var next = 0;
        names = all.ConvertAll(name => moving.Contains(name) ? moving[next++] : name);
        List<string> worthSaving = names.Count > 1 ? names : [];
        if (!save || worthSaving.SequenceEqual(saved))
        {
            return;
        }

        saved = worthSaving;
        string? cause = null;
        foreach (var place in places)
        {
            cause = Write(place);
            if (cause is null && saved.Count > 0)
            {
                return;
            }
        }

        if (cause is not null)
        {
            logger.OrderNotSaved(folder, cause);
        }
    }

    /// <returns>Why it failed, or null.</returns>
    private string? Write(string place)
    {
        try
        {
            if (saved.Count > 0)
            {
                if (place != places[0])
                {
                    Directory.CreateDirectory(Path.GetDirectoryName(place)!);
                }

                var staged = $"{place}.{Path.GetRandomFileName()}";
                File.WriteAllText(staged, string.Join('\n', saved) + "\n");
                File.Move(staged, place, overwrite: true);
            }
            else if (File.Exists(place))
            {
                File.Delete(place);
            }

            return null;
        }
        catch (Exception failure) when (DriverFailure.IsExpected(failure))
        {
            return failure.Message;
        }
    }
}
