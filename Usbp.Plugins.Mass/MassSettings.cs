using System.Globalization;

namespace Usbp.Plugins.Mass;

/// <summary>Turns the plugin's settings into options. A key such as <c>image</c> is short for <c>lun0.image</c>.</summary>
internal static class MassSettings
{
    private const string Prefix = "lun";

    public static MassStorageOptions Read(DriverSettings settings)
    {
        ArgumentNullException.ThrowIfNull(settings);
        var defaults = new MassStorageOptions();
        var options = new MassStorageOptions
        {
            Units = [.. Enumerable.Range(0, CountUnits(settings)).Select(number => ReadUnit(settings, number))],
            Vendor = settings.GetString("vendor") ?? defaults.Vendor,
            Product = settings.GetString("product"),
            Revision = settings.GetString("revision") ?? defaults.Revision,
        };
        return options.FindProblem() is var (key, problem) ? throw settings.Error(key, problem) : options;
    }

    private static int CountUnits(DriverSettings settings)
    {
        var count = 0;
        foreach (var (key, number) in settings.Keys.Select(key => (key, number: UnitOf(settings, key))).OrderBy(pair => pair.number))
        {
            if (number > count)
            {
                throw settings.Error(key, $"leaves a gap: drives count from 0, and nothing describes lun{count}");
            }

            count = Math.Max(count, number + 1);
        }

        return Math.Max(count, 1);
    }

    /// <summary>The drive that a key describes, or -1 if it describes the whole driver.</summary>
    private static int UnitOf(DriverSettings settings, string key)
    {
        if (!key.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase))
        {
            return key.ToUpperInvariant() is "IMAGE" or "SIZE" or "BLOCKSIZE" or "READONLY" or "CDROM" or "REMOVABLE" or "EMPTY" ? 0 : -1;
        }

        var digits = key[Prefix.Length..].Split('.')[0];
        return int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            && number < MassStorageOptions.MostUnits && digits is not ['0', _, ..]
            ? number
            : throw settings.Error(key, $"must name a drive from lun0 to lun{MassStorageOptions.MostUnits - 1}");
    }

    private static LogicalUnitOptions ReadUnit(DriverSettings settings, int number)
    {
        var readOnly = settings.GetBoolean(Key("readonly"));
        var unit = new LogicalUnitOptions
        {
            Image = settings.GetPath(Key("image")),
            Size = settings.GetSize(Key("size")),
            BlockSize = settings.GetSize(Key("blockSize")) is { } size ? (int)Math.Min(size, int.MaxValue) : null,
            ReadOnly = readOnly ?? false,
            CdRom = settings.GetBoolean(Key("cdrom")) ?? false,
            Removable = settings.GetBoolean(Key("removable")) ?? true,
            Empty = settings.GetBoolean(Key("empty")) ?? false,
        };
        var wrong = unit.CdRom && readOnly == false ? ("readonly", "is always true on a CD-ROM") : unit.FindProblem();
        return wrong is var (name, problem) ? throw settings.Error(Key(name), problem) : unit;

        string Key(string shortKey)
        {
            var longKey = $"{Prefix}{number}.{shortKey}";
            if (number > 0 || settings.GetString(shortKey) is null)
            {
                return longKey;
            }

            return settings.GetString(longKey) is null ? shortKey : throw settings.Error(longKey, $"is the same setting as '{shortKey}'; give only one");
        }
    }
}
