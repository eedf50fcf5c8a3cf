using System.Globalization;

namespace Usbp.Plugins.Dfu;

/// <summary>Turns a user's settings into options and targets.</summary>
internal static class DfuSettings
{
    private const string TargetPrefix = "target";

    public static DfuOptions ReadOptions(DriverSettings settings) => new()
    {
        Mode = settings.GetChoice<DfuMode>("mode") ?? default,
        Then = Text(settings, "then", "needs the name of a personality"),
        BlockSize = settings.GetSize("blockSize") switch
        {
            null => DfuOptions.LargestBlock,
            >= DfuOptions.SmallestBlock and <= DfuOptions.LargestBlock and var size => (int)size,
            _ => throw settings.Error("blockSize", $"must be from {DfuOptions.SmallestBlock} to {DfuOptions.LargestBlock} bytes"),
        },
        WillDetach = settings.GetBoolean("willDetach") ?? false,
    };

    public static List<IFirmwareTarget> ReadTargets(DriverSettings settings)
    {
        if (settings.GetString("image") is not null && settings.GetString("target0.image") is not null)
        {
            throw settings.Error("image", "and 'target0.image' mean the same, so give only one");
        }

        var keyByNumber = new SortedDictionary<int, string>();
        foreach (var key in settings.Keys.Where(key => key.StartsWith(TargetPrefix, StringComparison.OrdinalIgnoreCase)))
        {
            var digits = key[TargetPrefix.Length..].Split('.')[0];
            var valid = byte.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && digits == $"{number}";
            keyByNumber[valid ? number : throw settings.Error(key, "needs a target number from 0 to 255, with no leading zero")] = key;
        }

        if (keyByNumber.Count == 0 || settings.GetString("image") is not null)
        {
            keyByNumber[0] = "image";
        }

        var targets = new List<IFirmwareTarget>();
        var images = new HashSet<string>();
        foreach (var (number, key) in keyByNumber)
        {
            if (number != targets.Count)
            {
                throw settings.Error(key, $"skips target{targets.Count}: a target's number is its alternate setting, so they count up from 0");
            }

            var target = $"{TargetPrefix}{number}";
            var options = new FirmwareTargetOptions
            {
                Name = Text(settings, $"{target}.name", "needs a name") ?? (number == 0 ? FirmwareTargetOptions.DefaultName : target),
                MaxSize = Size(settings, $"{target}.maxSize") ?? Size(settings, "maxSize"),
            };
            var image = settings.GetPath($"{target}.image") ?? (number == 0 ? settings.GetPath("image") : null);
            if (image is not null && !images.Add(image))
            {
                throw settings.Error($"{target}.image", "is already the image of another target");
            }

            targets.Add(image is null ? new MemoryFirmwareTarget(options) : new FileFirmwareTarget(image, options));
        }

        return targets;
    }

    private static string? Text(DriverSettings settings, string key, string whenEmpty) =>
        settings.GetString(key) is var text && text?.Trim() is "" ? throw settings.Error(key, whenEmpty) : text;

    private static long? Size(DriverSettings settings, string key) =>
        settings.GetSize(key) is var size && size == 0 ? throw settings.Error(key, "must be at least 1 byte") : size;
}
